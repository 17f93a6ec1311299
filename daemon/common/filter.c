#include "daemon/common/filter.h"

#include <stdio.h>
#include <string.h>

#include "config/dates.h"
#include "config/labels.h"
#include "config/option_syntax.h"
#include "config/values.h"
#include "daemon/common/system.h"
#include "storage/option_match.h"

/* A filter takes what the run option of the same name takes. */
static bool read_peer(const char *text, struct store_query *query, struct error *error)
{
	query->by_esn = !same_name(text, "all");
	return !query->by_esn || parse_esn(text, &query->esn, error);
}

static bool read_service(const char *text, struct store_query *query, struct error *error)
{
	for (size_t i = 0; service_at(i); i++) {
		if (same_name(text, service_at(i)->name)) {
			query->service = service_at(i)->name;
		}
	}
	return option_set(NULL, "service", text, error);
}

static bool read_bearer(const char *text, struct store_query *query, struct error *error)
{
	for (size_t i = 0; bearer_at(i); i++) {
		if (same_name(text, bearer_at(i)->name)) {
			query->bearer = bearer_at(i)->name;
		}
	}
	return option_set(NULL, "bearer", text, error);
}

static bool read_rc(const char *text, struct store_query *query, struct error *error)
{
	if (!option_set(NULL, "rc", text, error)) {
		return false;
	}
	if (strchr(text, '/')) {
		return fail(error, "runs are chosen by their forward radio configuration alone");
	}
	query->rc = (unsigned)(text[strcspn(text, "123456789")] - '0');
	return true;
}

static bool read_choice(const char *text, const char *const *names, const char **name,
			struct error *error)
{
	int index;

	if (!parse_choice(text, names, &index, error)) {
		return false;
	}
	*name = names[index];
	return true;
}

static bool read_verdict(const char *text, struct store_query *query, struct error *error)
{
	return read_choice(text, verdict_names + 1, &query->verdict, error);
}

static bool read_status(const char *text, struct store_query *query, struct error *error)
{
	return read_choice(text, study_status_names, &query->status, error);
}

static bool read_group(const char *text, struct store_query *query, struct error *error)
{
	return (*text || fail(error, "expected a name")) &&
	       labels_set_group(&query->labels, text, error);
}

static bool read_study(const char *text, struct store_query *query, struct error *error)
{
	return parse_integer(text + (*text == 's' || *text == 'S'), 1, OPTION_MAX_SEED,
			     &query->study, error) ||
	       fail(error, "expected a study's id such as s7, got \"%s\"", SHOWN(text));
}

static bool read_profile(const char *text, struct store_query *query, struct error *error)
{
	snprintf(query->labels.profile, sizeof(query->labels.profile), "%s", text);
	return option_set(NULL, "profile", text, error);
}

static bool read_moment(const char *text, enum day_end end, int64_t *ms, struct error *error)
{
	bool ok = parse_moment(text, unix_ms(), end, ms, error);

	*ms = MAX(*ms, 1); /* 0 would mean no bound */
	return ok;
}

static bool read_since(const char *text, struct store_query *query, struct error *error)
{
	return read_moment(text, DAY_START, &query->since_ms, error);
}

static bool read_until(const char *text, struct store_query *query, struct error *error)
{
	return read_moment(text, DAY_END, &query->until_ms, error) &&
	       (query->since_ms < query->until_ms ||
		fail(error, "\"%s\" is not later than since, so nothing can match", SHOWN(text)));
}

static const struct {
	const char *name;
	bool (*read)(const char *text, struct store_query *query, struct error *error);
} readers[] = {
	{ "peer", read_peer },	 { "service", read_service }, { "bearer", read_bearer },
	{ "rc", read_rc },	 { "verdict", read_verdict }, { "status", read_status },
	{ "group", read_group }, { "since", read_since },     { "until", read_until },
	{ "study", read_study }, { "profile", read_profile },
};

