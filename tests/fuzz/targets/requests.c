/*
 * Lines of JSON-RPC, through the daemon's own dispatch, to the run options, a study's request and
 * the methods of a scratch database. The client here takes the place of the control socket's.
 */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "daemon/bsc/rpc.h"
#include "daemon/common/archive.h"
#include "daemon/study/course.h"
#include "tests/fuzz/fuzz.h"
#include "tests/fuzz/options.h"

#define MAX_LINES 6

struct client {
	unsigned open_requests;
	bool held;
};

struct scratch {
	char folder[64];
	char path[80];
	struct store *store; /* NULL until a method needs it */
	bool written;
};

static struct scratch scratch;

void client_expect_answer(struct client *client)
{
	client->open_requests++;
}

void client_hold(struct client *client, bool held)
{
	client->held = held;
}

struct requester *client_requester(struct client *client UNUSED)
{
	return NULL;
}

bool client_is_gone(const struct client *client UNUSED)
{
	return false;
}

int client_hand_over(struct client *client UNUSED)
{
	return -1;
}

void client_answer(struct client *client, const char *line)
{
	REQUIRE(client->open_requests-- == 1);
	if (!line) {
		return;
	}
	json_t *answer = json_loads(line, JSON_REJECT_DUPLICATES, NULL);
	const json_t *error = json_object_get(answer, "error");

	REQUIRE(!strchr(line, '\n') && json_object_size(answer) == 3);
	REQUIRE(json_object_get(answer, "id"));
	REQUIRE(json_object_get(answer, "result") ||
		json_string_length(json_object_get(error, "message")));
	json_decref(answer);
}

static void drop_store(void)
{
	static const char *const endings[] = { "", "-wal", "-shm", "-lock" };
	char path[sizeof(scratch.path) + 8];

	if (!scratch.store) {
		return;
	}
	store_close(scratch.store);
	for (size_t i = 0; i < ARRAY_SIZE(endings); i++) {
		snprintf(path, sizeof(path), "%s%s", scratch.path, endings[i]);
		unlink(path);
	}
	REQUIRE(rmdir(scratch.folder) == 0);
	scratch = (struct scratch){ 0 };
}

static struct store *empty_store(void)
{
	static bool will_drop;
	struct error error;

	if (!scratch.store) {
		/* In memory, a commit need not wait for a disk. */
		snprintf(scratch.folder, sizeof(scratch.folder), "%s/tbsc-fuzz-XXXXXX",
			 access("/dev/shm", W_OK) == 0 ? "/dev/shm" : "/tmp");
		REQUIRE(mkdtemp(scratch.folder));
		snprintf(scratch.path, sizeof(scratch.path), "%s/history.db", scratch.folder);
		REQUIRE((scratch.store = store_open(scratch.path, STORE_WRITE, &error)));
		will_drop = will_drop || atexit(drop_store) == 0;
	}
	return scratch.store;
}

static void ask_archive(struct request *request, const json_t *params, archive_method *method)
{
	struct error error = { 0 };
	json_t *result = method(empty_store(), params, &error);

	if (explained(result, &error)) {
		scratch.written |= method == archive_import;
		request_answer(request, result);
	} else {
		/* Only a clash with a stored run is left for the database to refuse. */
		REQUIRE(error.code != ERROR_STORAGE || method == archive_import);
		request_refuse(request, &error);
	}
}

#define ARCHIVE_CALL(name)                                                                         \
	static void call_##name(struct request *request, const json_t *params,                     \
				void *context UNUSED)                                              \
	{                                                                                          \
		ask_archive(request, params, archive_##name);                                      \
	}

ARCHIVE_CALL(history)
ARCHIVE_CALL(run)
ARCHIVE_CALL(timeline)
ARCHIVE_CALL(messages)
ARCHIVE_CALL(prune)
ARCHIVE_CALL(import)

static void start_run(struct request *request, const json_t *params, void *context UNUSED)
{
	struct run_options options;

	if (resolve_checked(params, &(struct option_context){ .interface = INTERFACE_OF_PEER },
			    &options)) {
		request_answer(request, options_to_json(&options));
	} else {
		request_fail(request, ERROR_INVALID, "refused");
	}
}

static void start_study(struct request *request, const json_t *params, void *context UNUSED)
{
	struct course course = { .bench.local = true };
	struct study_report report = { 0 };
	json_auto_t *own = json_deep_copy(params);
	struct error error = { 0 };

	if (course_prepare(&course, own, empty_store(), &report, &error)) {
		REQUIRE(report.name && report.options);
		request_answer(request, json_true());
	} else {
		request_refuse(request, &error);
	}
	study_report_release(&report);
	course_release(&course);
}

void fuzz_requests(struct input input)
{
	static const char *const id_param[] = { "id", NULL };
	static const char *const import_params[] = { "id", "run", "snapshots", NULL };
	static const struct method methods[] = {
		{ "run.start", NULL, start_run },
		{ "study.start", NULL, start_study },
		{ "run.get", id_param, call_run },
		{ "run.timeline", NULL, call_timeline },
		{ "run.messages", id_param, call_messages },
		{ "history", NULL, call_history },
		{ "db.prune", NULL, call_prune },
		{ "db.import", import_params, call_import },
		{ 0 },
	};
	struct rpc rpc = { .tables = (const struct method *const[]){ methods, NULL } };
	struct client client = { 0 };

	for (unsigned lines = 0; input.size && lines < MAX_LINES; lines++) {
		struct input line = take_line(&input);

		rpc_handle_line(&client, (const char *)line.data, line.size, &rpc);
		REQUIRE(!client.open_requests && !client.held);
	}
	if (scratch.written) {
		json_t *check = archive_check(scratch.store, NULL, &(struct error){ 0 });

		REQUIRE(json_is_true(json_object_get(check, "ok")));
		json_decref(check);
		drop_store();
	}
}
