#include "daemon/cli/series/series.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "daemon/cli/output.h"
#include "daemon/cli/runs/follow.h"
#include "daemon/common/error_form.h"
#include "daemon/common/forms.h"
#include "daemon/common/run_decode.h"
#include "daemon/common/study_form.h"
#include "daemon/common/system.h"

/* How long a daemon that has dropped out gets to come back. */
#define COMEBACK_US 3000000
#define RETRY_US 100000
#define TICK_MS 100
/* Of a plan's text. Quoting may double it, and a request has at most 64 KiB. */
#define PIECE_OCTETS 30000

struct follower {
	struct series *series;
	struct client *client;
	json_t *seen; /* the UUIDs of runs and tests, which a resumed study tells of again */
	struct progress progress;
	struct phrase label;
	struct phrase waiting;
	bool is_stopping;
	enum exit_status status;
};

json_t *series_options(const struct invocation *invocation)
{
	json_t *options = json_deep_copy(invocation->options);
	const char *name;
	json_t *values;

	json_object_foreach (invocation->axes, name, values) {
		json_t *list = json_array();

		/* Else [fch, sch0] would be one value. */
		for (size_t i = 0; i < json_array_size(values); i++) {
			json_array_append_new(list, json_pack(option_takes_list(name) ? "[O]" : "O",
							      json_array_get(values, i)));
		}
		json_object_set_new(options, name, list);
	}
	return options;
}

/* A plan that is too long for one request goes ahead in pieces. */
static bool call_start(struct client *client, const json_t *params, struct answer *answer)
{
	const json_t *plan = json_object_get(params, "plan");
	char *text = plan ? form_dump(plan) : NULL;
	const size_t size = text ? strlen(text) : 0;
	json_t *request = json_copy(iterable(params));

	for (size_t at = 0; size > PIECE_OCTETS && at < size; at += PIECE_OCTETS) {
		client_notify(client, "study.upload",
			      json_pack("{ss%}", "text", text + at, MIN(size - at, PIECE_OCTETS)));
		json_object_set_new(request, "plan", json_true());
	}
	free(text);
	/* Checking a long plan, or comparing many runs, takes a while. */
	client->patient = true;
	client_exchange(client, "study.start", request, answer);
	return answer->result;
}

static enum exit_status start(struct series *series, const json_t *params, json_t **result)
{
	struct runner *runner = series->runner;
	struct answer answer = { 0 };

	if (!runner_connect(runner, &answer.refusal) ||
	    !call_start(&runner->client, params, &answer)) {
		series->trouble = answer.refusal;
		if (error_names_flag(&series->trouble) &&
		    error_concerns(&series->trouble, "shard")) {
			error_prefix(&series->trouble, "--");
		}
		/* A file that the user has named and that cannot be read is bad input. */
		if (series->trouble.code == ERROR_STORAGE && runner->host.may_only_read) {
			series->trouble.code = ERROR_INVALID;
		}
	}
	*result = answer.result;
	return answer.result ? EXIT_OK : complain_of(&series->trouble);
}

/* With --local it leaves the database alone, which opening would make. */
enum exit_status series_check(struct series *series, json_t *params, json_t **result)
{
	struct runner *runner = series->runner;
	const char *database = runner->host.database;

	runner->host.database = NULL;
	json_object_set_new(params, "check", json_true());

	const enum exit_status status = start(series, params, result);

	json_object_del(params, "check");
	runner->host.database = database;
	if (runner->local) {
		runner_disconnect(runner);
	}
	return status;
}

/* A cause that spoils run after run is told once. */
static void tell_trouble(struct series *series, const char *what, const char *cause)
{
	if (strncmp(series->trouble.text, cause, sizeof(series->trouble.text) - 1) != 0) {
		note("%s: %s", what, cause);
		fail(&series->trouble, "%s", cause);
	}
}

static bool is_new(struct follower *follower, const char *uuid)
{
	const bool was_seen = json_object_get(follower->seen, uuid);

	json_object_set_new(follower->seen, uuid, json_true());
	return !was_seen;
}

