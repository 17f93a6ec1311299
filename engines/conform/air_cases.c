#include "engines/conform/air_cases.h"

#include <stdlib.h>

#include "engines/call/mux.h"
#include "engines/cell/idle.h"
#include "engines/service/configure.h"
#include "engines/service/mso.h"

/* In slot cycles of 1.28 s: for a message to come, and for none to come. */
#define ANSWER_CYCLES 12
#define SILENT_CYCLES 3
#define TRAFFIC_SHARE 0.1
/* After each Handoff Completion Message. No signal but the new sectors' carries these. */
#define WATCHED_FRAMES 25
#define SETTLING_FRAMES 8

struct air_script {
	/* The cell does this in a slot of the idle mobile; NULL if it pages at once. */
	void (*act)(struct call *call);
	/* NULL if the mobile is to send nothing. */
	bool (*is_answer)(const struct call *call, const struct common_message *message);
	const char *expected;
	/* The sectors of each direction: 1 is the call's first, and 2 another. */
	unsigned handoffs[2];
};

struct air_trial {
	const struct air_script *script;
	struct air_cell *cell;
	struct call *call;
	struct case_result found;
	unsigned cycles; /* since the act */
	bool answered;
	unsigned own, other; /* sectors */
	unsigned directed;   /* the sectors of the latest direction */
	size_t directions;
	unsigned watched; /* frames since its completion */
};

static void order_registration(struct call *call)
{
	call_order(call, (struct order){ ORDER_REGISTRATION, .ordq = ORDQ_REGISTRATION_REQUEST },
		   1);
}

static void order_twice(struct call *call)
{
	call_order(call, (struct order){ .code = ORDER_AUDIT }, 2);
}

static bool registers_on_order(const struct call *call, const struct common_message *message)
{
	return message->kind == COMMON_REGISTRATION &&
	       message->access.reg_type == REGISTRATION_ORDERED &&
	       call_order_is_acknowledged(call, &message->access);
}

static bool registers_by_zone(const struct call *call UNUSED, const struct common_message *message)
{
	return message->kind == COMMON_REGISTRATION &&
	       message->access.reg_type == REGISTRATION_ZONE;
}

static bool acknowledges(const struct call *call, const struct common_message *message)
{
	return message->kind == COMMON_ACCESS_ORDER &&
	       message->access.order.code == ORDER_ACKNOWLEDGMENT &&
	       call_order_is_acknowledged(call, &message->access);
}

static bool responds(const struct call *call, const struct common_message *message)
{
	return message->kind == COMMON_PAGE_RESPONSE &&
	       call_page_is_acknowledged(call, &message->access);
}

#define SCRIPT(...)                                                                                \
	.air = &(const struct air_script)                                                          \
	{                                                                                          \
		__VA_ARGS__                                                                        \
	}
#define PAGE_RESPONSE "a Page Response Message that acknowledges the page"

/* clang-format off */
static const struct conform_case cases[] = {
	{ "is95-order", "6.6.2.1.2, 6.6.2.4", "acknowledges an order once, and drops its duplicate",
	  SCRIPT(order_twice, acknowledges, .expected = "one Acknowledgment Order") },
	{ "is95-ordered-registration", "6.6.5.1.7", "registers when it is ordered to",
	  SCRIPT(order_registration, registers_on_order,
		 .expected = "one Registration Message of REG_TYPE 5 that acknowledges the order") },
	{ "is95-zone-registration", "6.6.5.1.5", "registers in a new zone",
	  SCRIPT(call_change_zone, registers_by_zone,
		 .expected = "one Registration Message of REG_TYPE 2") },
	{ "is95-other-page", "6.6.2.3", "ignores another mobile's page in its slot",
	  SCRIPT(call_page_another, .expected = "no access message") },
	{ "is95-page", "6.6.2.3, 6.6.3.3", "answers a page, and connects",
	  SCRIPT(NULL, responds, .expected = PAGE_RESPONSE) },
	{ "is95-soft-handoff", "6.6.6.2.7", "adds a sector, and then drops its first",
	  SCRIPT(NULL, responds, PAGE_RESPONSE, { 1 | 2, 2 }) },
	{ "is95-hard-handoff", "6.6.6.2.8", "moves to another sector, and back",
	  SCRIPT(NULL, responds, PAGE_RESPONSE, { 2, 1 }) },
};
/* clang-format on */

const struct conform_case *air_case_at(size_t index)
{
	return index < ARRAY_SIZE(cases) ? &cases[index] : NULL;
}

static void conclude(struct air_trial *trial, enum case_verdict verdict)
{
	if (trial->found.verdict == CASE_RUNNING) {
		trial->found.verdict = verdict;
		bs_release(call_bs(trial->call), NULL);
	}
}

static void on_slot(void *context)
{
	struct air_trial *trial = context;
	const struct air_script *script = trial->script;
	const bool waits = script->is_answer && !trial->answered;

	if (!script->act) {
		call_proceed(trial->call);
	} else if (!trial->cycles++) {
		script->act(trial->call);
	} else if (trial->cycles > (waits ? ANSWER_CYCLES : SILENT_CYCLES)) {
		if (waits) {
			fail(&trial->found.expected, "%s", script->expected);
			fail(&trial->found.seen, "no access message within 15 s");
		}
		conclude(trial, waits ? CASE_FAIL : CASE_PASS);
	}
}

