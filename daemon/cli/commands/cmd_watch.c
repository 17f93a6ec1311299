/* watch: the daemon's calls as they go on. */
#include <math.h>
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
#include "daemon/cli/stored/source.h"
#include "daemon/cli/text/calls_text.h"
#include "daemon/common/figures.h"
#include "daemon/common/forms.h"
#include "daemon/common/run_decode.h"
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
	/* Of struct call_view. */
	struct buffer live;    /* those of the last look, by id; at first the named ids alone */
	struct buffer ended;   /* for the screen, oldest first */
	struct buffer studies; /* of struct watched_study: the named ones that have not ended */
};

struct watched_study {
	int64_t id;
	int64_t last_run; /* that has been named */
};

static volatile sig_atomic_t leaving;

static void on_signal(int number UNUSED)
{
	leaving = true;
}

static size_t count_of(const struct buffer *calls)
{
	return calls->size / sizeof(struct call_view);
}

static const struct call_view *call_at(const struct buffer *calls, size_t index)
{
	return (const struct call_view *)buffer_data(calls) + index;
}

/* `calls` are in the order of their ids, which is the struct's first member. */
static const struct call_view *find_call(const struct buffer *calls, int64_t id)
{
	return calls->size ? bsearch(&id, buffer_data(calls), count_of(calls),
				     sizeof(struct call_view), compare_uint64)
			   : NULL;
}

static bool has_news(const struct call_view *call, const struct call_view *before)
{
	/* A run that was only named has no service yet. */
	bool news = !before || !before->service || before->phase != call->phase ||
		    before->frames_done / SEGMENT_FRAMES != call->frames_done / SEGMENT_FRAMES;

	for (enum link_id link = 0; !news && link < LINK_COUNT; link++) {
		news = !isnan(call->fer[link]) && call->fer[link] != before->fer[link];
	}
	return news;
}

static void announce(const struct watch *watch, const struct call_view *call,
		     const struct call_view *before)
{
	if (watch->style == STYLE_JSON) {
		json_t *object = call_view_form(call);

		json_object_set_new(object, "time", form_time(unix_ms()));
		print_json_new(object);
	} else if (watch->style == STYLE_LINES && has_news(call, before)) {
		print_call_line(call, unix_ms());
	}
}

static enum exit_status announce_end(struct watch *watch, int64_t id)
{
	struct run_record run = { 0 };
	struct error error;
	json_auto_t *object = NULL;
	enum exit_status status = client_call(&watch->client, "run.get",
					      json_pack("{sI}", "id", (json_int_t)id), &object);

	if (status == EXIT_OK && run_decode(object, &run, &error)) {
		struct call_view call = call_view_of(&run.report, &run.options);

		call.id = id; /* the run has none if it could not be stored */
		announce(watch, &call, NULL);
		buffer_append(&watch->ended, &call, sizeof(call));
		buffer_consume(&watch->ended,
			       count_of(&watch->ended) > MAX_SCREEN_ROWS ? sizeof(call) : 0);
	} else if (status == EXIT_OK) {
		status = complain_of(&error);
	}
	run_record_release(&run);
	return status;
}

static void name_run(struct watch *watch, int64_t id)
{
	const struct call_view call = { .id = id };

	if (!find_call(&watch->live, id)) {
		buffer_append(&watch->live, &call, sizeof(call));
		qsort(buffer_data(&watch->live), count_of(&watch->live), sizeof(call),
		      compare_uint64);
	}
}

/* Names the new runs of the first study, and puts it last unless it has ended. */
static enum exit_status look_at_study(struct watch *watch)
{
	struct watched_study study = *(struct watched_study *)buffer_data(&watch->studies);
	json_auto_t *object = NULL;
	const enum exit_status status =
		client_call(&watch->client, "study.get",
			    json_pack("{sI}", "id", (json_int_t)study.id), &object);
	const json_t *runs = json_object_get(object, "runs");

	buffer_consume(&watch->studies, sizeof(study));
	for (size_t i = 0; i < json_array_size(runs); i++) {
		const int64_t id = json_integer_value(json_array_get(runs, i));

		if (id > study.last_run) {
			name_run(watch, id);
			study.last_run = id;
		}
	}
	if (json_is_null(json_object_get(object, "ended"))) {
		buffer_append(&watch->studies, &study, sizeof(study));
	}
	return status;
}

