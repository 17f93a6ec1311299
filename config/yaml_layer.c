#include "config/yaml_layer.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "config/fading_object.h"
#include "config/json_tree.h"
#include "config/labels.h"
#include "config/sweep.h"

bool yaml_blame(const struct yaml_file *file, unsigned line, const char *key)
{
	blame(file->error, SHOWN(key));
	return file->path && error_prefix(file->error, "%s:%u: ", file->path, line);
}

bool yaml_refuse(const struct yaml_file *file, unsigned line, const char *key, const char *format,
		 ...)
{
	struct error problem = { .code = ERROR_INVALID };
	va_list arguments;

	va_start(arguments, format);
	vsnprintf(problem.text, sizeof(problem.text), format, arguments);
	va_end(arguments);
	*file->error = problem;
	return yaml_blame(file, line, key);
}

bool yaml_refuse_kind(const struct yaml_file *file, const struct node *node, const char *expected)
{
	/* Unquoted, "[::1]" is a list, and whatever follows " #" is a comment. */
	bool quotes_help = node->kind == NODE_LIST && node->child && node->child->text &&
			   strchr(node->child->text, ':');

	return yaml_refuse(file, node->line, node->key, "expected %s, got %s%s", expected,
			   node_description(node),
			   quotes_help ? "; put an IPv6 address in quotes" : "");
}

bool yaml_is_section(const struct node *node)
{
	return node->kind == NODE_MAP || node->kind == NODE_EMPTY || node->kind == NODE_NULL;
}

static bool read_tags(const struct yaml_file *file, const struct node *node, json_t *layer)
{
	struct labels labels = { 0 };
	for (const struct node *tag = node->child; tag; tag = tag->next) {
		if (tag->kind != NODE_TEXT) {
			return yaml_refuse_kind(file, tag, "a single value");
		}
		if (!labels_set_tag(&labels, tag->key, tag->text, file->error)) {
			return yaml_blame(file, tag->line, node->key);
		}
	}
	json_object_set_new(layer, "tag", labels_form_tags(&labels));
	return true;
}

/* The line of a part of what tree_to_json() made of `node`, or 0. */
static unsigned line_of(const struct node *node, const json_t *json, const json_t *part)
{
	unsigned line = json == part ? node->line : 0;
	size_t index = 0;

	for (const struct node *item = node->child; item && !line; item = item->next) {
		line = line_of(item,
			       item->key ? json_object_get(json, item->key)
					 : json_array_get(json, index++),
			       part);
	}
	return line;
}

/* Sets the option, or without a layer adds a value to its axis. */
static bool read_fading(const struct yaml_file *file, const struct node *node, json_t *layer,
			json_t *axes)
{
	json_auto_t *object = tree_to_json(node);
	const json_t *culprit = object;
	char *text = fading_spell(object, &culprit, file->error);
	bool ok = text && (layer ? sweep_set(layer, axes, "fading", text, file->error)
				 : sweep_add(axes, "fading", text, file->error));

	if (!ok) {
		yaml_blame(file, MAX(line_of(node, object, culprit), node->line), "fading");
	}
	free(text);
	return ok;
}

/* [fch, sch0] is one value. A list that has a list, "fch,sch0" or none in it has several. */
static bool is_one_value(const struct node *list)
{
	bool is_one = list->kind == NODE_LIST && list->child && option_takes_list(list->key);

	for (const struct node *item = list->child; is_one && item; item = item->next) {
		is_one = item->kind == NODE_TEXT && !strpbrk(item->text, ",+;") &&
			 !same_name(item->text, "none") && !same_name(item->text, "auto");
	}
	return is_one;
}

/* Sets the option, or without a layer adds a value to its axis. */
static bool read_members(const struct yaml_file *file, const char *key, const struct node *list,
			 json_t *layer, json_t *axes)
{
	json_auto_t *members = tree_to_json(list);
	char *text = option_join(members);
	const bool ok = text ? layer ? sweep_set(layer, axes, key, text, file->error)
				     : sweep_add(axes, key, text, file->error)
			     : fail(file->error, "expected a list of one or more names");

	free(text);
	return ok || yaml_blame(file, list->line, key);
}

