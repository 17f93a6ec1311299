#include "daemon/core/starting.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "daemon/common/forms.h"
#include "daemon/common/system.h"
#include "daemon/core/builtin.h"
#include "daemon/core/held_calls.h"
#include "daemon/core/live_cell.h"
#include "daemon/core/resting.h"
#include "engines/phy/cdma/format.h"

/* A `run.start` or `call.connect` that has not been answered. */
struct start {
	struct claim claim;
	struct want want;
	char owner[OWNER_SIZE];
	struct request *request;
	struct tie tie;
	start_listener *listener;
	/* As they were when it came, for each interface that the claim is able to use. */
	struct run_options options[INTERFACE_OF_PEER];
	bool starts_now;
	int64_t asked_frames;
	json_t *layer;
	json_t *result;
};

struct trial_context {
	const struct core *core;
	enum peer_interface interface; /* of any mobile */
};

/* Samples imply other options, so they must be known before those are resolved. */
static enum peer_interface interface_of(const struct run_options *options, const void *context)
{
	const struct trial_context *trial = context;
	const struct core *core = trial->core;
	const struct registration *mobile = registry_find(core, options->esn);
	const struct live_cell *cell;
	size_t on_cells = 0;

	if (options->peer == PEER_ANY) {
		return trial->interface;
	}
	if (options->peer == PEER_ESN) {
		return mobile && live_cell_of(mobile) ? INTERFACE_SAMPLES : INTERFACE_OF_PEER;
	}
	LIST_FOREACH (cell, &core->cells, entry) {
		LIST_FOREACH (mobile, &cell->common.registrations, entry) {
			on_cells += !cell->is_private;
		}
	}
	return on_cells && on_cells == core->registration_count ? INTERFACE_SAMPLES
								: INTERFACE_OF_PEER;
}

static bool take_preference(struct run_options *options, const void *context, struct error *error)
{
	const struct core *core = ((const struct trial_context *)context)->core;
	const struct registration *mobile =
		options->peer == PEER_ESN ? registry_find(core, options->esn) : NULL;

	if (options->peer != PEER_ESN && core->registration_count == 1) {
		struct registration **all = registry_list(core);

		mobile = all[0];
		free(all);
	}
	if (!mobile) {
		return fail_key(error, "rc",
				"preferred needs one registered mobile; see 'tbsc peers'");
	}
	memcpy(options->rc, mobile->rc_preference, sizeof(options->rc));
	if (live_cell_of(mobile)) {
		const struct cell_mobile known =
			live_cell_mobile(live_cell_of(mobile), mobile->esn);

		memcpy(options->rc, known.rc_preference, sizeof(options->rc));
	}
	for (enum link_id link = 0; link < LINK_COUNT; link++) {
		if (options->rc[link] < 1 || options->rc[link] > CDMA_MAX_RC) {
			return fail_key(
				error, "rc", "mobile 0x%08" PRIx32 " has stated no preference%s",
				mobile->esn,
				live_cell_of(mobile) ? "; it does so in its first call" : "");
		}
	}
	return true;
}

static void set_want(struct start *start, const struct run_options *options)
{
	const struct core *core = start->claim.core;

	start->want = (struct want){ options->peer, options->among,
				     .is_chosen = options->peer == PEER_ESN, .esn = options->esn };
	if (options->peer == PEER_ONLY && core->registration_count == 1) {
		struct registration **only = registry_list(core);

		start->want.is_chosen = true;
		start->want.esn = only[0]->esn;
		free(only);
	}
}