static enum exit_status look(struct watch *watch)
{
	struct buffer live = { 0 };
	struct error error;
	json_auto_t *answer = NULL;
	enum exit_status status = client_call(&watch->client, "calls", NULL, &answer);
	const struct unpacker list = unpack_start(answer, &error);
	struct call_view *calls = calls_decode(list);

	status = exit_worst(status, complain_of_answer(list));
	for (size_t i = 0; status == EXIT_OK && i < unpack_size(list); i++) {
		const struct call_view *before = find_call(&watch->live, calls[i].id);

		if (before || !watch->only_named) {
			announce(watch, &calls[i], before);
			buffer_append(&live, &calls[i], sizeof(*calls));
		}
	}
	for (size_t i = 0; status == EXIT_OK && i < count_of(&watch->live); i++) {
		const int64_t id = call_at(&watch->live, i)->id;

		status = find_call(&live, id) ? EXIT_OK : announce_end(watch, id);
	}
	free(calls);
	buffer_release(&watch->live);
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
	size_t live = count_of(&watch->live);
	size_t ended = count_of(&watch->ended);
	size_t count = MIN(live + ended, room);
	struct call_view *shown = allocate(room * sizeof(*shown));

	for (size_t i = 0; i < count; i++) {
		shown[i] = i < live ? *call_at(&watch->live, i)
				    : *call_at(&watch->ended, ended - 1 - (i - live));
	}
	/* Home, clear, and cut long lines short until the table is out. */
	printf("\033[H\033[J\033[?7l%s, %zu in progress. Ctrl-C leaves; the calls go on.\n\n",
	       local_time(unix_ms(), true).text, live);
	print_calls(shown, count);
	if (live > room) {
		printf("and %zu more\n", live - room);
	}
	fputs("\033[?7h", stdout);
	free(shown);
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
		for (size_t left = watch->studies.size / sizeof(struct watched_study);
		     status == EXIT_OK && left; left--) {
			status = look_at_study(watch);
		}
		status = status == EXIT_OK ? look(watch) : status;
		if (status == EXIT_OK && watch->style == STYLE_SCREEN) {
			draw(watch);
		}
		if (status == EXIT_OK && watch->style == STYLE_LINES && looks == 1 &&
		    !watch->only_named && !watch->live.size) {
			note("no call is in progress");
		}
		/* main() reports a failure to write. */
		if (fflush(stdout) != 0 || status != EXIT_OK || leaving || looks == watch->count ||
		    (watch->only_named && !watch->live.size && !watch->studies.size)) {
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

	if (interval && !parse_duration(interval, MIN_INTERVAL_MS, MAX_INTERVAL_MS,
					&watch->interval_ms, error)) {
		return blame_flag(error, "interval");
	}
	for (size_t i = 0; i < invocation->word_count; i++) {
		struct stored_id id;

		if (!parse_stored_id(invocation->words[i], &id, error)) {
			return false;
		}
		const struct watched_study study = { id.number, 0 };

		if (id.is_study) {
			buffer_append(&watch->studies, &study, sizeof(study));
		} else {
			name_run(watch, id.number);
		}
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
			       .only_named = invocation->word_count > 0 };
	enum exit_status status;
	struct error error;

	if (!read_request(invocation, &watch, &error) ||
	    !client_open(&watch.client, invocation->socket, &error)) {
		status = complain_of(&error);
	} else {
		setvbuf(stdout, screen, _IOFBF, sizeof(screen)); /* one write, so no flicker */
		sigaction(SIGINT, &action, NULL);
		sigaction(SIGTERM, &action, NULL);
		status = keep_watch(&watch);
		client_close(&watch.client);
	}
	buffer_release(&watch.live);
	buffer_release(&watch.ended);
	buffer_release(&watch.studies);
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
		"Shows the calls until Ctrl-C, or the named runs and studies to their end.\n"
		"A terminal gets a table that is redrawn. A pipe or file gets a line whenever a\n"
		"call has news, and --json an object for each call at each look.\n",
	.examples = "tbsc watch\n"
		    "tbsc watch $(tbsc run --detach --ebnt 3 --max-fer 1%)\n"
		    "tbsc watch --json --interval 10s >> calls.log\n",
	.flags = watch_flags,
	.run = watch_calls,
};
