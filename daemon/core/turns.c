#include "daemon/core/turns.h"

#include <inttypes.h>
#include <search.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "daemon/common/system.h"
#include "daemon/core/resting.h"

#define SEE_PEERS "; 'tbsc peers' lists the mobiles and their runs"

/* By ESN, so that it outlasts a peer that restarts. */
struct hold {
	uint32_t esn; /* first, as the key of the tree */
	const struct claim *claim;
};

enum turn claim_fail(struct claim *claim, enum turn turn, const char *format, ...)
{
	struct error why = { .code = ERROR_UNAVAILABLE };
	va_list arguments;

	va_start(arguments, format);
	vsnprintf(why.text, sizeof(why.text), format, arguments);
	va_end(arguments);
	claim->why = why;
	return turn;
}

enum turn claim_lacks(struct claim *claim, const struct want *want)
{
	if (want->is_chosen) {
		return claim_fail(claim, TURN_REFUSED,
				  "no peer has registered ESN 0x%08" PRIx32 SEE_PEERS
				  ", and tbsc-peer adds one",
				  want->esn);
	}
	if (want->choice == PEER_ANY && claim->core->registration_count) {
		return claim_fail(claim, TURN_REFUSED,
				  "no %s mobile is at a level that suits these options" SEE_PEERS,
				  want->among.count ? "listed and registered" : "registered");
	}
	return claim_fail(claim, TURN_REFUSED, "no peer is registered; tbsc-peer adds one");
}

enum turn claim_miss(struct claim *claim, const struct want *want)
{
	const int64_t now_us = monotonic_us();

	if (!claim->is_queued) {
		return claim_lacks(claim, want);
	}
	if (claim->missed + 1 < claim->core->pass) {
		claim->comeback_us = now_us + COMEBACK_US;
	}
	claim->missed = claim->core->pass;
	return now_us < claim->comeback_us
		       ? claim_fail(claim, TURN_WAIT, "its mobile has yet to come back")
		       : claim_lacks(claim, want);
}

const struct claim *turns_holder(const struct core *core, uint32_t esn)
{
	struct hold **found = tfind(&esn, &core->hold_tree, compare_uint32);

	return found ? (*found)->claim : NULL;
}

void turns_tell_holder(struct core *core, uint32_t esn, const char *end)
{
	const struct claim *holder = turns_holder(core, esn);

	turns_recheck(core);
	if (holder && holder->hear_of_call) {
		holder->hear_of_call(holder->context, end);
	}
}

bool claim_may_use(struct claim *claim, uint32_t esn)
{
	const struct claim *holder = turns_holder(claim->core, esn);
	const struct registration *mobile = registry_find(claim->core, esn);
	const struct session *session = mobile ? mobile->session : NULL;
	const bool rests = session && session->kind == &resting_session;

	if (holder && holder != claim->holder && holder->hear_of_call) {
		claim_fail(claim, TURN_WAIT,
			   "mobile 0x%08" PRIx32 " is busy with a held call of %s", esn,
			   holder->owner);
	} else if (holder && holder != claim->holder) {
		claim_fail(claim, TURN_WAIT,
			   "mobile 0x%08" PRIx32 " is busy with %s s%" PRId64 " of %s", esn,
			   study_kind_names[holder->kind], holder->study, holder->owner);
	} else if (session && session_is_run(session)) {
		claim_fail(claim, TURN_WAIT,
			   "mobile 0x%08" PRIx32 " is busy with run %" PRId64 " of %s", esn,
			   session->live.report.id, session->live.report.owner);
	} else if (rests && !holder) {
		claim_fail(claim, TURN_WAIT, "mobile 0x%08" PRIx32 " is busy: its call is ending",
			   esn);
	} else if (session && !rests) {
		claim_fail(claim, TURN_WAIT,
			   "mobile 0x%08" PRIx32 " is busy with a conformance case of %s", esn,
			   session->live.report.owner);
	} else if (!holder && mobile && mobile->awaited == claim->core->pass) {
		claim_fail(claim, TURN_WAIT,
			   "mobile 0x%08" PRIx32 " is busy: it is kept for an earlier command",
			   esn);
	} else {
		return true;
	}
	return false;
}

void turns_await(struct core *core, uint32_t esn)
{
	struct registration *mobile = registry_find(core, esn);

	if (mobile && !core->is_asking) {
		mobile->awaited = core->pass;
	}
}

enum turn claim_choose(struct claim *claim, const struct want *want, struct registration **mobile)
{
	const struct esn_list *among = &want->among;
	struct registration **all = among->count ? NULL : registry_list(claim->core);
	const size_t count = all ? claim->core->registration_count : among->count;
	struct error first_busy;
	size_t busy = 0;

	*mobile = NULL;
	for (size_t i = 0; !*mobile && i < count; i++) {
		struct registration *one =
			all ? all[i] : registry_find(claim->core, among->esns[i]);

		if (!one || one->connection->barred || !(claim->able >> one->interface & 1)) {
			continue;
		}
		if (claim_may_use(claim, one->esn)) {
			*mobile = one;
		} else if (!busy++) {
			first_busy = claim->why;
		}
	}
	free(all);
	if (*mobile) {
		return TURN_TAKEN;
	}
	return busy ? claim_fail(claim, TURN_WAIT, "%s%s", first_busy.text,
				 busy > 1 ? ", and no other is free" : "")
		    : claim_miss(claim, want);
}

void want_see(struct want *want, const struct registration *mobile)
{
	if (!want->is_seen) {
		want->is_chosen = want->is_seen = true;
		want->esn = mobile->esn;
		want->interface = mobile->interface;
		snprintf(want->software, sizeof(want->software), "%s", mobile->name);
	}
}

