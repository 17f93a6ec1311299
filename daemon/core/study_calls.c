/* Drives the calls of a study's test: finds each its mobile, and starts it when there is room. */
#include "daemon/core/study_calls.h"

#include <inttypes.h>
#include <stdlib.h>

#include "daemon/core/session.h"

/* After a restart, a peer has first to notice it. */
#define RESTART_US 10000000

static const struct calls_kind *kind_of(const struct live_study *study)
{
	return engine_of(study) ? &study_runs : &study_cases;
}

static void on_result(struct request *request, json_t *object)
{
	struct slot *slot = (struct slot *)request;

	kind_of(slot->study)->take_result(slot, object);
}

static void on_result_text(struct request *request, const char *text)
{
	json_auto_t *object = json_loads(text, 0, NULL);

	on_result(request, object);
}

static bool is_awaited(const struct request *request UNUSED)
{
	return true;
}

static const struct request_kind slot_kind = { on_result, on_result_text,
					       .is_awaited = is_awaited };

static enum turn miss_mobile(struct live_study *study, const struct want *want)
{
	struct study_calls *calls = &study->calls;
	const int64_t now_us = monotonic_us();

	if (calls->had_mobile) {
		calls->deadline_us = now_us + COMEBACK_US;
		calls->had_mobile = false;
	}
	if (!want->is_chosen || (now_us >= calls->deadline_us && !study->claim.is_patient)) {
		return claim_lacks(&calls->claim, want);
	}
	if (now_us < calls->deadline_us) {
		timer_set(calls->timer, calls->deadline_us - now_us);
	}
	return claim_fail(&calls->claim, TURN_WAIT, "mobile 0x%08" PRIx32 " has yet to come back",
			  want->esn);
}

static enum turn find_mobile(struct live_study *study, struct want *want,
			     struct registration **mobile)
{
	struct study_calls *calls = &study->calls;

	*mobile = want->is_chosen ? registry_find(study->core, want->esn) : NULL;
	if (study->core->builtin) {
		return TURN_TAKEN;
	}
	if (!*mobile) {
		return miss_mobile(study, want);
	}
	calls->had_mobile = true;
	study->claim.is_patient = false;
	want_see(want, *mobile);
	if (!want_is_met(want, *mobile)) {
		return claim_fail(&calls->claim, TURN_REFUSED,
				  "mobile 0x%08" PRIx32 " is now \"%.80s\" at level %s, but the "
				  "study began with \"%.80s\" at level %s",
				  want->esn, (*mobile)->name, interface_names[(*mobile)->interface],
				  want->software, interface_names[want->interface]);
	}
	return TURN_TAKEN;
}

static enum turn try_next(struct claim *claim)
{
	struct live_study *study = claim->context;
	struct slot *slot = &study->calls.slots[study->calls.started];
	struct registration *mobile;
	enum turn turn = find_mobile(study, claim->wants, &mobile);

	if (turn != TURN_TAKEN) {
		return turn;
	}
	/* A case may have its result at once. */
	study->calls.running++;
	turn = kind_of(study)->start(study, mobile, slot);
	study->calls.running -= turn != TURN_TAKEN;
	return turn;
}

static void hear(struct claim *claim, enum turn turn)
{
	struct live_study *study = claim->context;

	if (turn == TURN_WAIT) {
		study_tell_progress(study);
		return;
	}
	if (turn == TURN_REFUSED) {
		kind_of(study)->refuse(study, &study->calls.slots[study->calls.started]);
	}
	study->calls.started++;
	wake(study);
}

static void start_more(struct live_study *study)
{
	struct study_calls *calls = &study->calls;

	while (calls->started < calls->count && !calls->claim.is_queued && !study->stop_reason) {
		if (calls->slots[calls->started].has_ended) {
			calls->started++;
		} else if (calls->running - calls->storing < kind_of(study)->at_once(study)) {
			calls->claim.wants = kind_of(study)->want(study);
			hear(&calls->claim, claim_submit(&calls->claim, true));
		} else {
			return;
		}
	}
}

void calls_make_slots(struct live_study *study, size_t count)
{
	struct study_calls *calls = &study->calls;

	free(calls->slots);
	calls->places_before += calls->count;
	calls->slots = allocate((count + 1) * sizeof(*calls->slots));
	calls->count = count;
	calls->started = calls->told = 0;
	calls->frames_done = 0;
	for (size_t i = 0; i < count; i++) {
		calls->slots[i] = (struct slot){ { .kind = &slot_kind }, .study = study };
	}
}

static void on_timer(evutil_socket_t fd UNUSED, short what UNUSED, void *context)
{
	struct live_study *study = context;
	struct study_calls *calls = &study->calls;

	if (!study->is_revived && monotonic_us() >= calls->deadline_us) {
		study->claim.is_patient = false;
	}
	if (calls->claim.is_queued || study->claim.is_queued) {
		turns_recheck(study->core);
	}
	while (calls->is_under_way) {
		start_more(study);
		calls_tell(study);
		if (calls->running || calls->claim.is_queued) {
			return;
		}
		if (calls->started < calls->count && !study->stop_reason) {
			continue;
		}
		if (!kind_of(study)->next_round(study)) {
			calls->is_under_way = false;
			study_conclude_test(study);
		}
	}
}

void calls_await_mobiles(struct live_study *study)
{
	study->calls.deadline_us = monotonic_us() + RESTART_US;
	timer_set(study->calls.timer, RESTART_US);
}

void calls_begin(struct live_study *study)
{
	struct study_calls *calls = &study->calls;

	calls_make_slots(study, 0);
	calls->places_before = 0;
	calls->is_under_way = true;
	calls->claim.kind = study->report.kind;
	calls->claim.study = study->report.id;
	wake(study);
	study_tell_progress(study);
}

void calls_stop(struct live_study *study)
{
	struct study_calls *calls = &study->calls;

	claim_withdraw(&calls->claim);
	for (size_t i = 0; calls->is_under_way && i < calls->count; i++) {
		if (calls->slots[i].session) {
			session_stop(calls->slots[i].session);
		}
	}
	wake(study);
}

void calls_open(struct live_study *study)
{
	study->calls.claim = (struct claim){ try_next,	     hear,	   study,
					     study->core,    study->owner, .holder = &study->claim,
					     .want_count = 1 };
	study->calls.timer = evtimer_new(study->core->loop, on_timer, study);
}

void calls_close(struct live_study *study)
{
	claim_withdraw(&study->calls.claim);
	event_free(study->calls.timer);
	free(study->calls.slots);
}
