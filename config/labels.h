/* The options `tag` and `group`. Any UTF-8 will do, and letter case counts. */
#pragma once

#include <jansson.h>

#include "engines/measure/labels.h"

/* "NAME=VALUE", or "NAME" for an empty value. It replaces a tag of the same name. */
bool labels_parse_tag(struct labels *labels, const char *text, struct error *error);
bool labels_set_tag(struct labels *labels, const char *name, const char *value,
		    struct error *error);
bool labels_set_group(struct labels *labels, const char *name, struct error *error);
/* A new object of strings. */
json_t *labels_form_tags(const struct labels *labels);
