#include "daemon/core/lists.h"

#include <stdlib.h>
#include <string.h>

#include "daemon/common/forms.h"
#include "daemon/core/session.h"
#include "daemon/core/turns.h"

struct peer_view {
	uint32_t esn;
	enum peer_interface interface;
	int64_t registered_ms;
	int64_t run; /* or 0 */
	char address[ADDRESS_TEXT_SIZE];
	char *name;
	char *owner;   /* of its call or its study, or NULL */
	int64_t study; /* or 0 */
	uint64_t waiting[MAX_WAITING /
			 64]; /* a bit for each of the list's waiters that could use it */
};

struct waiter_view {
	char owner[OWNER_SIZE];
	enum study_kind kind;
	int64_t study;
};

struct list {
	struct job job;
	struct core *core;
	STAILQ_ENTRY(list) entry;
	void (*take_views)(struct list *list);
	struct request *request;
	json_t *(*form)(const struct list *list, size_t index);
	void *views;
	struct waiter_view *waiters; /* of `peers` */
	size_t waiter_count;
	size_t count;
	struct buffer text;
};

static void write_text(void *context, unsigned thread UNUSED)
{
	struct list *list = context;

	buffer_append(&list->text, "[", 1);
	for (size_t i = 0; i < list->count; i++) {
		form_append_item(&list->text, list->form(list, i), i);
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
	free(list->waiters);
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

static json_t *form_id(int64_t id)
{
	return id ? json_integer(id) : json_null();
}

/* Frees the view's texts. */
static json_t *form_peer(const struct list *list, size_t index)
{
	struct peer_view *view = (struct peer_view *)list->views + index;
	json_t *waiting = json_array();
	json_t *peer = json_pack(
		"{so ss ss ss so so so so so}", "esn", form_esn(view->esn), "address",
		view->address, "name", view->name, "level", interface_names[view->interface],
		"registered", form_time(view->registered_ms), "run", form_id(view->run), "study",
		form_id(view->study), "owner", form_text(view->owner), "waiting", waiting);

	for (size_t i = 0; i < list->waiter_count; i++) {
		const struct waiter_view *waiter = &list->waiters[i];

		if (view->waiting[i / 64] >> i % 64 & 1) {
			json_array_append_new(waiting,
					      json_pack("{ss so so}", "kind",
							study_kind_names[waiter->kind], "study",
							form_id(waiter->study), "owner",
							form_text(waiter->owner)));
		}
	}
	free(view->name);
	free(view->owner);
	return peer;
}

static void mark_waiter(const struct list *list, const struct claim *claim, const struct want *want)
{
	const size_t place = list->waiter_count;
	const uint32_t *esns = want->is_chosen ? &want->esn : want->among.esns;
	const size_t listed = want->is_chosen ? 1 : want->among.count;
	struct peer_view *views = list->views;

	for (size_t i = 0; i < (listed ? listed : list->count); i++) {
		struct peer_view *view = listed ? bsearch(&esns[i], views, list->count,
							  sizeof(*views), compare_uint32)
						: &views[i];

		if (view && (want->is_chosen || want->choice != PEER_ANY ||
			     claim->able >> view->interface & 1)) {
			view->waiting[place / 64] |= 1ULL << place % 64;
		}
	}
}

static void view_waiters(struct list *list)
{
	const struct claim *claim;

	list->waiters = allocate((list->core->waiting_count + 1) * sizeof(*list->waiters));
	TAILQ_FOREACH (claim, &list->core->queue, entry) {
		if (claim->holder) {
			continue;
		}
		struct waiter_view *waiter = &list->waiters[list->waiter_count];

		*waiter = (struct waiter_view){ .kind = claim->kind, .study = claim->study };
		memcpy(waiter->owner, claim->owner, OWNER_SIZE);
		for (size_t i = 0; i < claim->want_count; i++) {
			mark_waiter(list, claim, &claim->wants[i]);
		}
		list->waiter_count++;
	}
}

static void view_peers(struct list *list)
{
	struct core *core = list->core;
	size_t count = core->registration_count;
	struct registration **mobiles = registry_list(core);
	struct peer_view *views = allocate(count * sizeof(*views));

	for (size_t i = 0; i < count; i++) {
		const struct registration *mobile = mobiles[i];
		const struct claim *holder = turns_holder(core, mobile->esn);
		const char *caller = mobile->session ? mobile->session->live.report.owner : NULL;

		views[i] = (struct peer_view){
			.esn = mobile->esn,
			.interface = mobile->interface,
			.registered_ms = mobile->registered_ms,
			.run = mobile->session ? mobile->session->live.report.id : 0,
			.name = copy_text(mobile->name),
			.owner = copy_text(holder ? holder->owner : caller),
			.study = holder ? holder->study : 0,
		};
		memcpy(views[i].address, mobile->connection->address, ADDRESS_TEXT_SIZE);
	}
	free(mobiles);
	list->views = views;
	list->count = count;
	view_waiters(list);
}

void list_peers(struct request *request, const json_t *params UNUSED, void *context)
{
	enqueue(context,
		(struct list){ .request = request, .take_views = view_peers, .form = form_peer });
}

static json_t *form_call(const struct list *list, size_t index)
{
	return call_view_form((struct call_view *)list->views + index);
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
