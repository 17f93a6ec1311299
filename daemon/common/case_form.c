#include "daemon/common/case_form.h"

#include "daemon/common/forms.h"

static void put_text(json_t *object, const char *key, const struct error *phrase)
{
	json_object_set_new(object, key, form_text(*phrase->text ? phrase->text : NULL));
}

json_t *form_case(const struct conform_case *which)
{
	return json_pack("{ss ss so ss so}", "case", which->name, "service",
			 case_service(which)->name, "clause",
			 json_sprintf("%s %s", case_standard(which), which->clause), "description",
			 which->text, "reading", form_text(which->reading));
}

json_t *form_case_result(const struct conform_case *which, uint32_t esn,
			 const struct case_result *result)
{
	static const char *const verdicts[] = { [CASE_PASS] = "pass",
						[CASE_FAIL] = "fail",
						[CASE_SKIPPED] = "skipped",
						[CASE_ERROR] = "error" };
	json_t *object = form_case(which);

	json_object_set_new(object, "esn", form_esn(esn));
	json_object_set_new(object, "verdict", json_string(verdicts[result->verdict]));
	put_text(object, "expected", &result->expected);
	put_text(object, "seen", &result->seen);
	put_text(object, "reason", &result->reason);
	return object;
}
