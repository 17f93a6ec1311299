/* watch: the daemon's calls as they go on. */
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include "config/values.h"
#include "daemon/cli/client.h"
#include "daemon/cli/commands/commands.h"
#include "daemon/cli/output.h"
#include "daemon/cli/text/calls_text.h"
#include "daemon/cli/text/figures.h"
#include "daemon/common/forms.h"
#include "daemon/common/system.h"
#include "engines/service/segment.h"

#define MIN_INTERVAL_MS 100
#define MAX_INTERVAL_MS 3600000
#define MAX_SCREEN_ROWS 500
/* The heading, a blank, the titles, the count of those left out, and the cursor's line. */
#define OTHER_SCREEN_ROWS 5

enum style { STYLE_SCREEN, STYLE_LINES, STYLE_JSON };

struct watch {
	struct client client;
	enum style style;
	int64_t interval_ms;
	int64_t count;
	bool only_named;
	json_t *live;  /* the calls of the last look, by id; at first the named ids alone */
	json_t *ended; /* for the screen, newest first */
};

static volatile sig_atomic_t leaving;

static void on_signal(int number UNUSED)
{
	leaving = true;
}

static json_t *link_fer(const json_t *run, const char *link)
{
	const json_t *rows = json_object_get(run, "results");
	double frames = 0;
	double errors = 0;

	for (size_t i = 0; i < json_array_size(rows); i++) {
		const json_t *row = json_array_get(rows, i);

		if (member_is(row, "link", link) && member_is(row, "rate", "all")) {
			frames += member_number(row, "frames");
			errors += member_number(row, "errors");
		}
	}
	return frames > 0 ? json_real(errors / frames) : json_null();
}

/* A run that has ended, in the shape of a call. */
static json_t *form_ended(const json_t *run)
{
	const json_t *options = json_object_get(run, "options");

	return json_pack("{sO? ss ss ss ss sI sI si sO? s{so so} ss sO? sO?}", "id",
			 json_object_get(run, "id"), "esn", member_text(run, "esn"), "service",
			 member_text(options, "service"), "clock", member_text(options, "clock"),
			 "state", "ended", "frames_done",
			 member_integer(run, "snapshots") * SEGMENT_FRAMES, "frames",
			 member_integer(options, "frames"), "frames_to_sync", 0, "max_lag_ms",
			 json_object_get(json_object_get(run, "transport"), "max_lag_ms"), "fer",
			 "forward", link_fer(run, "forward"), "reverse", link_fer(run, "reverse"),
			 "status", member_text(run, "status"), "verdict",
			 json_object_get(run, "verdict"), "audit", json_object_get(run, "audit"));
}

static bool has_news(const json_t *call, const json_t *before)
{
	return !member_is(before, "state", member_text(call, "state")) ||
	       member_integer(before, "frames_done") / SEGMENT_FRAMES !=
		       member_integer(call, "frames_done") / SEGMENT_FRAMES ||
	       !json_equal(json_object_get(call, "fer"), json_object_get(before, "fer"));
}

static void announce(const struct watch *watch, json_t *call, const json_t *before)
{
	json_object_set_new(call, "time", form_time(unix_ms()));
	if (watch->style == STYLE_JSON) {
		print_json(call);
	} else if (watch->style == STYLE_LINES && has_news(call, before)) {
		print_call_line(call);
	}
}

static enum exit_status announce_end(struct watch *watch, json_t *before)
{
	json_t *id = json_object_get(before, "id");
	json_t *run;
	enum exit_status status =
		client_call(&watch->client, "run.get", json_pack("{sO}", "id", id), &run);

	if (status != EXIT_OK) {
		return status;
	}
	json_t *call = form_ended(run);

	json_object_set(call, "id", id); /* the run has none if it could not be stored */
	announce(watch, call, before);
	json_array_insert_new(watch->ended, 0, call);
	json_array_remove(watch->ended, MAX_SCREEN_ROWS);
	json_decref(run);
	return EXIT_OK;
}

static enum exit_status look(struct watch *watch)
{
	json_t *live = json_object();
	json_t *calls;
	json_t *before;
	const char *id;
	enum exit_status status = client_call(&watch->client, "calls", NULL, &calls);

	for (size_t i = 0; i < json_array_size(calls); i++) {
		json_t *call = json_array_get(calls, i);
		struct phrase key = scalar(json_object_get(call, "id"));

		before = json_object_get(watch->live, key.text);
		if (before || !watch->only_named) {
			announce(watch, call, before);
			json_object_set(live, key.text, call);
		}
	}
	json_object_foreach (watch->live, id, before) {
		if (status == EXIT_OK && !json_object_get(live, id)) {
			status = announce_end(watch, before);
		}
	}
	json_decref(calls);
	json_decref(watch->live);
	watch->live = live;
	return status;
}

static size_t screen_room(void)
{
	struct winsize size = { 0 };

	ioctl(STDOUT_FILENO, TIOCGWINSZ, &size);
	return (size_t)MAX((size.ws_row ? size.ws_row : 24) - OTHER_SCREEN_ROWS, 1);
}