static void take_run(struct follower *follower, struct unpacker news)
{
	struct series *series = follower->series;
	json_t *object = unpack_has(news, "run") ? json_object_get(news.value, "run") : NULL;
	const size_t place = (size_t)unpack_count(news, "place");
	struct run_record run = { 0 };

	if (!object) {
		run.report = (struct run_report){ .status = RUN_FAILED,
						  .reason = copy_text(unpack_text(news, "reason")),
						  .audit = AUDIT_NONE,
						  .snapshot = snapshot_new() };
		tell_trouble(series, "a run could not start", run.report.reason);
	}
	if (!object ||
	    (run_decode(object, &run, news.error) && is_new(follower, run.report.uuid))) {
		if (run.storage_error) {
			tell_trouble(series, "a run was not stored", run.storage_error);
		}
		if (series->view->run) {
			series->view->run(series, place, &run, object);
		} else if (object && series->runner->invocation->json) {
			print_json(object);
		}
	}
	run_record_release(&run);
}

static void take_begun(struct follower *follower, struct unpacker outline)
{
	if (follower->series->view->begun) {
		follower->series->view->begun(follower->series, outline);
	}
}

static void take_answer(struct follower *follower, struct unpacker news)
{
	struct study_report holder = { 0 };

	answer_decode(news, &holder);
	if (unpack_ok(news) && follower->series->view->answer) {
		follower->series->view->answer(follower->series, holder.answers);
	}
	study_report_release(&holder);
}

static void note_unstored(struct follower *follower, struct unpacker study)
{
	if (unpack_has(study, "storage_error")) {
		tell_trouble(follower->series, "the study was not stored",
			     unpack_text(study, "storage_error"));
		follower->status = exit_worst(follower->status, EXIT_TROUBLE);
	}
}

static void take_test(struct follower *follower, struct unpacker news)
{
	struct study_report test;

	if (study_decode(news.value, &test, news.error) && is_new(follower, test.uuid)) {
		follower->series->view->test(follower->series, &test);
	}
	study_report_release(&test);
}

static void take_end(struct follower *follower, struct unpacker news)
{
	struct series *series = follower->series;

	study_report_release(&series->report);
	series->has_ended = study_decode(news.value, &series->report, news.error);
	note_unstored(follower, news);
	if (series->report.status == STUDY_FAILED ||
	    (series->report.status == STUDY_STOPPED && !follower->is_stopping)) {
		note("the %s has ended early: %s", study_kind_names[series->report.kind],
		     series->report.reason);
	}
}

static struct phrase label_of(const struct study_report *study, struct unpacker news)
{
	struct phrase label = phrase_of("%s", study_kind_names[study->kind]);

	if (study->kind == STUDY_PLAN) {
		label = phrase_of("test %" PRId64 " of %" PRId64, unpack_count(news, "test"),
				  unpack_count(news, "tests"));
	} else if (study->kind == STUDY_SWEEP) {
		label = phrase_of("%" PRId64 " points", unpack_count(news, "runs"));
	}
	if (unpack_count(news, "round")) {
		phrase_add(&label, ", round %" PRId64, unpack_count(news, "round"));
	}
	return label;
}

static void take_progress(struct follower *follower, struct unpacker news)
{
	const char *waiting = unpack_text_or_null(news, "waiting");
	struct progress *progress = &follower->progress;

	if (waiting && strcmp(waiting, follower->waiting.text) != 0) {
		follower->waiting = phrase_of("%s", waiting);
		progress_clear(progress);
		note_waiting(waiting);
	}
	if (!unpack_has(news, "calls") || follower->is_stopping) {
		return;
	}
	const struct unpacker list = unpack_array(news, "calls");
	const struct phrase label = label_of(&follower->series->report, news);
	struct call_view *calls = calls_decode(list);

	if (strcmp(label.text, follower->label.text) != 0) {
		follower->label = label;
		progress->first_ms = 0;
	}
	progress->series_frames = (double)unpack_count(news, "frames");
	progress->series_frames_done = (double)unpack_count(news, "frames_done");
	if (unpack_ok(news)) {
		progress_draw(progress, calls, unpack_size(list));
	}
	free(calls);
}

/* False if it cannot be read. */
static bool take_news(struct follower *follower, const struct answer *news)
{
	static const struct {
		const char *method;
		void (*take)(struct follower *follower, struct unpacker news);
	} takers[] = {
		{ "study.progress", take_progress }, { "study.begun", take_begun },
		{ "study.run", take_run },	     { "study.answer", take_answer },
		{ "study.test", take_test },	     { "study.ended", take_end },
	};
	struct error error;
	const struct unpacker from = unpack_start(news->result, &error);

	for (size_t i = 0; i < ARRAY_SIZE(takers); i++) {
		if (strcmp(news->method, takers[i].method) != 0) {
			continue;
		}
		if (takers[i].take != take_progress) {
			progress_clear(&follower->progress);
		}
		takers[i].take(follower, from);
		fflush(stdout);
	}
	/* Nobody is left to read the rest. */
	if (ferror(stdout)) {
		follow_interrupt();
	}
	return complain_of_answer(from) == EXIT_OK;
}