bool want_is_met(const struct want *want, const struct registration *mobile)
{
	return want->interface == mobile->interface && strcmp(want->software, mobile->name) == 0;
}

void claim_take(struct claim *claim, struct want *want, const struct registration *mobile)
{
	if (mobile) {
		want_see(want, mobile);
	}
	if (want->is_chosen && !turns_holder(claim->core, want->esn)) {
		struct hold *taken = allocate(sizeof(*taken));

		*taken = (struct hold){ want->esn, claim };
		tree_add(&claim->core->hold_tree, taken, compare_uint32);
	}
}

enum turn claim_hold(struct claim *claim)
{
	struct registration **mobiles = allocate((claim->want_count + 1) * sizeof(void *));
	enum turn turn = TURN_TAKEN;

	for (size_t i = 0; i < claim->want_count; i++) {
		const struct want *want = &claim->wants[i];
		enum turn own = TURN_TAKEN;

		if (want->is_chosen) {
			mobiles[i] = registry_find(claim->core, want->esn);
			if (!claim_may_use(claim, want->esn) ||
			    (!mobiles[i] && claim_miss(claim, want) == TURN_WAIT)) {
				own = TURN_WAIT;
			}
		} else if (want->choice == PEER_ANY) {
			own = claim_choose(claim, want, &mobiles[i]);
		}
		/* Where there is no mobile, each run says so. */
		turn = own == TURN_WAIT || (own == TURN_REFUSED && claim->is_patient) ? TURN_WAIT
										      : turn;
	}
	for (size_t i = 0; i < claim->want_count; i++) {
		if (turn == TURN_TAKEN) {
			claim_take(claim, &claim->wants[i], mobiles[i]);
		} else if (mobiles[i]) {
			turns_await(claim->core, mobiles[i]->esn);
		}
	}
	free(mobiles);
	return turn;
}

static void end_kept_call(const struct registration *mobile)
{
	if (mobile && mobile->session && mobile->session->keeps_call) {
		session_hang_up(mobile->session);
	}
}

void claim_release(struct claim *claim)
{
	for (size_t i = 0; i < claim->want_count; i++) {
		struct hold **found =
			tfind(&claim->wants[i].esn, &claim->core->hold_tree, compare_uint32);
		struct hold *taken = found ? *found : NULL;

		if (taken && taken->claim == claim) {
			tdelete(taken, &claim->core->hold_tree, compare_uint32);
			free(taken);
			end_kept_call(registry_find(claim->core, claim->wants[i].esn));
			turns_recheck(claim->core);
		}
	}
}

static void leave_queue(struct claim *claim)
{
	TAILQ_REMOVE(&claim->core->queue, claim, entry);
	claim->core->waiting_count -= !claim->holder;
	claim->is_queued = false;
}

/* Marks of earlier passes count for nothing. */
static void make_pass(struct core *core)
{
	const int64_t now_us = monotonic_us();
	int64_t again_us = INT64_MAX;
	struct claim *next;

	core->queue_is_stale = false;
	core->pass++;
	for (struct claim *claim = TAILQ_FIRST(&core->queue); claim; claim = next) {
		const struct error before = claim->why;
		const enum turn turn = claim->try(claim);

		next = TAILQ_NEXT(claim, entry);
		if (turn != TURN_WAIT) {
			leave_queue(claim);
		} else if (claim->comeback_us > now_us) {
			again_us = MIN(again_us, claim->comeback_us);
		}
		if (turn != TURN_WAIT || strcmp(before.text, claim->why.text) != 0) {
			claim->heard(claim, turn);
		}
	}
	if (again_us < INT64_MAX && !core->queue_is_stale) {
		timer_set(core->rechecker, again_us - now_us);
	}
}

static void on_recheck(evutil_socket_t fd UNUSED, short what UNUSED, void *context)
{
	make_pass(context);
}

void turns_recheck(struct core *core)
{
	if (TAILQ_EMPTY(&core->queue)) {
		core->pass++;
	} else if (!core->queue_is_stale) {
		core->queue_is_stale = true;
		timer_set(core->rechecker, 0);
	}
}

enum turn claim_submit(struct claim *claim, bool may_wait)
{
	struct core *core = claim->core;

	if (core->queue_is_stale) {
		make_pass(core);
	}
	/* A study that is under way has had its turn. */
	const bool has_room = claim->holder || core->waiting_count < MAX_WAITING;

	core->is_asking = !may_wait || !has_room;
	enum turn turn = claim->try(claim);

	if (turn == TURN_WAIT && core->is_asking) {
		turn = may_wait ? claim_fail(claim, TURN_REFUSED,
					     "%s, and the queue has its limit of %d commands",
					     claim->why.text, MAX_WAITING)
				: claim_fail(claim, TURN_REFUSED, "%s" SEE_PEERS, claim->why.text);
		snprintf(claim->why.key, sizeof(claim->why.key), "%s", may_wait ? "" : "queue");
	}
	core->is_asking = false;
	if (turn == TURN_WAIT) {
		claim->is_queued = true;
		claim->since_ms = unix_ms();
		core->waiting_count += !claim->holder;
		TAILQ_INSERT_TAIL(&core->queue, claim, entry);
	}
	return turn;
}

void claim_withdraw(struct claim *claim)
{
	if (claim->is_queued) {
		leave_queue(claim);
		turns_recheck(claim->core);
	}
}

void claim_refuse(struct claim *claim, const char *reason)
{
	claim_withdraw(claim);
	claim->heard(claim, claim_fail(claim, TURN_REFUSED, "%s", reason));
}

void turns_open(struct core *core)
{
	TAILQ_INIT(&core->queue);
	core->pass = 1;
	core->rechecker = evtimer_new(core->loop, on_recheck, core);
}

void turns_close(struct core *core)
{
	event_free(core->rechecker);
}
