#include "daemon/core/lists.h"

#include <stdlib.h>
#include <string.h>

#include "daemon/common/forms.h"
#include "daemon/core/session.h"

struct peer_view {
	uint32_t esn;
	enum peer_interface interface;
	int64_t registered_ms;
	int64_t run; /* or 0 */
	char address[ADDRESS_TEXT_SIZE];
	char *name;
};

struct list {
	struct job job;
	struct core *core;
	STAILQ_ENTRY(list) entry;
	void (*take_views)(struct list *list);
	struct request *request;
	json_t *(*form)(void *views, size_t index);
	void *views;
	size_t count;
	struct buffer text;
};

static void write_text(void *context, unsigned thread UNUSED)
{
	struct list *list = context;

	buffer_append(&list->text, "[", 1);
	for (size_t i = 0; i < list->count; i++) {
		form_append_item(&list->text, list->form(list->views, i), i);
	}
	buffer_append(&list->text, "]", sizeof("]"));
}

/* Only the first list has its views, or many clients could each claim megabytes for theirs. */
static void start_first(struct core *core)
{
	struct list *list = STAILQ_FIRST(&core->lists);

	if (list) {
		list->take_views(list);
		workers_submit(core->scribe, &list->job, false);
	}
}

static void answer(void *context)
{
	struct list *list = context;
	struct core *core = list->core;

	STAILQ_REMOVE_HEAD(&core->lists, entry);
	request_answer_text(list->request, (char *)buffer_data(&list->text));
	buffer_release(&list->text);
	free(list->views);
	free(list);
	start_first(core);
}

static void enqueue(struct core *core, struct list made)
{
	struct list *list = allocate(sizeof(*list));

	*list = made;
	list->core = core;
	list->job = (struct job){ .work = write_text, .done = answer, .context = list };
	request_set_bulky(list->request);
	STAILQ_INSERT_TAIL(&core->lists, list, entry);
	if (list == STAILQ_FIRST(&core->lists)) {
		start_first(core);
	}
}

void lists_open(struct core *core)
{
	STAILQ_INIT(&core->lists);
	core->scribe = workers_new(core->loop, 1);
}

void lists_close(struct core *core)
{
	struct list *first = STAILQ_FIRST(&core->lists);
	struct list *list;

	while (first && (list = STAILQ_NEXT(first, entry))) {
		STAILQ_REMOVE(&core->lists, list, list, entry);
		request_fail(list->request, ERROR_UNAVAILABLE, "the daemon is stopping");
		free(list);
	}
	workers_free(core->scribe);
}

/* Frees the view's name. */
static json_t *form_peer(void *views, size_t index)
{
	struct peer_view *view = (struct peer_view *)views + index;
	json_t *peer = json_pack("{so ss ss ss so so}", "esn", form_esn(view->esn), "address",
				 view->address, "name", view->name, "level",
				 interface_names[view->interface], "registered",
				 form_time(view->registered_ms), "run",
				 view->run ? json_integer(view->run) : json_null());

	free(view->name);
	return peer;
}

static void view_peers(struct list *list)
{
	struct core *core = list->core;
	size_t count = core->registration_count;
	struct registration **mobiles = registry_list(core);
	struct peer_view *views = allocate(count * sizeof(*views));

	for (size_t i = 0; i < count; i++) {
		const struct registration *mobile = mobiles[i];

		views[i] = (struct peer_view){
			.esn = mobile->esn,
			.interface = mobile->interface,
			.registered_ms = mobile->registered_ms,
			.run = mobile->session ? mobile->session->live.report.id : 0,
			.name = copy_text(mobile->name),
		};
		memcpy(views[i].address, mobile->connection->address, ADDRESS_TEXT_SIZE);
	}
	free(mobiles);
	list->views = views;
	list->count = count;
}

void list_peers(struct request *request, const json_t *params UNUSED, void *context)
{
	enqueue(context,
		(struct list){ .request = request, .take_views = view_peers, .form = form_peer });
}

static json_t *form_call(void *views, size_t index)
{
	return call_view_form((struct call_view *)views + index);
}

static void view_calls(struct list *list)
{
	struct core *core = list->core;
	struct call_view *views = allocate(core->session_count * sizeof(*views));
	size_t count = 0;
	struct session *session;

	SESSIONS_FOREACH_BEGUN (session, core) {
		if (session_is_run(session)) {
			views[count++] = live_run_view(&session->live);
		}
	}
	list->views = views;
	list->count = count;
}

void list_calls(struct request *request, const json_t *params UNUSED, void *context)
{
	enqueue(context,
		(struct list){ .request = request, .take_views = view_calls, .form = form_call });
}
