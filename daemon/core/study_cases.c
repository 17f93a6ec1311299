/* A suite's calls: its cases in turn, each a round of one. */
#include "daemon/common/case_form.h"
#include "daemon/common/study_form.h"
#include "daemon/core/starting.h"
#include "daemon/core/study_calls.h"

static void take_case(struct live_study *study, uint32_t esn, const struct case_result *result)
{
	if (result->verdict == CASE_ERROR) {
		note_unsettled(study, result->reason.text);
	}
	suite_take(&study->course.task.suite, esn, result, study->current);
	study_weigh(study->current, OUTCOME_FAULT,
		    result->verdict == CASE_FAIL ? VERDICT_FAIL : VERDICT_NONE);
}

static void on_case_stored(const char *error UNUSED, void *context)
{
	struct slot *slot = context;
	struct live_study *study = slot->study;
	const struct study_report *report = study->current;

	study_tell(study, "study.answer", form_answer(&report->answers[report->answer_count - 1]));
	study->calls.running--;
	slot->has_ended = true;
	wake(study);
}

static void end_case(struct slot *slot, uint32_t esn, const struct case_result *result)
{
	struct core *core = slot->study->core;

	take_case(slot->study, esn, result);
	if (core->recorder && !core->is_closing) {
		study_save(slot->study, slot->study->current);
		recorder_sync(core->recorder, on_case_stored, slot);
	} else {
		on_case_stored(NULL, slot);
	}
}

static void take_result(struct slot *slot, json_t *object)
{
	struct case_result result;
	struct error error;
	uint32_t esn;

	case_result_decode(unpack_start(object, &error), &esn, &result);
	end_case(slot, esn, &result);
}

static bool next_round(struct live_study *study)
{
	calls_make_slots(study, 1);
	return !study->stop_reason && suite_next(&study->course.task.suite);
}

static size_t at_once(const struct live_study *study UNUSED)
{
	return 1;
}

static struct want *want_of_next(struct live_study *study)
{
	return &study->course.bench.wants[study->course.task.suite.want];
}

static enum turn start_next(struct live_study *study, struct registration *mobile,
			    struct slot *slot)
{
	struct claim *claim = &study->calls.claim;
	struct suite *suite = &study->course.task.suite;

	if (mobile) {
		suite_suit(suite, mobile->interface);
	}
	return call_for_case(claim, mobile, claim->wants->esn, suite_next(suite), &slot->request);
}

static void refuse_next(struct live_study *study, struct slot *slot)
{
	const struct claim *claim = &study->calls.claim;

	study->calls.running++;
	end_case(slot, claim->wants->esn,
		 &(struct case_result){ CASE_ERROR, .reason = claim->why });
}

const struct calls_kind study_cases = { next_round, at_once,	 want_of_next,
					start_next, refuse_next, take_result };