static bool read_list(const struct yaml_file *file, const struct node *node, json_t *axes)
{
	for (const struct node *item = node->child; item; item = item->next) {
		if (item->kind == NODE_MAP && same_name(node->key, "fading")) {
			if (!read_fading(file, item, NULL, axes)) {
				return false;
			}
			continue;
		}
		if (item->kind == NODE_LIST && option_takes_list(node->key)) {
			if (!read_members(file, node->key, item, NULL, axes)) {
				return false;
			}
			continue;
		}
		if (item->kind != NODE_TEXT && item->kind != NODE_NULL) {
			return yaml_refuse(file, item->line, node->key,
					   "expected a value or a range, got %s",
					   node_description(item));
		}
		if (!sweep_add(axes, node->key, item->text ? item->text : "none", file->error)) {
			return yaml_blame(file, item->line, node->key);
		}
	}
	return node->child || yaml_refuse(file, node->line, node->key, "the list is empty");
}

static bool read_limits(const struct yaml_file *file, const struct node *node, json_t *layer)
{
	for (const struct node *limit = node->child; limit; limit = limit->next) {
		if (limit->kind != NODE_TEXT && limit->kind != NODE_NULL) {
			return yaml_refuse_kind(file, limit, "a single value");
		}
		json_auto_t *item =
			json_sprintf("%s=%s", limit->key, limit->text ? limit->text : "none");

		if (!option_set(layer, node->key, json_string_value(item), file->error)) {
			return yaml_blame(file, limit->line, node->key);
		}
	}
	return true;
}

/* A sweep measures each mobile of its list. Left to choose one, it would pass a bad one unseen. */
static bool read_mobiles(const struct yaml_file *file, const struct node *node, json_t *layer,
			 json_t *axes)
{
	char *text = copy_text(node->text);

	for (char *comma = text; (comma = strchr(comma, ','));) {
		*comma = ';';
	}
	const bool ok = sweep_set(layer, axes, node->key, text, file->error);

	free(text);
	return ok || yaml_blame(file, node->line, node->key);
}

bool yaml_read_option(const struct yaml_file *file, const struct node *item, json_t *layer,
		      json_t *axes)
{
	/* Between braces, "ebnt: 2,5" is two entries. */
	if (item->kind == NODE_EMPTY && *item->key >= '0' && *item->key <= '9') {
		return yaml_refuse(file, item->line, item->key,
				   "expected a key; write decimals with a point, and thousands "
				   "without a separator%s",
				   axes ? ", and a list as [1, 2]" : "");
	}
	if (item->kind == NODE_MAP && same_name(item->key, "tag")) {
		return read_tags(file, item, layer);
	}
	if (item->kind == NODE_MAP && same_name(item->key, "fading")) {
		return read_fading(file, item, layer, axes);
	}
	if (item->kind == NODE_MAP &&
	    (same_name(item->key, "max") || same_name(item->key, "min"))) {
		return read_limits(file, item, layer);
	}
	const bool sweeps_mobiles = axes && same_name(item->key, "peer");

	if (sweeps_mobiles && item->kind == NODE_TEXT) {
		return read_mobiles(file, item, layer, axes);
	}
	if (!sweeps_mobiles && is_one_value(item)) {
		return read_members(file, item->key, item, layer, axes);
	}
	if (item->kind == NODE_LIST && axes) {
		return read_list(file, item, axes);
	}
	/* Without text this still tells whether the name is known. */
	if (!sweep_set(layer, axes, item->key, item->text, file->error)) {
		return yaml_blame(file, item->line, item->key);
	}
	return item->kind == NODE_TEXT || item->kind == NODE_NULL ||
	       yaml_refuse_kind(file, item, "a single value");
}

bool yaml_read_layer(const struct yaml_file *file, const struct node *node, json_t *layer,
		     json_t *axes)
{
	if (!yaml_is_section(node)) {
		return yaml_refuse_kind(file, node, "run options, such as {rc: 2, ebnt: 3}");
	}
	for (const struct node *item = node->child; item; item = item->next) {
		if (!yaml_read_option(file, item, layer, axes)) {
			return false;
		}
	}
	return true;
}
