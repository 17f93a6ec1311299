#include "daemon/study/suite.h"

#include <string.h>

#include "daemon/common/case_form.h"
#include "daemon/common/figures.h"
#include "daemon/common/forms.h"
#include "engines/conform/air_cases.h"

static const char *const service_names[] = { "mso", "tdso", "is95", NULL };

/* One of a list, or a lone value as the first. NULL past the end. */
static const json_t *item_at(const json_t *value, size_t index)
{
	return json_is_array(value) ? json_array_get(value, index) : index ? NULL : value;
}

static bool is_of_service(const struct conform_case *which, int service)
{
	return service < 0 || strcmp(case_family(which), service_names[service]) == 0;
}

static bool check_names(const json_t *names, int service, struct error *error)
{
	for (size_t i = 0; item_at(names, i); i++) {
		const struct phrase name = scalar(item_at(names, i));

		if (!case_find(name.text)) {
			return fail_key(error, "case",
					"there is no \"%s\"; see 'tbsc conform --list'",
					SHOWN(name.text));
		}
		if (!is_of_service(case_find(name.text), service)) {
			return fail_key(error, "case", "%s is not a case of service %s", name.text,
					service_names[service]);
		}
	}
	return true;
}

static bool is_named(const json_t *names, const struct conform_case *which)
{
	bool named = false;

	for (size_t i = 0; item_at(names, i); i++) {
		named |= case_find(scalar(item_at(names, i)).text) == which;
	}
	return named;
}

bool suite_choose(struct suite *suite, const json_t *asked, struct error *error)
{
	const json_t *names = json_object_get(asked, "case");
	const json_t *given = json_object_get(asked, "service");
	const struct conform_case *which;
	int service = -1;

	*suite = (struct suite){ .named = item_at(names, 0),
				 .is_open = !given && !item_at(names, 0) };
	if (given && !parse_choice(scalar(given).text, service_names, &service, error)) {
		return blame(error, "service");
	}
	for (size_t i = 0; (which = case_at(i)); i++) {
		if (suite->is_open ? !which->air
				   : is_of_service(which, service) &&
					     (!suite->named || is_named(names, which))) {
			buffer_append(&suite->cases, &which, sizeof(void *));
		}
	}
	return check_names(names, service, error);
}

bool suite_open(struct suite *suite, const json_t *asked, const json_t *layer, struct bench *bench,
		struct error *error)
{
	const json_t *peer =
		json_object_get(json_object_get(asked, "peer") ? asked : layer, "peer");
	const struct want *want;

	if (!suite_choose(suite, asked, error) ||
	    !(want = bench_choose(bench, peer && !json_is_null(peer) ? scalar(peer).text : NULL,
				  error))) {
		return false;
	}
	suite->want = (size_t)(want - bench->wants);
	return true;
}

void suite_suit(struct suite *suite, enum peer_interface interface)
{
	const struct conform_case *which;

	if (suite->is_open && interface == INTERFACE_SAMPLES) {
		buffer_clear(&suite->cases);
		for (size_t i = 0; (which = air_case_at(i)); i++) {
			buffer_append(&suite->cases, &which, sizeof(void *));
		}
	}
	suite->is_open = false;
}

void suite_release(struct suite *suite)
{
	buffer_release(&suite->cases);
}

const struct conform_case *suite_next(const struct suite *suite)
{
	return suite->cases.size ? *(const struct conform_case **)buffer_data(&suite->cases) : NULL;
}

/* Not a case that was named, nor one whose configuration the mobile has taken before, if that is
 * all. */
static bool may_skip(const struct suite *suite, const struct conform_case *which)
{
	return !suite->named && (suite->lacks_service || which->rc || which->channels ||
				 which->secondary || which->features || which->air);
}

void suite_take(struct suite *suite, uint32_t esn, const struct case_result *result,
		struct study_report *report)
{
	const struct conform_case *which = suite_next(suite);
	enum outcome outcome = OUTCOME_FAULT;
	struct phrase text = phrase_of("%s", result->reason.text);

	if (!which->write && !which->air) {
		suite->lacks_service = result->verdict == CASE_SKIPPED;
	}
	if (result->verdict == CASE_PASS) {
		/* A mobile that rejects every configuration rejects the wrong ones too. */
		suite->tested |= !suite->lacks_service;
		outcome = OUTCOME_PASS;
		text = phrase_of("pass");
	} else if (result->verdict == CASE_FAIL) {
		suite->tested = true;
		outcome = OUTCOME_FAIL;
		text = phrase_of("expected %s; seen %s", result->expected.text, result->seen.text);
	} else if (result->verdict == CASE_SKIPPED && may_skip(suite, which)) {
		outcome = OUTCOME_MEASURED;
	}
	struct study_answer *answer = study_add_answer(report, which->name, outcome, text.text);

	answer->skipped = outcome == OUTCOME_MEASURED;
	answer->detail = form_dump_new(form_case_result(which, esn, result));
	buffer_consume(&suite->cases,
		       result->verdict == CASE_ERROR ? suite->cases.size : sizeof(void *));
}

void suite_conclude(const struct suite *suite, struct study_report *report)
{
	const bool ends_in_fault =
		report->answer_count &&
		report->answers[report->answer_count - 1].outcome == OUTCOME_FAULT;

	if (suite_next(suite)) {
		study_add_answer(report, suite_next(suite)->name, OUTCOME_FAULT,
				 phrase_of("not run: %s", report->reason).text);
	} else if (!suite->tested && !ends_in_fault) {
		study_add_answer(report, "suite", OUTCOME_FAULT,
				 "no service was connected, so nothing was tested");
	}
}
