#include "daemon/common/conditions_key.h"

#include <stdlib.h>
#include <string.h>

#include "config/option_syntax.h"
#include "engines/setup/levels.h"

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
		    !(axis == AXIS_IOR_IOC && strstr(name, "ec-ior"))) {
			json_object_del(conditions, name);
		}
	}
	json_object_del(conditions, pool_axis_names[axis]);

	return json_dumps(conditions, JSON_COMPACT);
}

struct conditions_keys conditions_keys(const struct run_record *run)
{
	const enum pool_axis axis = isnan(pool_level(run, NULL, AXIS_BER)) ? AXIS_EBNT : AXIS_BER;
	struct conditions_keys keys = { 0 };

	keys.texts[axis] = conditions_key(&run->options, axis);
	if (run_in_lab_units(&run->options)) {
		keys.texts[AXIS_IOR_IOC] = conditions_key(&run->options, AXIS_IOR_IOC);
	}
	return keys;
}

void conditions_keys_release(struct conditions_keys *keys)
{
	for (enum pool_axis axis = 0; axis < AXIS_COUNT; axis++) {
		free(keys->texts[axis]);
	}
}

struct phrase describe_test(const struct pool_test *test)
{
	static const char *const told[] = { "service", "bearer", "rc", "channels", NULL };
	/* One of these is the axis, and without it the other would seem to have no effect. */
	static const char *const paired[] = { "ec-ior", "ior-ioc", NULL };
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
		if ((json_object_get(brief, name) && name_index(told, name) < 0) ||
		    (name_index(paired, name) >= 0 && json_is_number(value))) {
			phrase_add(&phrase, ", %s %s", name, scalar(value).text);
		}
	}
	return phrase;
}