static void draw(const struct watch *watch)
{
	size_t room = screen_room();
	size_t live = json_object_size(watch->live);
	json_t *now = form_time(unix_ms());
	json_t *shown = json_array();
	const char *id;
	json_t *call;

	json_object_foreach (watch->live, id, call) {
		if (json_array_size(shown) < room) {
			json_array_append(shown, call);
		}
	}
	for (size_t i = 0; i < json_array_size(watch->ended) && live + i < room; i++) {
		json_array_append(shown, json_array_get(watch->ended, i));
	}
	/* Home, clear, and cut long lines short until the table is out. */
	printf("\033[H\033[J\033[?7l%s, %zu in progress. Ctrl-C leaves; the calls go on.\n\n",
	       local_time(now, true).text, live);
	print_calls(shown);
	if (live > room) {
		printf("and %zu more\n", live - room);
	}
	fputs("\033[?7h", stdout);
	json_decref(shown);
	json_decref(now);
}

/* Waits on the socket, so that the end of the daemon is seen at once. */
static enum exit_status wait_a_while(struct watch *watch)
{
	struct answer answer = { 0 };
	struct error error;

	if (client_receive(&watch->client, (int)watch->interval_ms, &answer, &error) ==
	    CONNECTION_LOST) {
		return complain(EXIT_TROUBLE, "the daemon at %s has gone", watch->client.path);
	}
	json_decref(answer.result);
	return EXIT_OK;
}

static enum exit_status keep_watch(struct watch *watch)
{
	enum exit_status status = EXIT_OK;

	for (int64_t looks = 1; status == EXIT_OK && !leaving; looks++) {
		status = look(watch);
		if (status == EXIT_OK && watch->style == STYLE_SCREEN) {
			draw(watch);
		}
		if (status == EXIT_OK && watch->style == STYLE_LINES && looks == 1 &&
		    !watch->only_named && !json_object_size(watch->live)) {
			note("no call is in progress");
		}
		/* main() reports a failure to write. */
		if (fflush(stdout) != 0 || status != EXIT_OK || leaving || looks == watch->count ||
		    (watch->only_named && !json_object_size(watch->live))) {
			break;
		}
		status = wait_a_while(watch);
	}
	return status;
}

static bool read_request(const struct invocation *invocation, struct watch *watch,
			 struct error *error)
{
	const char *interval = flag_value(invocation, "interval");
	struct error cause;

	if (interval && !parse_duration(interval, MIN_INTERVAL_MS, MAX_INTERVAL_MS,
					&watch->interval_ms, &cause)) {
		return fail(error, "--interval: %s", cause.text);
	}
	for (size_t i = 0; i < invocation->word_count; i++) {
		int64_t id;

		if (!parse_run_id(invocation->words[i], &id, error)) {
			return false;
		}
		json_t *call = json_pack("{sI}", "id", (json_int_t)id);

		json_object_set_new(watch->live, scalar(json_object_get(call, "id")).text, call);
	}
	return flag_integer(invocation, "count", 1, INT32_MAX, &watch->count, error);
}

static enum style choose_style(const struct invocation *invocation)
{
	const char *terminal = getenv("TERM");

	if (invocation->json) {
		return STYLE_JSON;
	}
	return isatty(STDOUT_FILENO) && !(terminal && strcmp(terminal, "dumb") == 0) ? STYLE_SCREEN
										     : STYLE_LINES;
}

static enum exit_status watch_calls(const struct invocation *invocation)
{
	static char screen[1 << 16];
	const struct sigaction action = { .sa_handler = on_signal,
					  .sa_flags = (int)(SA_RESETHAND | SA_RESTART) };
	struct watch watch = { .style = choose_style(invocation),
			       .interval_ms = 1000,
			       .only_named = invocation->word_count > 0,
			       .live = json_object(),
			       .ended = json_array() };
	enum exit_status status;
	struct error error;

	if (!read_request(invocation, &watch, &error)) {
		status = complain(EXIT_USAGE, "%s", error.text);
	} else if (!client_open(&watch.client, invocation->socket, &error)) {
		status = complain(EXIT_TROUBLE, "%s", error.text);
	} else {
		setvbuf(stdout, screen, _IOFBF, sizeof(screen)); /* one write, so no flicker */
		sigaction(SIGINT, &action, NULL);
		sigaction(SIGTERM, &action, NULL);
		status = keep_watch(&watch);
		client_close(&watch.client);
	}
	json_decref(watch.live);
	json_decref(watch.ended);
	return status;
}

static const struct flag watch_flags[] = {
	{ "interval", "TIME", "between looks, 100ms to 1h (default 1s)", 0 },
	{ "count", "N", "leave after N looks", 0 },
	{ 0 },
};

const struct command command_watch = {
	.name = "watch",
	.words = "[ID...]",
	.max_words = ANY_NUMBER,
	.summary = "show the calls live",
	.details =
		"Shows the daemon's calls until Ctrl-C, or the named runs until they have ended.\n"
		"A terminal gets a table that is redrawn. A pipe or file gets a line whenever a\n"
		"call has news, and --json an object for each call at each look.\n",
	.examples = "tbsc watch\n"
		    "tbsc watch $(tbsc run --detach --ebnt 3 --max-fer 1%)\n"
		    "tbsc watch --json --interval 10s >> calls.log\n",
	.flags = watch_flags,
	.run = watch_calls,
};
