#include "daemon/core/held_calls.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "config/option_syntax.h"
#include "daemon/common/forms.h"
#include "daemon/core/starting.h"

/* It holds its mobile until the call is over, and lasts until its client has let go of it too. */
struct held_call {
	struct claim claim;
	struct want want;
	char owner[OWNER_SIZE];
	struct tie tie;
	json_t *layer;
	struct request *connecting, *releasing; /* or NULL */
	char *end;				/* why the call is over, or NULL */
};

static void free_if_done(struct held_call *held)
{
	if (held->end && !held->tie.requester) {
		json_decref(held->layer);
		free(held->end);
		free(held);
	}
}

static void let_go(void *context)
{
	struct held_call *held = context;

	tie_release(&held->tie);
	if (held->end) {
		free_if_done(held);
	} else {
		session_hang_up(registry_find(held->claim.core, held->want.esn)->session);
	}
}

static struct held_call *find(const struct requester *requester)
{
	const struct tie *tie;

	LIST_FOREACH (tie, &requester->ties, entry) {
		if (tie->cut == let_go) {
			return tie->context;
		}
	}
	return NULL;
}

static json_t *form_esn_of(const struct held_call *held)
{
	return json_sprintf("0x%08" PRIx32, held->want.esn);
}

static void refuse_waiting_runs(struct held_call *held)
{
	struct claim *next;

	for (struct claim *claim = TAILQ_FIRST(&held->claim.core->queue); claim; claim = next) {
		next = TAILQ_NEXT(claim, entry);
		if (claim->holder == &held->claim) {
			claim_refuse(claim, "the held call has ended");
		}
	}
}

static void hear_of_call(void *context, const char *end)
{
	struct held_call *held = context;
	struct request *connecting = held->connecting;

	held->connecting = NULL;
	if (!end && connecting) {
		request_answer(connecting, json_pack("{so ss}", "esn", form_esn_of(held), "level",
						     interface_names[held->want.interface]));
	}
	if (!end) {
		return;
	}
	json_auto_t *news =
		json_pack("{so so}", "esn", form_esn_of(held), "reason", form_text(end));
	struct request *releasing = held->releasing;

	claim_release(&held->claim);
	refuse_waiting_runs(held);
	held->end = copy_text(end);
	if (connecting) {
		tie_release(&held->tie);
	}
	tie_notify(&held->tie, "call.ended", news, false);
	free_if_done(held);
	if (connecting) {
		request_fail(connecting, ERROR_UNAVAILABLE, "the call was not connected: %s", end);
	}
	if (releasing) {
		request_answer(releasing, json_true());
	}
}

void held_call_adopt(struct session *session, struct requester *requester, struct request *request,
		     json_t *layer)
{
	struct held_call *held = allocate(sizeof(*held));

	held->claim = (struct claim){ .context = held,
				      .core = session->core,
				      .owner = held->owner,
				      .wants = &held->want,
				      .want_count = 1,
				      .hear_of_call = hear_of_call };
	memcpy(held->owner, requester->owner, OWNER_SIZE);
	held->layer = json_incref(layer);
	held->connecting = request;
	claim_take(&held->claim, &held->want, session->mobile);
	tie_bind(&held->tie, requester, let_go, held);
}

bool held_call_direct(struct requester *requester, struct claim *claim, json_t *layer)
{
	const struct held_call *held = find(requester);
	char room[REAL_TEXT_SIZE];
	const json_t *given = json_object_get(layer, "peer");
	const char *peer = given ? option_value_text(given, room) : NULL;
	uint32_t esn;

	if (!held) {
		return true;
	}
	if (held->end) {
		return fail_as(&claim->why, ERROR_UNAVAILABLE, "the held call has ended: %s",
			       held->end);
	}
	if (peer && parse_esn(peer, &esn, &claim->why) && esn != held->want.esn) {
		return fail_key(&claim->why, "call", "the held call has another mobile");
	}
	json_object_update_missing(layer, held->layer);
	json_object_set_new(layer, "peer", form_esn_of(held));
	claim->holder = &held->claim;
	claim->use = CALL_KEPT;
	return true;
}

static struct claim *find_waiting(const struct core *core, const struct requester *requester)
{
	struct claim *claim;

	TAILQ_FOREACH (claim, &core->queue, entry) {
		if (claim->use == CALL_ONLY && start_is_of(claim, requester)) {
			break;
		}
	}
	return claim;
}

static void connect_call(struct request *request, const json_t *params, void *context)
{
	struct held_call *held = find(request->requester);

	if ((held && !held->end) || find_waiting(context, request->requester)) {
		request_fail(request, ERROR_UNAVAILABLE,
			     "this connection has a call already; call.release ends it");
		return;
	}
	if (held) {
		let_go(held);
	}
	start_call(context, request, params);
}

static void release_call(struct request *request, const json_t *params UNUSED, void *context)
{
	struct held_call *held = find(request->requester);
	struct claim *waiting = find_waiting(context, request->requester);
	const bool is_up = held && !held->end;

	if (waiting) {
		claim_refuse(waiting, "released while it waited");
	}
	if (is_up) {
		held->releasing = request;
	}
	if (held) {
		let_go(held);
	}
	if (!is_up) {
		request_answer(request, json_false());
	}
}

static const char *const no_params[] = { NULL };

const struct method held_call_methods[] = {
	{ "call.connect", NULL, connect_call },
	{ "call.release", no_params, release_call },
	{ 0 },
};
