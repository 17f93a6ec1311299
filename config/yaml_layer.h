/* Run options in a YAML file, as the configuration and test plans hold them. */
#pragma once

#include <jansson.h>

#include "config/yaml_tree.h"

struct yaml_file {
	const char *path; /* NULL for a request, which has no lines */
	struct error *error;
};

/* These fail with "FILE:LINE: KEY: ...". */
bool yaml_refuse(const struct yaml_file *file, unsigned line, const char *key, const char *format,
		 ...) PRINTF_LIKE(4, 5);
/* The same for the error that is in `file` already. */
bool yaml_blame(const struct yaml_file *file, unsigned line, const char *key);
bool yaml_refuse_kind(const struct yaml_file *file, const struct node *node, const char *expected);

/* A map, or nothing, as when its entries are all commented out. */
bool yaml_is_section(const struct node *node);
/* Adds one entry of a map. With `axes` (config/sweep.h), it may be a range or a list. */
bool yaml_read_option(const struct yaml_file *file, const struct node *item, json_t *layer,
		      json_t *axes);
/* Adds every entry. */
bool yaml_read_layer(const struct yaml_file *file, const struct node *node, json_t *layer,
		     json_t *axes);
