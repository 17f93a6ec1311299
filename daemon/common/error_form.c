#include "daemon/common/error_form.h"

#include <stdio.h>

#include "daemon/common/forms.h"

static const struct meaning {
	const char *name;
	int rpc_code;
	enum exit_status status;
} meanings[ERROR_CODE_COUNT] = {
	[ERROR_INVALID] = { "invalid", -32602, EXIT_USAGE },
	[ERROR_NO_RUN] = { "no-run", 1, EXIT_USAGE },
	[ERROR_UNAVAILABLE] = { "unavailable", 2, EXIT_TROUBLE },
	[ERROR_STORAGE] = { "storage", 3, EXIT_TROUBLE },
	[ERROR_DATABASE_OWNED] = { "database-owned", 3, EXIT_USAGE },
	[ERROR_CONFIGURATION] = { "configuration", 4, EXIT_USAGE },
	[ERROR_SYSTEM] = { "system", -32603, EXIT_TROUBLE },
	[ERROR_NOT_JSON] = { "not-json", -32700, EXIT_TROUBLE },
	[ERROR_NOT_REQUEST] = { "not-request", -32600, EXIT_TROUBLE },
	[ERROR_NO_METHOD] = { "no-method", -32601, EXIT_TROUBLE },
};

enum exit_status error_exit_status(const struct error *error)
{
	return meanings[error->code].status;
}

json_t *form_error(const struct error *error)
{
	const struct meaning *meaning = &meanings[error->code];

	return json_pack("{si so s{ss so?}}", "code", meaning->rpc_code, "message",
			 form_text(error->text), "data", "cause", meaning->name, "key",
			 *error->key ? form_text(error->key) : NULL);
}

bool error_from_form(const json_t *form, struct error *error)
{
	const char *message = json_string_value(json_object_get(form, "message"));
	const char *key = json_string_value(json_object_get(json_object_get(form, "data"), "key"));
	json_int_t rpc_code = json_integer_value(json_object_get(form, "code"));
	enum error_code code = 0;

	if (!message) {
		return false;
	}
	while (code < ERROR_CODE_COUNT && meanings[code].rpc_code != rpc_code) {
		code++;
	}
	fail_as(error, code < ERROR_CODE_COUNT ? code : ERROR_SYSTEM, "%s", message);
	snprintf(error->key, sizeof(error->key), "%s", key ? key : "");
	return true;
}