static bool add_tag(const char *name, const json_t *value, struct labels *labels,
		    struct error *error)
{
	bool is_any = json_object_size(value) == 1 && json_is_true(json_object_get(value, "any"));
	char room[REAL_TEXT_SIZE];
	const char *text = is_any ? "" : option_value_text(value, room);

	if (!text || (!*text && !is_any)) {
		return fail(error, "\"%s\": expected a value that is not empty, or {\"any\": true}",
			    SHOWN(name));
	}
	return labels_set_tag(labels, name, text, error);
}

static bool parse_tag(const char *text, struct labels *labels, struct error *error)
{
	const char *equals = strchr(text, '=');

	if (equals && !equals[1]) {
		return fail(error, "\"%s\" has an empty value; to mean any value, leave out the =",
			    SHOWN(text));
	}
	return labels_parse_tag(labels, text, error);
}

static bool read_tags(json_t *tags, struct labels *labels, struct error *error)
{
	const char *name;
	json_t *value;

	if (json_is_string(tags)) {
		return parse_tag(json_string_value(tags), labels, error);
	}
	json_object_foreach (tags, name, value) {
		if (!add_tag(name, value, labels, error)) {
			return false;
		}
	}
	return json_object_size(tags) ||
	       fail(error, "expected an object such as {\"build\": \"1.4\"}");
}

static bool read_owner(const json_t *owner, struct store_query *query, struct error *error)
{
	query->owner = json_string_value(owner);
	return !owner || json_is_null(owner) || json_string_length(owner) ||
	       fail_key(error, "owner", "expected a user's name");
}

static bool read_options(const json_t *options, struct store_query *query, struct error *error)
{
	if (!options || json_is_null(options)) {
		return true;
	}
	if (!json_object_size(options)) {
		return fail_key(error, "options", "expected an object such as {\"speed-kmh\": 30}");
	}
	query->options = options_to_match(options, query->bearer, error);
	return query->options != NULL;
}

void filter_release(struct store_query *query)
{
	json_decref(query->options);
	query->options = NULL;
}

bool filter_scans(const json_t *params)
{
	return json_object_get(params, "owner") || json_object_get(params, "profile") ||
	       json_object_get(params, "options");
}

bool filter_read(const json_t *params, struct store_query *query, struct error *error)
{
	json_t *tags = json_object_get(params, "tag");

	for (size_t i = 0; i < ARRAY_SIZE(readers); i++) {
		const json_t *value = json_object_get(params, readers[i].name);
		char room[REAL_TEXT_SIZE];
		const char *text = option_value_text(value, room);

		if (!value || json_is_null(value)) {
			continue;
		}
		if (!text) {
			return fail_key(error, readers[i].name, "expected a string or a number");
		}
		if (!readers[i].read(text, query, error)) {
			return blame(error, readers[i].name);
		}
	}
	return read_owner(json_object_get(params, "owner"), query, error) &&
	       read_options(json_object_get(params, "options"), query, error) &&
	       (!tags || json_is_null(tags) || read_tags(tags, &query->labels, error) ||
		blame(error, "tag"));
}

bool filter_is_given(const json_t *params, struct error *error)
{
	static const char *const names[] = { FILTER_NAMES };
	bool found = false;

	for (size_t i = 0; i < ARRAY_SIZE(names); i++) {
		const json_t *value = json_object_get(params, names[i]);

		if (json_is_null(value)) {
			return fail_key(error, names[i], "expected a value, got null");
		}
		found |= value != NULL;
	}
	return found || fail(error, "expected a filter that says which runs");
}

bool filter_add_tag(json_t *filter, const char *text, struct error *error)
{
	struct labels labels = { 0 };
	const struct tag *tag = labels.tags;

	if (!parse_tag(text, &labels, error)) {
		return blame(error, "tag");
	}
	json_auto_t *more =
		json_pack("{s{so}}", "tag", tag->name,
			  *tag->value ? json_string(tag->value) : json_pack("{sb}", "any", true));

	json_object_update_recursive(filter, more);
	return true;
}