static void on_heard(const struct common_message *message, bool repeated, void *context)
{
	struct air_trial *trial = context;
	const struct air_script *script = trial->script;
	const struct access_message *access = &message->access;
	const bool registers = message->kind == COMMON_REGISTRATION;

	/* These may come at any time. Before the act, so may the answers to earlier orders. */
	if (repeated || message->kind == COMMON_ORIGINATION ||
	    (registers && access->reg_type == REGISTRATION_TIMER) ||
	    (script->act ? !trial->cycles : message->kind != COMMON_PAGE_RESPONSE)) {
		return;
	}
	if (script->is_answer && script->is_answer(trial->call, message) &&
	    (!trial->answered || !script->act)) {
		trial->answered = true;
		trial->cycles = 1;
		return;
	}
	fail(&trial->found.expected, "%s", script->expected);
	fail(&trial->found.seen, "VALID_ACK %u and ACK_SEQ %u", access->valid_ack, access->ack_seq);
	if (registers) {
		error_prefix(&trial->found.seen, "REG_TYPE %u, ", access->reg_type);
	}
	error_prefix(&trial->found.seen, "%s %s with ", trial->answered ? "a further" : "its",
		     common_message_name(message->kind));
	conclude(trial, CASE_FAIL);
}

static void direct_next(struct air_trial *trial)
{
	const struct air_script *script = trial->script;
	const unsigned next = trial->directions < ARRAY_SIZE(script->handoffs)
				      ? script->handoffs[trial->directions]
				      : 0;

	trial->directed = (next & 1 ? trial->own : 0) | (next & 2 ? trial->other : 0);
	trial->directions++;
	trial->watched = 0;
	if (!next) {
		conclude(trial, CASE_PASS);
	} else if (!call_hand_over(trial->call, trial->directed)) {
		fail(&trial->found.reason, "the cell has one sector; give its pilot-pn a list");
		conclude(trial, CASE_SKIPPED);
	}
}

static void on_connected(int64_t connect_frame UNUSED, void *context)
{
	struct air_trial *trial = context;

	trial->own = call_sectors(trial->call);
	trial->other = trial->own == 1 ? 2 : 1;
	direct_next(trial);
}

/* A mobile that has not followed its direction loses the forward link, and stops sending. */
static void on_answered(const struct call_answer *answer, void *context)
{
	struct air_trial *trial = context;
	const struct channel_layout *layout =
		traffic_signalling_layout(&call_bs(trial->call)->traffic, LINK_REVERSE);

	if (!trial->directed || !call_is_up(trial->call) ||
	    call_sectors(trial->call) != trial->directed || ++trial->watched < SETTLING_FRAMES) {
		return;
	}
	if (mux_quality(layout, answer->received) == QUALITY_BAD) {
		fail(&trial->found.expected, "good reverse frames after the handoff");
		fail(&trial->found.seen, "a bad one, %u frames after its completion",
		     trial->watched);
		conclude(trial, CASE_FAIL);
	} else if (trial->watched == WATCHED_FRAMES) {
		direct_next(trial);
	}
}

struct air_trial *air_trial_new(const struct conform_case *which, uint32_t esn,
				struct air_cell *cell, struct error *error)
{
	const struct call_settings settings = {
		.esn = esn,
		.config = config_of_choice(&(struct channel_choice){
			.service = &(struct service){ .options = { &mso_option } },
			.rc = { 1, 1 },
			.channels = CHANNEL_BIT(CHANNEL_FCH) }),
		.connect_from = CONNECT_AT_ONCE,
		.loop_delay = SHORT_LOOP_DELAY_FRAMES,
		.samples = true,
		.in_band = true,
		.timers = { .cutoff_frames = 12,
			    .resume_frames = 2,
			    .fade_frames = 250,
			    .resend_frames = 20,
			    .max_sendings = 13 },
	};
	const struct air_settings air = {
		.shares = AIR_CELL_IDLE_SHARES,
		.cell = { .shares[CHANNEL_FCH] = TRAFFIC_SHARE, .total = TRAFFIC_SHARE },
	};
	struct call *call = air_cell_dial(cell, &settings, &air, error);

	if (!call) {
		return NULL;
	}
	struct air_trial *trial = allocate(sizeof(*trial));

	*trial = (struct air_trial){ which->air, cell, .call = call };
	call_use(call, &(struct call_user){ .connected = on_connected,
					    .answered = on_answered,
					    .context = trial });
	call_hold(call, &(struct idle_user){ on_slot, on_heard, trial });
	return trial;
}

void air_trial_free(struct air_trial *trial)
{
	air_cell_remove(trial->cell, trial->call);
	free(trial);
}

void air_trial_stop(struct air_trial *trial)
{
	if (trial->found.verdict == CASE_RUNNING) {
		fail(&trial->found.reason, "stopped on request");
		conclude(trial, CASE_ERROR);
	}
}

struct case_result air_trial_result(const struct air_trial *trial)
{
	const struct air_script *script = trial->script;
	struct case_result result = { .verdict = CASE_RUNNING };

	if (!call_is_cleared(trial->call)) {
		return result;
	}
	if (trial->found.verdict != CASE_RUNNING) {
		return trial->found;
	}
	result.verdict = CASE_FAIL;
	fail(&result.expected, "%s",
	     trial->directed ? "a Handoff Completion Message, and a call that goes on"
	     : trial->answered && !script->act ? "a connected call"
					       : script->expected);
	fail(&result.seen, "%s", call_bs(trial->call)->fault_text);
	return result;
}