/* Where any mobile will do, it is tried for each interface. Otherwise the first stands for all. */
static bool resolve(struct start *start, const json_t *layer, struct error *error)
{
	const struct core *core = start->claim.core;
	struct trial_context trial = { core, 0 };
	const struct option_context given = { core->config.defaults,
					      core->config.profiles,
					      core->builtin ? RUN_CLOCK_FAST : RUN_CLOCK_REAL,
					      system_random(),
					      system_frame(),
					      INTERFACE_OF_PEER,
					      interface_of,
					      &trial,
					      take_preference };
	struct error later;

	for (; trial.interface < (core->builtin ? 1 : INTERFACE_OF_PEER); trial.interface++) {
		struct run_options *options = &start->options[trial.interface];

		if (!options_resolve(layer, &given, options, &start->asked_frames,
				     trial.interface ? &later : error)) {
			continue;
		}
		set_want(start, options);
		start->starts_now = options->clock == RUN_CLOCK_REAL &&
				    options->start_frame == given.system_frame;
		if (options->peer != PEER_ANY || core->builtin) {
			return options->peer != PEER_ONLY || core->registration_count <= 1 ||
			       fail_key(error, "peer",
					"%zu mobiles are registered, so give an ESN, any or all",
					core->registration_count);
		}
		start->claim.able |= (unsigned)(options->interface == trial.interface)
				     << trial.interface;
	}
	return start->claim.able;
}

static void start_free(struct start *start)
{
	json_decref(start->layer);
	free(start);
}

/* Ids are given out only after their write, which even if it fails keeps them from a second use. */
static void on_started(const char *error, void *context)
{
	struct start *start = context;

	if (error) {
		json_object_set_new(start->result, "storage_error", form_text(error));
	}
	request_answer(start->request, start->result);
	start_free(start);
}

static enum turn call(struct start *start, struct registration *const *mobiles, size_t count,
		      struct run_options options)
{
	struct session *session;

	if (start->claim.use == CALL_ONLY && !call_can_be_kept(&options, &start->claim.why)) {
		return TURN_REFUSED;
	}
	if (start->starts_now) {
		options.start_frame = system_frame();
	}
	const enum turn turn = call_mobiles(&start->claim, mobiles, count, &options, &session);

	if (turn != TURN_TAKEN) {
		return turn;
	}
	if (start->claim.use == CALL_ONLY) {
		held_call_adopt(session, start->tie.requester, start->request, start->layer);
		return turn;
	}
	json_t *ids = json_array();

	if (start->listener) {
		start->listener(session, start->claim.core);
	}
	options.interface = session->mobile->interface;
	for (; session; session = TAILQ_NEXT(session, entry)) {
		json_array_append_new(ids, json_integer(session->live.report.id));
	}
	start->result = json_pack("{sO so so sI}", "id", json_array_get(ids, 0), "ids", ids,
				  "options", options_to_json(&options), "asked_frames",
				  (json_int_t)start->asked_frames);
	return turn;
}

static enum turn try_start(struct claim *claim)
{
	struct start *start = claim->context;
	const struct want *want = &start->want;
	struct run_options options = start->options[0];
	struct registration *mobile = registry_find(claim->core, want->esn);
	enum turn turn;

	if (claim->core->builtin) {
		return call(start, NULL, 0, options);
	}
	if (want->choice == PEER_ALL && claim->core->registration_count) {
		struct registration **all = registry_list(claim->core);

		turn = call(start, all, claim->core->registration_count, options);
		free(all);
		return turn;
	}
	/* The study before it gives a peer that restarts the time to come back. */
	if (claim->is_queued && want->is_chosen && !mobile && !claim_may_use(claim, want->esn)) {
		return TURN_WAIT;
	}
	if (want->is_chosen) {
		return mobile ? call(start, &mobile, 1, options) : claim_miss(claim, want);
	}
	/* One for all mobiles does not wait, or it would call only the first to come back. */
	if (want->choice != PEER_ANY) {
		return claim_lacks(claim, want);
	}
	turn = claim_choose(claim, want, &mobile);
	if (!mobile) {
		return turn;
	}
	options = start->options[mobile->interface];
	options.peer = PEER_ESN;
	options.esn = mobile->esn;
	return call(start, &mobile, 1, options);
}

/* With TURN_TAKEN, the core's last session is one of its own. */
static void hear(struct claim *claim, enum turn turn)
{
	struct start *start = claim->context;

	if (turn == TURN_WAIT) {
		json_auto_t *params = json_pack("{so}", "reason", form_text(claim->why.text));

		tie_notify(&start->tie, "run.waiting", params, true);
		return;
	}
	tie_release(&start->tie);
	if (turn == TURN_TAKEN && claim->use == CALL_ONLY) {
		start_free(start);
	} else if (turn == TURN_TAKEN) {
		session_sync(TAILQ_LAST(&claim->core->sessions, session_list), on_started, start);
	} else {
		request_refuse(start->request, &claim->why);
		start_free(start);
	}
}

