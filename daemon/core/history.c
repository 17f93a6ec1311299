#include "daemon/core/history.h"

#include <stdlib.h>

#include "daemon/common/filter.h"
#include "daemon/common/forms.h"
#include "daemon/common/system.h"
#include "daemon/core/core.h"

/* A backup whose client has gone must not keep its disk space. */
#define COPY_IDLE_US 60000000

struct reader {
	struct store *store;
	struct workers *thread;
};

struct history {
	struct reader pages;
	struct reader chores;
	struct recorder *recorder;
	struct event *copy_timer;
	struct job drop_copy;
	unsigned open_chores;
};

struct lookup {
	struct job job;
	struct history *history; /* if it is a chore */
	struct store *store;
	archive_method *method;
	struct request *request;
	json_t *params;
	char *text;    /* NULL after a failure */
	json_t *lines; /* a string that goes after the answer, or NULL */
	struct error error;
};

static void work(void *context, unsigned thread UNUSED)
{
	struct lookup *lookup = context;
	json_auto_t *result = lookup->method(lookup->store, lookup->params, &lookup->error);

	/* Escaping a page of CSV and parsing it again would cost as much as making it. */
	if (result && json_is_true(json_object_get(lookup->params, "raw"))) {
		lookup->lines = json_incref(json_object_get(result, "text"));
		json_object_del(result, "text");
		json_object_set_new(result, "size",
				    json_integer((json_int_t)json_string_length(lookup->lines)));
	}
	if (result) {
		lookup->text = form_dump(result);
	}
}

static void end_chore(void *context)
{
	struct history *history = context;

	history->open_chores--;
}

static void drop_copy(void *context, unsigned thread UNUSED)
{
	store_copy_drop(((struct history *)context)->chores.store);
}

static void on_copy_idle(evutil_socket_t fd UNUSED, short what UNUSED, void *context)
{
	struct history *history = context;

	if (!history->open_chores) {
		history->open_chores++;
		workers_submit(history->chores.thread, &history->drop_copy, false);
	}
}

static void done(void *context)
{
	struct lookup *lookup = context;

	if (lookup->text) {
		lookup->request->lines = json_string_value(lookup->lines);
		request_answer_text(lookup->request, lookup->text);
	} else {
		request_refuse(lookup->request, &lookup->error);
	}
	if (lookup->history) {
		end_chore(lookup->history);
		timer_set(lookup->history->copy_timer, COPY_IDLE_US);
	}
	json_decref(lookup->lines);
	json_decref(lookup->params);
	free(lookup->text);
	free(lookup);
}

struct history *history_open(struct event_base *loop, const char *path, struct recorder *recorder,
			     struct error *error)
{
	struct store *pages = store_open(path, STORE_READ, error);
	struct store *chores = pages ? store_open(path, STORE_READ, error) : NULL;

	if (!chores) {
		store_close(pages);
		return NULL;
	}
	struct history *history = allocate(sizeof(*history));

	store_report_damage(pages, recorder_store(recorder));
	store_report_damage(chores, recorder_store(recorder));
	history->pages = (struct reader){ pages, workers_new(loop, 1) };
	history->chores = (struct reader){ chores, workers_new(loop, 1) };
	history->recorder = recorder;
	history->copy_timer = evtimer_new(loop, on_copy_idle, history);
	history->drop_copy =
		(struct job){ .work = drop_copy, .done = end_chore, .context = history };
	return history;
}

static void close_reader(struct reader *reader)
{
	workers_free(reader->thread);
	store_close(reader->store);
}

void history_close(struct history *history)
{
	store_abandon(history->chores.store);
	close_reader(&history->chores);
	close_reader(&history->pages);
	event_free(history->copy_timer);
	free(history);
}

void history_answer(struct history *history, enum history_lane lane, archive_method *method,
		    struct request *request, const json_t *params)
{
	if (!history) {
		request_fail(request, ERROR_STORAGE, "no history is open");
		return;
	}
	struct reader *reader = lane == LANE_CHORES ? &history->chores : &history->pages;
	struct lookup *lookup = allocate(sizeof(*lookup));

	lookup->job = (struct job){ .work = work, .done = done, .context = lookup };
	lookup->store = lane == LANE_WRITER ? recorder_store(history->recorder) : reader->store;
	lookup->method = method;
	lookup->request = request;
	lookup->params = json_deep_copy(params);
	if (lane != LANE_URGENT) {
		request_set_bulky(request);
	}
	if (lane == LANE_CHORES) {
		lookup->history = history;
		history->open_chores++;
	}
	if (lane == LANE_WRITER) {
		recorder_submit(history->recorder, &lookup->job);
	} else {
		workers_submit(reader->thread, &lookup->job, lane == LANE_URGENT);
	}
}

static void ask_history(struct request *request, const json_t *params, void *context)
{
	const struct archive_entry *entry = archive_find(request->method);
	const bool is_slow = entry->lane == LANE_PAGES && filter_scans(params);

	history_answer(((struct core *)context)->history, is_slow ? LANE_CHORES : entry->lane,
		       entry->method, request, params);
}

static const char *const no_params[] = { NULL };
static const char *const page_params[] = { "limit",   "before",	  "counters",	"void",
					   "studies", "failures", FILTER_NAMES, NULL };
static const char *const csv_params[] = { "limit", "before", "studies", "raw", FILTER_NAMES, NULL };
static const char *const count_params[] = { "before", "alone", FILTER_NAMES, NULL };
static const char *const prune_params[] = {
	"id", "studies", "before", "dry-run", FILTER_NAMES, NULL
};
static const char *const tag_params[] = { "id", "study", "tag", NULL };
static const char *const void_params[] = { "id", "study", "why", "undo", NULL };
static const char *const merge_params[] = { "rows", NULL };
static const char *const import_params[] = { "id", "run", "snapshots", NULL };
static const char *const piece_params[] = { "copy", "offset", NULL };

const struct method history_methods[] = {
	{ "history", page_params, ask_history },     { "db.csv", csv_params, ask_history },
	{ "db.count", count_params, ask_history },   { "db.check", no_params, ask_history },
	{ "db.prune", prune_params, ask_history },   { "db.tag", tag_params, ask_history },
	{ "db.void", void_params, ask_history },     { "db.merge", merge_params, ask_history },
	{ "db.import", import_params, ask_history }, { "db.backup", no_params, ask_history },
	{ "db.read", piece_params, ask_history },    { 0 },
};
