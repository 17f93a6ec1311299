/* call_mobiles() and call_for_case(): the last checks before a call, and its start. */
#include <inttypes.h>
#include <stdlib.h>

#include "daemon/common/log.h"
#include "daemon/core/builtin.h"
#include "daemon/core/conform.h"
#include "daemon/core/live_cell.h"
#include "daemon/core/resting.h"
#include "daemon/core/starting.h"

/* While the database fails, results wait in memory. */
#define MAX_UNSTORED_RUNS 10000

static bool check_interface(const struct registration *mobile, const struct run_options *options,
			    struct error *error)
{
	if (options->interface != INTERFACE_OF_PEER && options->interface != mobile->interface) {
		return fail_key(error, "level",
				"mobile 0x%08" PRIx32 " has registered for %s, not %s; leave the "
				"level out, or start the peer at level %s",
				mobile->esn, interface_names[mobile->interface],
				interface_names[options->interface],
				interface_names[options->interface]);
	}
	if (live_cell_of(mobile) && !runs_on_air(options)) {
		return fail(error,
			    "peer: mobile 0x%08" PRIx32 " is at level samples and others are not, "
			    "so they cannot share a run's options; give an ESN",
			    mobile->esn);
	}
	struct run_options as_registered = *options;

	as_registered.interface = mobile->interface;
	return run_options_check(&as_registered, error);
}

/* A conformance case brings its own configuration, and has no options. */
static bool can_call(const struct registration *mobile, const struct run_options *options,
		     struct error *error)
{
	if (mobile->connection->barred && live_cell_of(mobile)) {
		return fail(error, "a reload has changed %s, which takes no more runs",
			    mobile->connection->address);
	}
	if (mobile->connection->barred) {
		return fail(error, "the peer of mobile 0x%08" PRIx32 " is no longer in allow",
			    mobile->esn);
	}
	return !options || check_interface(mobile, options, error);
}

static bool has_free_air(struct claim *claim, const struct registration *mobile)
{
	/* A call that rests has its air. */
	if (!mobile->session && mobile->connection->awaited == claim->core->pass) {
		claim_fail(claim, TURN_WAIT, "%s is busy: it is kept for an earlier run",
			   mobile->connection->address);
		return false;
	}
	return true;
}

static enum turn check_mobiles(struct claim *claim, struct registration *const *mobiles,
			       size_t count, const struct run_options *options)
{
	const struct core *core = claim->core;
	enum turn turn = TURN_TAKEN;
	struct error error;

	for (size_t i = 0; i < count; i++) {
		if (turn == TURN_TAKEN &&
		    !(claim_may_use(claim, mobiles[i]->esn) && has_free_air(claim, mobiles[i]))) {
			turn = TURN_WAIT;
		}
		/* One that waits is checked for each mobile when its turn comes. */
		if ((turn == TURN_TAKEN || !claim->is_queued) &&
		    !can_call(mobiles[i], options, &error)) {
			claim->why = error;
			claim->why.code = ERROR_UNAVAILABLE;
			return TURN_REFUSED;
		}
	}
	if (turn == TURN_TAKEN && !mobiles[0]->session &&
	    core->session_count + count > core->config.max_calls) {
		return claim_fail(claim, count > core->config.max_calls ? TURN_REFUSED : TURN_WAIT,
				  "%zu more beside the %zu calls in progress would pass max-calls "
				  "(%u)",
				  count, core->session_count, core->config.max_calls);
	}
	return turn;
}

/* Calls in progress count too, since each ends in a result. */
static bool can_hold_results(struct core *core, size_t count, struct error *error)
{
	const struct session *session;

	if (!recorder_error(core->recorder)) {
		return true;
	}
	TAILQ_FOREACH (session, &core->sessions, entry) {
		count += session_is_run(session) &&
			 !recorder_find_unstored(core->recorder, session->live.report.id);
	}
	return recorder_unstored(core->recorder) + count <= MAX_UNSTORED_RUNS ||
	       fail_as(error, ERROR_STORAGE,
		       "the daemon would pass its limit of %d runs that it cannot store: %s",
		       MAX_UNSTORED_RUNS, recorder_error(core->recorder));
}

