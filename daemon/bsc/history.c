#include "daemon/bsc/history.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "daemon/common/forms.h"
#include "daemon/common/workers.h"
#include "engines/base/buffer.h"

struct history {
	struct store *store;
	struct workers *thread;
};

struct lookup {
	struct job job;
	struct store *store;
	struct request *request;
	struct store_query query;
	struct buffer text;
	size_t count;
	bool read;
	struct error error;
};

static void add_text(struct lookup *lookup, const char *text)
{
	buffer_append(&lookup->text, text, strlen(text));
}

static void add_run(const struct run_report *report, void *context)
{
	struct lookup *lookup = context;

	form_append_item(&lookup->text, form_run(report), lookup->count++);
}

static void work(void *context, unsigned thread UNUSED)
{
	struct lookup *lookup = context;

	add_text(lookup, lookup->query.id ? "" : "[");
	lookup->read = store_read(lookup->store, &lookup->query, add_run, lookup, &lookup->error);
	add_text(lookup, lookup->query.id ? "" : "]");
	buffer_append(&lookup->text, "", 1);
}

static void done(void *context)
{
	struct lookup *lookup = context;

	if (!lookup->read) {
		request_fail(lookup->request, RPC_STORAGE, "%s", lookup->error.text);
	} else if (lookup->query.id && !lookup->count) {
		request_fail(lookup->request, RPC_NO_RUN, "there is no run %" PRId64,
			     lookup->query.id);
	} else {
		request_answer_text(lookup->request, (char *)buffer_data(&lookup->text));
	}
	buffer_release(&lookup->text);
	free(lookup);
}

struct history *history_open(struct event_base *loop, const char *path, struct error *error)
{
	struct store *store = store_open(path, STORE_READ, error);

	if (!store) {
		return NULL;
	}
	struct history *history = allocate(sizeof(*history));

	history->store = store;
	history->thread = workers_new(loop, 1);
	return history;
}

void history_close(struct history *history)
{
	workers_free(history->thread);
	store_close(history->store);
	free(history);
}

void history_answer(struct history *history, struct request *request,
		    const struct store_query *query)
{
	struct lookup *lookup = allocate(sizeof(*lookup));

	lookup->job = (struct job){ .work = work, .done = done, .context = lookup };
	lookup->store = history->store;
	lookup->request = request;
	lookup->query = *query;
	/* One run is quick, and somebody is waiting for it. */
	workers_submit(history->thread, &lookup->job, query->id != 0);
}