/* A suite would begin again, and a comparison has nothing to go on with. */
static bool resume(struct follower *follower)
{
	const struct study_report *study = &follower->series->report;
	const int64_t deadline_us = monotonic_us() + COMEBACK_US;
	struct runner *runner = follower->series->runner;
	struct answer answer = { 0 };
	bool is_answered = false;

	while (study->kind != STUDY_CONFORM && study->kind != STUDY_COMPARE && !is_answered &&
	       !follow_signalled() && monotonic_us() < deadline_us) {
		usleep(RETRY_US);
		runner_disconnect(runner);
		is_answered = runner_connect(runner, &answer.refusal) &&
			      client_exchange(follower->client, "study.resume",
					      json_pack("{sI sb}", "id", (json_int_t)study->id,
							"attach", 1),
					      &answer);
	}
	/* Another daemon may have another study under that id. */
	const bool is_same =
		strcmp(scalar(json_object_get(answer.result, "uuid")).text, study->uuid) == 0;

	json_decref(answer.result);
	if (is_same) {
		note("the daemon is back, and goes on with %s s%" PRId64,
		     study_kind_names[study->kind], study->id);
	}
	return is_same;
}

static void stop_if_signalled(struct follower *follower)
{
	if (follow_signalled() && !follower->is_stopping) {
		progress_clear(&follower->progress);
		if (!ferror(stdout)) {
			note("stopping; interrupt again to leave without the results");
		}
		stop_own(follower->client);
		follower->is_stopping = true;
	}
}

static enum exit_status follow(struct series *series)
{
	struct follower follower = { series, &series->runner->client, .seen = json_object() };
	bool goes_on = true;

	progress_start(&follower.progress, 1, NULL);
	follower.progress.series = follower.label.text;
	while (goes_on && !series->has_ended) {
		struct answer news;
		struct error error;

		stop_if_signalled(&follower);
		const enum reception reception =
			client_receive(follower.client, TICK_MS, &news, &error);

		if (reception == RECEIVED) {
			goes_on = take_news(&follower, &news);
			json_decref(news.result);
		} else if (reception == CONNECTION_LOST) {
			progress_clear(&follower.progress);
			note("%s", error.text);
			series->trouble = error;
			goes_on = resume(&follower);
		}
	}
	progress_clear(&follower.progress);
	json_decref(follower.seen);
	return exit_worst(follower.status, series->has_ended
						   ? outcome_status(series->report.outcome)
						   : EXIT_TROUBLE);
}

static enum exit_status print_detached(const struct series *series, struct unpacker started)
{
	if (series->runner->invocation->json) {
		print_json(started.value);
	} else {
		printf("s%" PRId64 "\n", series->report.id);
	}
	return unpack_has(started, "storage_error")
		       ? complain(EXIT_TROUBLE, "results are not being stored at present: %s",
				  unpack_text(started, "storage_error"))
		       : EXIT_OK;
}

enum exit_status series_run(struct series *series, json_t *params)
{
	const struct runner *runner = series->runner;
	json_auto_t *checked = NULL;
	json_auto_t *started = NULL;
	enum exit_status status = EXIT_OK;
	struct error error;

	series->is_detached = flag_value(runner->invocation, "detach");
	json_object_set_new(params, "attach", json_boolean(!series->is_detached));
	json_object_set_new(params, "queue",
			    json_boolean(!flag_value(runner->invocation, "no-wait")));
	if (!series->is_detached) {
		follow_catch_signals();
	}
	if (runner->local && runner->host.database && !runner->connected) {
		status = series_check(series, params, &checked);
	}
	if (status == EXIT_OK) {
		status = start(series, params, &started);
	}
	if (status != EXIT_OK) {
		return status;
	}
	const struct unpacker from = unpack_start(started, &error);

	if (!study_decode(started, &series->report, &error)) {
		return complain_of_answer(from);
	}
	if (series->is_detached) {
		return print_detached(series, from);
	}
	if (series->view->started) {
		series->view->started(series);
	}
	return follow(series);
}

void series_release(struct series *series)
{
	study_report_release(&series->report);
}