static void give_up(void *context)
{
	claim_refuse(&((struct start *)context)->claim, "its client has gone");
}

static void submit(struct core *core, struct request *request, const json_t *params,
		   start_listener *listener, enum call_use use)
{
	const json_t *queue = json_object_get(params, "queue");
	json_t *layer = json_deep_copy(params);
	struct start *start = allocate(sizeof(*start));
	struct claim *claim = &start->claim;

	*claim = (struct claim){
		try_start,	hear, start, core, start->owner, STUDY_RUN, .wants = &start->want,
		.want_count = 1
	};
	memcpy(start->owner, request->requester->owner, OWNER_SIZE);
	start->request = request;
	start->listener = listener;
	start->layer = layer;
	claim->use = use;
	json_object_del(layer, "queue");
	if (queue && !json_is_boolean(queue)) {
		fail_key(&claim->why, "queue", "expected true or false");
		hear(claim, TURN_REFUSED);
	} else if (!held_call_direct(request->requester, claim, layer) ||
		   !resolve(start, layer, &claim->why)) {
		hear(claim, TURN_REFUSED);
	} else {
		tie_bind(&start->tie, request->requester, give_up, start);
		hear(claim, claim_submit(claim, json_is_true(queue)));
	}
}

void start_runs(struct core *core, struct request *request, const json_t *params,
		start_listener *listener)
{
	submit(core, request, params, listener, CALL_FOR_RUN);
}

void start_call(struct core *core, struct request *request, const json_t *params)
{
	submit(core, request, params, NULL, CALL_ONLY);
}

void start_run(struct request *request, const json_t *params, void *context)
{
	start_runs(context, request, params, NULL);
}

bool start_is_of(const struct claim *claim, const struct requester *requester)
{
	return claim->try == try_start &&
	       ((struct start *)claim->context)->tie.requester == requester;
}

/* A `conform`, which never waits. */
struct case_start {
	struct want want;
	const struct conform_case *which;
	struct request *request;
};

static bool read_conform_peer(const struct core *core, const json_t *peer, struct want *want,
			      struct error *error)
{
	if (json_is_string(peer)) {
		want->is_chosen = true;
		return parse_esn(json_string_value(peer), &want->esn, error);
	}
	if (peer) {
		return fail(error, "expected an ESN as a string, such as \"0x9f000307\"");
	}
	if (core->registration_count == 1) {
		struct registration **only = registry_list(core);

		*want = (struct want){ .is_chosen = true, .esn = only[0]->esn };
		free(only);
	}
	return core->registration_count <= 1 ||
	       fail(error, "%zu mobiles are registered, so give an ESN", core->registration_count);
}

static enum turn try_case(struct claim *claim)
{
	const struct case_start *start = claim->context;
	struct registration *mobile = registry_find(claim->core, start->want.esn);

	if (!claim->core->builtin && (!start->want.is_chosen || !mobile)) {
		return claim_lacks(claim, &start->want);
	}
	return call_for_case(claim, mobile, start->want.esn, start->which, start->request);
}

void start_case(struct request *request, const json_t *params, void *context)
{
	const char *name = json_string_value(json_object_get(params, "case"));
	struct case_start start = { .which = name ? case_find(name) : NULL, .request = request };
	struct claim claim = { try_case, .context = &start, context,
			       .owner = request->requester->owner };

	if (!start.which) {
		fail_key(&claim.why, "case", "expected a name from 'tbsc conform --list'");
	} else if (!read_conform_peer(context, json_object_get(params, "peer"), &start.want,
				      &claim.why)) {
		blame(&claim.why, "peer");
	} else if (claim_submit(&claim, false) == TURN_TAKEN) {
		return;
	}
	request_refuse(request, &claim.why);
}
