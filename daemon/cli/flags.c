/* What commands read from the command line, once it is parsed. */
#include "config/values.h"
#include "daemon/cli/cli.h"

const char *flag_value(const struct invocation *invocation, const char *name)
{
	size_t count = json_array_size(json_object_get(invocation->flags, name));

	return count ? flag_value_at(invocation, name, count - 1) : NULL;
}

const char *flag_value_at(const struct invocation *invocation, const char *name, size_t index)
{
	return json_string_value(json_array_get(json_object_get(invocation->flags, name), index));
}

bool blame_flag(struct error *error, const char *name)
{
	blame(error, name);
	return error_prefix(error, "--");
}

bool flag_integer(const struct invocation *invocation, const char *name, int64_t low, int64_t high,
		  int64_t *value, struct error *error)
{
	const char *text = flag_value(invocation, name);

	return !text || parse_integer(text, low, high, value, error) || blame_flag(error, name);
}

bool flag_hertz(const struct invocation *invocation, const char *name, double low, double high,
		double *value, struct error *error)
{
	const char *text = flag_value(invocation, name);

	return !text || parse_hertz(text, low, high, value, error) || blame_flag(error, name);
}

bool flag_esn(const struct invocation *invocation, const char *name, uint32_t *value,
	      struct error *error)
{
	const char *text = flag_value(invocation, name);

	return !text || parse_esn(text, value, error) || blame_flag(error, name);
}

bool flag_choice(const struct invocation *invocation, const char *name, const char *const *names,
		 int *value, struct error *error)
{
	const char *text = flag_value(invocation, name);

	return !text || parse_choice(text, names, value, error) || blame_flag(error, name);
}

bool parse_run_id(const char *word, int64_t *id, struct error *error)
{
	return parse_integer(word, 1, MAX_RUN_ID, id, error) ||
	       fail(error, "expected a run's id, as 'tbsc history' lists them, got \"%s\"",
		    SHOWN(word));
}
