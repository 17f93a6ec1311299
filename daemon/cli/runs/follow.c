#include "daemon/cli/runs/follow.h"

#include <signal.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <unistd.h>

#include "daemon/cli/text/figures.h"
#include "daemon/common/system.h"

/* Half of what the daemon allows, so that it still reads a request to stop. */
#define MAX_OPEN 32
#define TICK_MS 100
/* `calls` lists every call, so each one makes the next request wait this much longer. */
#define CALLS_PER_MS 4

struct slot {
	int64_t request;
	bool answered;
	json_t *run;
};

struct follower {
	struct client *client;
	const struct follow_request *request;
	struct slot slots[MAX_OPEN]; /* run i has slot i % MAX_OPEN */
	size_t asked;
	size_t printed;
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

void follow_catch_signals(void)
{
	const struct sigaction action = { .sa_handler = on_signal, .sa_flags = SA_RESTART };

	sigaction(SIGINT, &action, NULL);
	sigaction(SIGTERM, &action, NULL);
}

void follow_note_signal(void)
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

static json_t *parameters_for(const struct follower *follower, size_t index)
{
	return json_pack("{sI}", "id", id_at(follower->request->ids, index));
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
		client_notify(client, "run.stop", json_pack("{sI}", "id", id_at(ids, i)));
	}
}

static void ask(struct follower *follower)
{
	const struct follow_request *request = follower->request;

	if (signalled_ms && !follower->stopping) {
		clear_progress(follower);
		note("stopping; interrupt again to leave without the results");
		stop_runs(follower->client, request->ids, follower->printed);
		follower->stopping = true;
	}
	while (follower->asked < MIN(json_array_size(request->ids), follower->printed + MAX_OPEN)) {
		follower->slots[follower->asked % MAX_OPEN] = (struct slot){
			.request = client_request(follower->client, request->method,
						  parameters_for(follower, follower->asked)),
		};
		follower->asked++;
	}
	if (request->progress && request->progress->on_terminal && !follower->stopping &&
	    !follower->calls_request && now_ms() >= follower->calls_due_ms) {
		follower->calls_request = client_request(follower->client, "calls", NULL);
	}
}

static void take_calls(struct follower *follower, const json_t *calls)
{
	const json_t *ids = follower->request->ids;
	json_t *own = json_array();
	size_t next = 0;

	for (size_t i = 0; i < json_array_size(calls); i++) {
		json_t *call = json_array_get(calls, i);

		while (next < json_array_size(ids) &&
		       id_at(ids, next) < member_integer(call, "id")) {
			next++;
		}
		if (id_at(ids, next) == member_integer(call, "id")) {
			json_array_append(own, call);
		}
	}
	progress_draw(follower->request->progress, own);
	json_decref(own);
	follower->calls_request = 0;
	follower->calls_due_ms =
		now_ms() + TICK_MS + (int64_t)json_array_size(calls) / CALLS_PER_MS;
}

/* False if the daemon refused something that it could not tie to a request. */
static bool take_answer(struct follower *follower, const struct answer *answer)
{
	if (!answer->result) {
		clear_progress(follower);
		complain(answer->status, "%s", answer->refusal.text);
		follower->status = exit_worst(follower->status, answer->status);
	}
	if (answer->id && answer->id == follower->calls_request) {
		take_calls(follower, answer->result);
	}
	for (size_t i = follower->printed; i < follower->asked; i++) {
		struct slot *slot = &follower->slots[i % MAX_OPEN];

		if (slot->request == answer->id) {
			*slot = (struct slot){ -1, true, json_incref(answer->result) };
		}
	}
	json_decref(answer->result);
	return answer->id != 0;
}

static void print_next(struct follower *follower)
{
	struct slot *slot = &follower->slots[follower->printed++ % MAX_OPEN];

	if (slot->run) {
		clear_progress(follower);
		listing_add(follower->request->listing, slot->run);
		json_decref(slot->run);
	}
}

static enum exit_status give_up(struct follower *follower)
{
	json_int_t first_missing = id_at(follower->request->ids, follower->printed);

	while (follower->printed < follower->asked) {
		print_next(follower);
	}
	complain(EXIT_TROUBLE,
		 "run %lld has no result; when the daemon is back, 'tbsc show %lld' prints what "
		 "it had stored",
		 first_missing, first_missing);
	return exit_worst(follower->status, EXIT_TROUBLE);
}

enum exit_status follow_runs(struct client *client, const struct follow_request *request)
{
	struct follower follower = { client, .request = request };

	while (follower.printed < json_array_size(request->ids)) {
		struct answer answer;
		struct error error;

		ask(&follower);
		enum reception reception = client_receive(client, TICK_MS, &answer, &error);

		if (reception == CONNECTION_LOST) {
			clear_progress(&follower);
			note("%s", error.text);
			return give_up(&follower);
		}
		if (reception == RECEIVED && !take_answer(&follower, &answer)) {
			return give_up(&follower);
		}
		while (follower.printed < follower.asked &&
		       follower.slots[follower.printed % MAX_OPEN].answered) {
			print_next(&follower);
		}
	}
	clear_progress(&follower);
	return follower.status;
}
