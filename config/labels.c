#include "config/labels.h"

#include <stdlib.h>
#include <string.h>

#include "config/values.h"

static bool check_text(const char *text, size_t size, const char *kind, struct error *error)
{
	if (!is_utf8(text)) {
		return fail(error, "expected %s in UTF-8, got \"%s\"", kind, SHOWN(text));
	}
	return strlen(text) < size || fail(error, "expected %s of up to %zu bytes, got \"%s\"",
					   kind, size - 1, SHOWN(text));
}

bool labels_set_tag(struct labels *labels, const char *name, const char *value, struct error *error)
{
	struct tag *tag = labels->tags;
	struct tag *end = tag + labels->tag_count;

	if (!*name || strchr(name, '=')) {
		return fail(error, "expected NAME=VALUE, such as build=1.4, got \"%s=%s\"",
			    SHOWN(name), SHOWN(value));
	}
	if (!check_text(name, TAG_NAME_SIZE, "a name", error) ||
	    !check_text(value, LABEL_SIZE, "a value", error)) {
		return false;
	}
	while (tag < end && strcmp(tag->name, name) < 0) {
		tag++;
	}
	if (tag == end || strcmp(tag->name, name) != 0) {
		if (labels->tag_count == MAX_TAGS) {
			return fail(error, "expected at most %d tags", MAX_TAGS);
		}
		memmove(tag + 1, tag, (size_t)(end - tag) * sizeof(*tag));
		labels->tag_count++;
	}
	*tag = (struct tag){ 0 };
	memcpy(tag->name, name, strlen(name));
	memcpy(tag->value, value, strlen(value));
	return true;
}

bool labels_parse_tag(struct labels *labels, const char *text, struct error *error)
{
	char *name = copy_text(text);
	char *equals = strchr(name, '=');

	if (equals) {
		*equals = 0;
	}
	bool ok = labels_set_tag(labels, name, equals ? equals + 1 : "", error);

	free(name);
	return ok;
}

bool labels_set_group(struct labels *labels, const char *name, struct error *error)
{
	if (!check_text(name, LABEL_SIZE, "a name", error)) {
		return false;
	}
	memset(labels->group, 0, sizeof(labels->group));
	memcpy(labels->group, name, strlen(name));
	return true;
}

json_t *labels_form_tags(const struct labels *labels)
{
	json_t *tags = json_object();

	for (const struct tag *tag = labels->tags; tag < labels->tags + labels->tag_count; tag++) {
		json_object_set_new(tags, tag->name, json_string(tag->value));
	}
	return tags;
}
