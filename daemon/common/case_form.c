#include "daemon/common/case_form.h"

#include "daemon/common/forms.h"

const char *const case_verdict_names[] = { "running", "pass", "fail", "skipped", "error", NULL };

static void put_text(json_t *object, const char *key, const struct error *phrase)
{
	json_object_set_new(object, key, form_text(*phrase->text ? phrase->text : NULL));
}

json_t *form_case(const struct conform_case *which)
{
	return json_pack("{ss ss so ss so}", "case", which->name, "service", case_family(which),
			 "clause", json_sprintf("%s %s", case_standard(which), which->clause),
			 "description", which->text, "reading", form_text(which->reading));
}

json_t *form_case_result(const struct conform_case *which, uint32_t esn,
			 const struct case_result *result)
{
	json_t *object = form_case(which);

	json_object_set_new(object, "esn", form_esn(esn));
	json_object_set_new(object, "verdict", json_string(case_verdict_names[result->verdict]));
	put_text(object, "expected", &result->expected);
	put_text(object, "seen", &result->seen);
	put_text(object, "reason", &result->reason);
	return object;
}

static struct error decode_text(struct unpacker from, const char *key)
{
	const char *text = unpack_text_or_null(from, key);
	struct error phrase;

	fail(&phrase, "%s", text ? text : "");
	return phrase;
}

void case_result_decode(struct unpacker from, uint32_t *esn, struct case_result *result)
{
	*esn = unpack_esn(from, "esn");
	result->verdict = (enum case_verdict)unpack_choice(from, "verdict", case_verdict_names);
	result->expected = decode_text(from, "expected");
	result->seen = decode_text(from, "seen");
	result->reason = decode_text(from, "reason");
}