/* A cell that refuses beside other calls may accept once they have ended. */
static enum turn dial(struct claim *claim, struct registration *const *mobiles, size_t count,
		      const struct run_options *options)
{
	struct core *core = claim->core;
	enum turn turn = TURN_REFUSED;

	if (mobiles[0]->session) {
		return resting_resume(claim, mobiles[0]->session, options);
	}
	if (live_cells_dial(mobiles, count, options, &claim->why)) {
		return TURN_TAKEN;
	}
	for (size_t i = 0; claim->why.code == ERROR_UNAVAILABLE && i < count; i++) {
		struct live_cell *cell = live_cell_of(mobiles[i]);

		if (cell && cell->sessions.size) {
			cell->common.awaited = core->is_asking ? 0 : core->pass;
			turn = TURN_WAIT;
		}
	}
	return turn;
}

static struct session *start_sessions(const struct claim *claim,
				      struct registration *const *mobiles, size_t count,
				      const struct run_options *options)
{
	for (size_t i = 0; i < count; i++) {
		struct session *session =
			session_start(mobiles[i], options,
				      claim->use == CALL_ONLY ? &resting_session : &run_session);

		session->live.report.owner = copy_text(claim->owner);
		session->keeps_call = claim->use != CALL_FOR_RUN;
	}
	const struct run_report *first = &mobiles[0]->session->live.report;

	if (claim->use != CALL_ONLY) {
		log_run(LOG_INFO, first->id, first->esn, "started by %s%s", claim->owner,
			count > 1 ? " as the first of a group" : "");
	}
	return mobiles[0]->session;
}

enum turn call_mobiles(struct claim *claim, struct registration *const *mobiles, size_t count,
		       const struct run_options *options, struct session **first)
{
	struct core *core = claim->core;
	struct registration **made = core->builtin ? builtin_mobiles(core->builtin, options) : NULL;
	enum turn turn = made ? TURN_TAKEN : check_mobiles(claim, mobiles, count, options);

	if (made) {
		mobiles = made;
		count = core->builtin->count;
	} else if (turn == TURN_TAKEN && !can_hold_results(core, count, &claim->why)) {
		turn = TURN_REFUSED;
	}
	if (turn == TURN_TAKEN) {
		turn = dial(claim, mobiles, count, options);
	}
	if (turn == TURN_TAKEN) {
		*first = start_sessions(claim, mobiles, count, options);
	}
	for (size_t i = 0; turn == TURN_WAIT && i < count; i++) {
		turns_await(core, mobiles[i]->esn);
	}
	free(made);
	return turn;
}

enum turn call_for_case(struct claim *claim, struct registration *mobile, uint32_t esn,
			const struct conform_case *which, struct request *request)
{
	const struct run_options options = {
		.esn = esn,
		.phy = PHY_CODED,
		.interface = which->air ? INTERFACE_SAMPLES : INTERFACE_OF_PEER,
		.cell.handoff = HANDOFF_STEADY, /* for a second sector */
		.start_frame = RUN_DEFAULT_START_FRAME
	};
	struct builtin *builtin = claim->core->builtin;
	struct registration **made = builtin ? builtin_mobiles(builtin, &options) : NULL;
	const enum turn turn = made ? TURN_TAKEN : check_mobiles(claim, &mobile, 1, NULL);

	if (turn == TURN_TAKEN && !made && mobile->session) {
		return resting_resume(claim, mobile->session, NULL);
	}
	if (turn == TURN_TAKEN) {
		mobile = made ? made[0] : mobile;
		conform_start(mobile, which, request);
	}
	if (turn == TURN_TAKEN && mobile->session) {
		mobile->session->live.report.owner = copy_text(claim->owner);
	}
	free(made);
	return turn;
}
