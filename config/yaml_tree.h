/* A YAML file as a tree of untyped nodes that know their lines. Aliases are written out. */
#pragma once

#include "engines/base/util.h"

#define TREE_MAX_FILE_SIZE (1024 * 1024)
#define TREE_MAX_COPIED (1024 * 1024) /* by aliases, in octets as if written out */
#define TREE_MAX_DEPTH 16
#define TREE_MAX_TEXT 4096

/* NODE_EMPTY has nothing written at all; NODE_NULL is an unquoted `~` or `null`. */
enum node_kind { NODE_EMPTY, NODE_NULL, NODE_TEXT, NODE_LIST, NODE_MAP };

struct node {
	enum node_kind kind;
	unsigned line;	    /* from 1; of its key, if it has one */
	char *key;	    /* in a map; unique by same_name(), or under `tag` by strcmp() */
	char *text;	    /* of NODE_TEXT */
	struct node *child; /* the first in a list or a map */
	struct node *next;
};

/* The root of the one document in `path`, for tree_free(). NULL on failure, with "FILE:LINE: ". */
struct node *tree_load(const char *path, struct error *error);
void tree_free(struct node *node);

/* NULL unless it is a map that has the key. */
struct node *node_entry(const struct node *map, const char *key);
/* What a message calls a node that was not expected: "a list", "nothing", ... */
const char *node_description(const struct node *node);
