#include "daemon/cli/runs/follow.h"

#include <signal.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>

#include "daemon/common/figures.h"
#include "daemon/common/system.h"

/* Half of what the daemon allows, so that it still reads a request to stop. */
#define MAX_OPEN 32
#define TICK_MS 100
#define WAITING_NOTE_MS 2000
/* `calls` lists every call, so each one makes the next request wait this much longer. */
#define CALLS_PER_MS 4

struct slot {
	int64_t request; /* 0 once it is answered */
	json_t *run;
};

struct follower {
	struct client *client;
	const struct follow_request *request;
	struct buffer slots; /* of struct slot, for the runs from `taken` up to `asked` */
	size_t asked;
	size_t taken;
	int64_t calls_request; /* 0 unless one is open */
	int64_t calls_due_ms;
	bool stopping;
	enum exit_status status;
};

static atomic_llong signalled_ms;

static int64_t now_ms(void)
{
	return monotonic_us() / 1000;
}

static void on_signal(UNUSED int number)
{
	int64_t now = now_ms();

	if (!signalled_ms) {
		signalled_ms = now;
	} else if (now - signalled_ms > SAME_SIGNAL_MS) {
		quick_exit(EXIT_TROUBLE);
	}
}

static void handle_signals(void (*handler)(int))
{
	const struct sigaction action = { .sa_handler = handler, .sa_flags = SA_RESTART };

	sigaction(SIGINT, &action, NULL);
	sigaction(SIGTERM, &action, NULL);
}

void follow_catch_signals(void)
{
	handle_signals(on_signal);
}

void follow_interrupt(void)
{
	signalled_ms = now_ms();
}

bool follow_signalled(void)
{
	return signalled_ms != 0;
}

static json_int_t id_at(const json_t *ids, size_t index)
{
	return json_integer_value(json_array_get(ids, index));
}

static json_t *parameters_for(const json_t *ids, size_t index)
{
	return json_pack("{sI}", "id", id_at(ids, index));
}

static struct slot *slot_of(const struct follower *follower, size_t index)
{
	return (struct slot *)buffer_data(&follower->slots) + (index - follower->taken);
}

void list_run(const json_t *run, void *context)
{
	if (run) {
		listing_add(context, run);
	}
}

static void clear_progress(const struct follower *follower)
{
	if (follower->request->progress) {
		progress_clear(follower->request->progress);
	}
}

void stop_runs(struct client *client, const json_t *ids, size_t first)
{
	for (size_t i = first; i < json_array_size(ids); i++) {
		client_notify(client, "run.stop", parameters_for(ids, i));
	}
}

void stop_own(struct client *client)
{
	client_notify(client, "stop", json_pack("{ss}", "of", "connection"));
}

void note_waiting(const char *reason)
{
	/* One that waits for many mobiles has a new reason whenever one of them comes free. */
	static int64_t quiet_ms;

	if (now_ms() >= quiet_ms) {
		quiet_ms = now_ms() + WAITING_NOTE_MS;
		note("waiting: %s", reason);
	}
}

static void attend_queue(struct client *client, const struct answer *news)
{
	if (news) {
		client->patient = true;
		note_waiting(scalar(json_object_get(news->result, "reason")).text);
	}
	if (signalled_ms && client->patient) {
		stop_own(client);
	}
}

enum exit_status start_in_turn(struct client *client, const char *method, json_t *options,
			       json_t **started)
{
	struct answer answer;

	json_object_set_new(options, "queue", json_true());
	client->attend = attend_queue;
	client_exchange(client, method, options, &answer);
	client->attend = NULL;
	client->patient = false;
	*started = answer.result;
	return answer.result ? EXIT_OK : complain_of(&answer.refusal);
}

