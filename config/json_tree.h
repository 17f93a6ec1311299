/* A tree of nodes as JSON and back, so that a request is read as a file is. */
#pragma once

#include <jansson.h>

#include "config/yaml_tree.h"

/* A new value. Every single value is a string, and nothing is null. */
json_t *tree_to_json(const struct node *node);
/* For tree_free(). Its nodes have no lines. NULL if it is nested too deeply. */
struct node *tree_from_json(const json_t *value, const char *key, struct error *error);
