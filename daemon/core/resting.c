#include "daemon/core/resting.h"

#include <inttypes.h>
#include <string.h>

#include "config/option_syntax.h"
#include "daemon/core/live_cell.h"

/* One that has taken over a call has its engine. A new one has that of a run, or none. */
static void begin(struct session *session)
{
	struct live_run *live = &session->live;

	if (session->wire_call == session->call) {
		struct run *first = live->engine
					    ? live->engine
					    : run_new(run_settings(&live->options), session->call,
						      session->connection_kind->batch(session));

		live->engine = run_hold(first);
		run_free(first);
	}
}

/* In lock step a connected call stands still, so the length of a pause changes no result. */
static size_t answers_needed(struct session *session)
{
	struct run *engine = session->live.engine;

	if (session->stop) {
		run_stop(engine);
	}
	return run_call_is_connected(engine) ? SIZE_MAX : run_answers_needed(engine);
}

/* A cell steps its calls itself, and gives no workspace. */
static bool step(struct session *session, struct cell_workspace *workspace)
{
	struct run *engine = session->live.engine;

	if (workspace) {
		run_step(engine, workspace, &session->taken, &session->produced);
	} else if (session->stop) {
		run_stop(engine);
	}
	return run_status(engine) != RUN_RUNNING;
}

static void take_news(struct session *session)
{
	const bool was_connected = session->is_connected;

	session->is_connected = run_call_is_connected(session->live.engine);
	if (session->mobile && session->is_connected && !was_connected) {
		turns_tell_holder(session->core, session->mobile->esn, NULL);
	}
	if (session->mobile && session->mobile->connection->barred) {
		session->stop = true;
	}
}

static void do_nothing(struct session *session UNUSED)
{
}

const struct session_kind resting_session = { .begin = begin,
					      .answers_needed = answers_needed,
					      .step = step,
					      .take_news = take_news,
					      .leave = do_nothing,
					      .announce = do_nothing };

bool call_can_be_kept(const struct run_options *options, struct error *error)
{
	if (options->peer == PEER_ALL) {
		return fail_key(error, "peer", "a held call has one mobile; give an ESN, or any");
	}
	if (options->cell.idle_orders) {
		return fail_key(error, "idle-orders",
				"these come before one run's call, so it cannot be held");
	}
	return !handoff_fades(options->cell.handoff) ||
	       fail_key(error, "handoff",
			"these handoffs follow one run, so its call cannot be held");
}

/* A loop's level, and a set-up in noise, belong to the point. */
bool study_keeps_call(const struct registration *mobile, const struct run_options *options)
{
	struct error ignored;

	return mobile && live_cell_of(mobile) && !options->power.on &&
	       options->cell.impair != IMPAIR_ALL && call_can_be_kept(options, &ignored);
}

static bool may_change(const char *name, const struct run_options *options)
{
	static const char *const of_the_air[] = {
		"ebnt",	       "forward-ebnt", "reverse-ebnt", "symbol-snr",	"ec-ior",
		"ior-ioc",     "sch-ebnt",     "sch-ec-ior",   "pilot-ec-ior",	"sync-ec-ior",
		"fading",      "speed-kmh",    "doppler-hz",   "paging-ec-ior", "carrier-mhz",
		"k-factor-db", "antennas",     "erase",	       "erase-every",
	};

	for (size_t i = 0; i < ARRAY_SIZE(of_the_air); i++) {
		if (strcmp(name, of_the_air[i]) == 0) {
			return true;
		}
	}
	return option_role(name) != ROLE_CONDITION ||
	       (strcmp(name, "mode") == 0 && options->service->options[0]->directive);
}

static bool suits(const struct run_options *of_call, const struct run_options *wanted,
		  struct error *error)
{
	json_auto_t *had = options_to_json(of_call);
	json_auto_t *asked = options_to_json(wanted);
	const char *name;
	json_t *value;

	json_object_foreach (asked, name, value) {
		const json_t *before = json_object_get(had, name);

		if (before && !json_equal(before, value) && !may_change(name, wanted)) {
			return fail(error, "the held call was set up with another %s", name);
		}
	}
	return true;
}

static bool make_engine(struct session *session, const struct run_options *options,
			struct error *error)
{
	struct registration *mobile = session->mobile;
	const struct run_options own = session_options(mobile, options);

	if (call_can_be_kept(&own, error) && suits(&session->live.options, &own, error)) {
		mobile->dialled = run_after(session->live.engine, run_settings(&own), error);
	}
	if (!mobile->dialled && error->code == ERROR_INVALID) {
		blame(error, "call");
	}
	return mobile->dialled;
}

enum turn resting_resume(struct claim *claim, struct session *session,
			 const struct run_options *options)
{
	struct registration *mobile = session->mobile;
	struct live_cell *cell = live_cell_of(mobile);
	const bool of_study = !claim->holder->hear_of_call;

	if (cell) {
		live_cell_hold(cell);
	}
	const bool is_ready =
		!session->working && !session->stop && run_call_is_connected(session->live.engine);
	/* Calls on a cell share its air, so a study gives way to any other that wants it. */
	const bool gives_way =
		of_study &&
		(!cell || !options || !study_keeps_call(mobile, options) ||
		 cell->sessions.size > sizeof(void *) || cell->common.awaited == claim->core->pass);

	if (is_ready && !gives_way && make_engine(session, options, &claim->why)) {
		return TURN_TAKEN;
	}
	if (is_ready && !of_study) {
		return TURN_REFUSED;
	}
	if (of_study) {
		session_hang_up(session);
	}
	return claim_fail(claim, TURN_WAIT, "the call of mobile 0x%08" PRIx32 " is ending",
			  mobile->esn);
}
