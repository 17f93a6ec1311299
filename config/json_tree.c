#include "config/json_tree.h"

#include "config/option_syntax.h"

json_t *tree_to_json(const struct node *node)
{
	if (node->kind != NODE_MAP && node->kind != NODE_LIST) {
		return node->kind == NODE_TEXT ? json_string_nocheck(node->text) : json_null();
	}
	json_t *json = node->kind == NODE_MAP ? json_object() : json_array();

	for (const struct node *item = node->child; item; item = item->next) {
		if (item->key) {
			json_object_set_new_nocheck(json, item->key, tree_to_json(item));
		} else {
			json_array_append_new(json, tree_to_json(item));
		}
	}
	return json;
}

static bool fill(struct node **place, const json_t *value, const char *key, unsigned depth)
{
	struct node *node = *place = allocate(sizeof(*node));
	char room[REAL_TEXT_SIZE];
	const char *name;
	json_t *member;

	node->key = copy_text(key);
	node->text = copy_text(json_is_boolean(value) ? json_is_true(value) ? "true" : "false"
						      : option_value_text(value, room));
	node->kind = json_is_object(value)  ? NODE_MAP
		     : json_is_array(value) ? NODE_LIST
		     : node->text	    ? NODE_TEXT
					    : NODE_NULL;
	place = &node->child;
	if (depth > TREE_MAX_DEPTH) {
		return false;
	}
	json_object_foreach (iterable(value), name, member) {
		if (!fill(place, member, name, depth + 1)) {
			return false;
		}
		place = &(*place)->next;
	}
	for (size_t i = 0; i < json_array_size(value); i++, place = &(*place)->next) {
		if (!fill(place, json_array_get(value, i), NULL, depth + 1)) {
			return false;
		}
	}
	return true;
}

struct node *tree_from_json(const json_t *value, const char *key, struct error *error)
{
	struct node *root;

	if (!fill(&root, value, key, 0)) {
		tree_free(root);
		fail_key(error, key, "nested more than %d deep", TREE_MAX_DEPTH);
		return NULL;
	}
	return root;
}