static void ask(struct follower *follower)
{
	const struct follow_request *request = follower->request;

	if (signalled_ms && !follower->stopping &&
	    follower->taken < json_array_size(request->ids)) {
		clear_progress(follower);
		if (!ferror(stdout)) {
			note("stopping; interrupt again to leave without the results");
		}
		stop_runs(follower->client, request->ids, follower->taken);
		follower->stopping = true;
	}
	while (follower->asked < json_array_size(request->ids) &&
	       follower->asked < follower->taken + MAX_OPEN) {
		const struct slot slot = {
			.request = client_request(follower->client, request->method,
						  parameters_for(request->ids, follower->asked)),
		};

		buffer_append(&follower->slots, &slot, sizeof(slot));
		follower->asked++;
	}
	if (request->progress && request->progress->on_terminal && !follower->stopping &&
	    follower->slots.size && !follower->calls_request &&
	    now_ms() >= follower->calls_due_ms) {
		follower->calls_request = client_request(follower->client, "calls", NULL);
	}
}

static void take_calls(struct follower *follower, const json_t *answer)
{
	const json_t *ids = follower->request->ids;
	struct error error;
	const struct unpacker list = unpack_start(answer, &error);
	struct call_view *calls = calls_decode(list);
	size_t next = 0;
	size_t own = 0;

	/* An answer that cannot be read costs only the progress line. */
	for (size_t i = 0; unpack_ok(list) && i < unpack_size(list); i++) {
		while (next < json_array_size(ids) && id_at(ids, next) < calls[i].id) {
			next++;
		}
		if (id_at(ids, next) == calls[i].id) {
			calls[own++] = calls[i];
		}
	}
	progress_draw(follower->request->progress, calls, own);
	free(calls);
	follower->calls_request = 0;
	follower->calls_due_ms = now_ms() + TICK_MS + (int64_t)unpack_size(list) / CALLS_PER_MS;
}

/* False if the daemon refused something that it could not tie to a request. */
static bool take_answer(struct follower *follower, const struct answer *answer)
{
	if (!answer->result) {
		clear_progress(follower);
		follower->status = exit_worst(follower->status, complain_of(&answer->refusal));
	}
	if (answer->id && answer->id == follower->calls_request) {
		take_calls(follower, answer->result);
	}
	for (size_t i = follower->taken; answer->id && i < follower->asked; i++) {
		if (slot_of(follower, i)->request == answer->id) {
			*slot_of(follower, i) = (struct slot){ .run = json_incref(answer->result) };
			break;
		}
	}
	json_decref(answer->result);
	return answer->id != 0;
}

static void take_next(struct follower *follower)
{
	json_auto_t *run = slot_of(follower, follower->taken)->run;

	buffer_consume(&follower->slots, sizeof(struct slot));
	follower->taken++;
	clear_progress(follower);
	follower->request->take(run, follower->request->context);
}

static void give_up(struct follower *follower)
{
	json_int_t first_missing = id_at(follower->request->ids, follower->taken);

	while (follower->taken < follower->asked) {
		take_next(follower);
	}
	complain(EXIT_TROUBLE,
		 "run %lld has no result; when the daemon is back, 'tbsc show %lld' prints what "
		 "it had stored",
		 first_missing, first_missing);
	follower->status = exit_worst(follower->status, EXIT_TROUBLE);
}

enum exit_status follow_runs(struct client *client, const struct follow_request *request)
{
	struct follower follower = { client, .request = request };

	for (ask(&follower); follower.slots.size; ask(&follower)) {
		struct answer answer;
		struct error error;
		enum reception reception = client_receive(client, TICK_MS, &answer, &error);

		if (reception == CONNECTION_LOST) {
			clear_progress(&follower);
			note("%s", error.text);
		}
		if (reception == CONNECTION_LOST ||
		    (reception == RECEIVED && !take_answer(&follower, &answer))) {
			give_up(&follower);
			break;
		}
		while (follower.slots.size && !slot_of(&follower, follower.taken)->request) {
			take_next(&follower);
		}
	}
	clear_progress(&follower);
	buffer_release(&follower.slots);
	return follower.status;
}

static void keep_run(const json_t *run, void *context)
{
	*(json_t **)context = json_deep_copy(run);
}

enum exit_status run_once(struct client *client, json_t *options, json_t **run)
{
	json_auto_t *started = NULL;

	*run = NULL;
	follow_catch_signals();

	enum exit_status status = client_call(client, "run.start", options, &started);
	const struct follow_request request = { json_object_get(started, "ids"), "run.wait",
						keep_run, .context = run };

	status = exit_worst(status, follow_runs(client, &request));
	handle_signals(SIG_DFL);
	return status;
}
