#include "daemon/common/conditions_key.h"

#include <string.h>

#include "config/option_syntax.h"

const char *const pool_axis_names[AXIS_COUNT] = { "ebnt", "ior-ioc", "inject-ber" };

char *conditions_key(const struct run_options *options, enum pool_axis axis)
{
	json_auto_t *conditions = options_to_json(options);
	const char *name;
	json_t *value;
	void *next;

	json_object_foreach_safe(conditions, next, name, value)
	{
		if (option_role(name) != ROLE_CONDITION &&
		    !(axis == AXIS_IOR_IOC && strcmp(name, "ec-ior") == 0)) {
			json_object_del(conditions, name);
		}
	}
	json_object_del(conditions, pool_axis_names[axis]);

	return json_dumps(conditions, JSON_COMPACT);
}

struct phrase describe_test(const struct pool_test *test)
{
	static const char *const told[] = { "service", "bearer", "rc", "channels", NULL };
	json_auto_t *conditions = json_loads(test->conditions, 0, NULL);
	struct run_options options;
	json_auto_t *brief = options_from_stored(conditions, &options, &(struct error){ 0 })
				     ? options_in_brief(&options)
				     : NULL;
	struct phrase phrase = { "" };
	const char *name;
	json_t *value;

	if (json_object_get(conditions, "rc")) {
		phrase_add(&phrase, "%s RC%s", scalar(json_object_get(conditions, "service")).text,
			   scalar(json_object_get(conditions, "rc")).text);
	} else {
		phrase_add(&phrase, "%s", scalar(json_object_get(conditions, "bearer")).text);
	}
	json_object_foreach (conditions, name, value) {
		if (json_object_get(brief, name) && name_index(told, name) < 0) {
			phrase_add(&phrase, ", %s %s", name, scalar(value).text);
		}
	}
	return phrase;
}
