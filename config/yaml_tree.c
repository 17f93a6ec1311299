/* Built from libyaml's events, since its loader bounds neither depth nor aliases. */
#include "config/yaml_tree.h"

#include <search.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>
#include <yaml.h>

#include "config/text_file.h"
#include "config/values.h"
#include "config/yaml_syntax.h"
#include "engines/base/air.h"

#define CORE_TAG "tag:yaml.org,2002:"
#define MERGE_KEY "<<"

struct anchor {
	const struct node *node;
	const char *name;
};

struct reader {
	const char *path;
	char *octets;
	size_t size;
	yaml_parser_t parser;
	yaml_event_t event;  /* the current one */
	void *anchors;	     /* a tsearch() tree */
	struct node *merged; /* the values of merge keys, which anchors may point into */
	size_t copied;	     /* the octets that aliases and merges stand for */
	struct error *error;
};

static unsigned event_line(const struct reader *reader)
{
	return (unsigned)reader->event.start_mark.line + 1;
}

static bool refuse(const struct reader *reader, const char *key, const char *problem)
{
	return fail(reader->error, "%s:%u: %s%s%s", reader->path, event_line(reader),
		    key ? SHOWN(key) : "", key ? ": " : "", problem);
}

static bool advance(struct reader *reader)
{
	yaml_event_delete(&reader->event);
	return yaml_parser_parse(&reader->parser, &reader->event) ||
	       yaml_explain_syntax(&reader->parser, reader->path, reader->octets, reader->size,
				   reader->error);
}

static bool refuse_depth(const struct reader *reader, size_t line)
{
	return fail(reader->error, "%s:%zu: nested more than %d deep", reader->path, line,
		    TREE_MAX_DEPTH);
}

/* A value gets its type from its key, so the core schema's tags say nothing new. Others would. */
static bool check_tag(const struct reader *reader, const char *key, const yaml_char_t *given)
{
	static const char *const known[] = { "str", "int", "float", "bool",	 "null",
					     "map", "seq", "merge", "timestamp", NULL };
	const char *tag = (const char *)given;
	bool core = tag && strncmp(tag, CORE_TAG, strlen(CORE_TAG)) == 0;
	struct error problem;

	if (!tag || strcmp(tag, "!") == 0 ||
	    (core && name_index(known, tag + strlen(CORE_TAG)) >= 0)) {
		return true;
	}
	fail(&problem,
	     "unknown YAML tag %s%s; write the value itself, in quotes if it starts with !",
	     core ? "!!" : "", SHOWN(core ? tag + strlen(CORE_TAG) : tag));
	return refuse(reader, key, problem.text);
}

static bool copy_scalar(const struct reader *reader, const char *key, char **text)
{
	size_t length = reader->event.data.scalar.length;

	if (!check_tag(reader, key, reader->event.data.scalar.tag)) {
		return false;
	}
	if (length > TREE_MAX_TEXT) {
		return refuse(reader, key, "expected a text of at most 4096 bytes");
	}
	*text = copy_text((const char *)reader->event.data.scalar.value);
	if (strlen(*text) != length) {
		return refuse(reader, key, "expected text without a NUL character");
	}
	/* A value after > or | ends in a line break that nobody means. */
	while (length && (*text)[length - 1] == '\n') {
		(*text)[--length] = 0;
	}
	return true;
}

/* U+2018 to U+201F, which word processors put in the place of ' and ". */
static bool is_curly_quote(const char *text)
{
	return strncmp(text, "\xE2\x80", 2) == 0 && (text[2] & 0xF8) == 0x98;
}

static bool read_scalar(const struct reader *reader, struct node *node)
{
	const char *text = (const char *)reader->event.data.scalar.value;
	const char *tag = (const char *)reader->event.data.scalar.tag;
	bool plain = !tag && reader->event.data.scalar.style == YAML_PLAIN_SCALAR_STYLE;

	if (plain && !*text) {
		node->kind = NODE_EMPTY;
		return true;
	}
	if (plain ? strcmp(text, "~") == 0 || strcasecmp(text, "null") == 0
		  : tag && strcmp(tag, YAML_NULL_TAG) == 0) {
		node->kind = NODE_NULL;
		return true;
	}
	if (plain && is_curly_quote(text) && is_curly_quote(text + strlen(text) - 3)) {
		return refuse(reader, node->key, "the value is in curly quotes; retype them as \"");
	}
	node->kind = NODE_TEXT;
	return copy_scalar(reader, node->key, &node->text);
}

/* Gives `to` a copy of the value of `from`. Its own key and line stay. */
static bool copy_value(struct reader *reader, struct node *to, const struct node *from,
		       unsigned depth)
{
	struct node **tail = &to->child;

	/* Written out, an item takes two octets of punctuation. */
	reader->copied +=
		2 + (to->key ? strlen(to->key) : 0) + (from->text ? strlen(from->text) : 0);
	if (reader->copied > TREE_MAX_COPIED) {
		return refuse(reader, NULL, "the aliases (*name) stand for more than 1024 KiB");
	}
	if ((from->kind == NODE_MAP || from->kind == NODE_LIST) && depth == TREE_MAX_DEPTH) {
		return refuse_depth(reader, event_line(reader));
	}
	to->kind = from->kind;
	to->text = copy_text(from->text);
	for (const struct node *item = from->child; item; item = item->next) {
		struct node *copy = allocate(sizeof(*copy));

		*copy = (struct node){ .line = item->line, .key = copy_text(item->key) };
		*tail = copy;
		tail = &copy->next;
		if (!copy_value(reader, copy, item, depth + 1)) {
			return false;
		}
	}
	return true;
}

typedef int comparison(const void *a, const void *b);

static int compare_anchors(const void *a, const void *b)
{
	return strcmp(((const struct anchor *)a)->name, ((const struct anchor *)b)->name);
}

/* Only a whole node is named, so none can contain itself. A later anchor takes over the name. */
static void add_anchor(struct reader *reader, const char *name, const struct node *node)
{
	struct anchor *anchor = allocate(sizeof(*anchor) + strlen(name) + 1);

	anchor->name = memcpy(anchor + 1, name, strlen(name) + 1);

	struct anchor *named = tree_add(&reader->anchors, anchor, compare_anchors);

	named->node = node;
	if (named != anchor) {
		free(anchor);
	}
}

static bool read_alias(struct reader *reader, struct node *node, unsigned depth)
{
	const struct anchor wanted = { .name = (const char *)reader->event.data.alias.anchor };
	struct anchor **found = tfind(&wanted, &reader->anchors, compare_anchors);

	if (!found) {
		return refuse(reader, node->key,
			      "an alias (*name) needs a whole value with &name before it");
	}
	return copy_value(reader, node, (*found)->node, depth);
}

static int compare_keys(const void *a, const void *b)
{
	return compare_names(((const struct node *)a)->key, ((const struct node *)b)->key);
}

static int compare_tag_names(const void *a, const void *b)
{
	return strcmp(((const struct node *)a)->key, ((const struct node *)b)->key);
}

/* The entries of one map. */
struct entries {
	comparison *compare;
	void *tree;
};

/* Moves on to the key's value. */
static bool read_key(struct reader *reader, struct node *node, struct entries *entries)
{
	char problem[64];

	if (reader->event.type != YAML_SCALAR_EVENT) {
		return refuse(reader, NULL, "expected a plain word as the key");
	}
	if (!copy_scalar(reader, NULL, &node->key)) {
		return false;
	}
	const struct node *first = tree_add(&entries->tree, node, entries->compare);

	if (first != node) {
		snprintf(problem, sizeof(problem), "given twice, first on line %u", first->line);
		return refuse(reader, node->key, problem);
	}
	return advance(reader);
}

/* Inserts at `**place` the entries of `source` whose keys the map does not have yet. */
static bool merge_map(struct reader *reader, const struct node *source, struct entries *entries,
		      struct node ***place, unsigned depth)
{
	if (source->kind != NODE_MAP) {
		return fail(reader->error, "%s:%u: <<: expected keys with values, got %s",
			    reader->path, source->line, node_description(source));
	}
	for (const struct node *item = source->child; item; item = item->next) {
		if (tfind(item, &entries->tree, entries->compare)) {
			continue;
		}
		struct node *copy = allocate(sizeof(*copy));

		*copy = (struct node){ .line = item->line,
				       .key = copy_text(item->key),
				       .next = **place };
		**place = copy;
		*place = &copy->next;
		tree_add(&entries->tree, copy, entries->compare);
		if (!copy_value(reader, copy, item, depth)) {
			return false;
		}
	}
	return true;
}

/* Replaces the entry "<<" of a map that has been read, as yaml.org/type/merge.html says. */
static bool merge(struct reader *reader, struct node *map, struct entries *entries, unsigned depth)
{
	struct node **place = &map->child;

	while (*place && strcmp((*place)->key, MERGE_KEY) != 0) {
		place = &(*place)->next;
	}
	struct node *value = *place;

	if (!value) {
		return true;
	}
	*place = value->next;
	value->next = reader->merged;
	reader->merged = value;
	if (value->kind != NODE_LIST) {
		return merge_map(reader, value, entries, &place, depth);
	}
	for (const struct node *source = value->child; source; source = source->next) {
		if (!merge_map(reader, source, entries, &place, depth)) {
			return false;
		}
	}
	return true;
}

static void keep_node(void *node UNUSED)
{
}

static bool read_node(struct reader *reader, struct node *node, const struct node *parent,
		      unsigned depth);

/* Letter case counts in the names of tags, which are the user's own, and in no other key. */
static bool holds_tags(const struct node *node, const struct node *parent)
{
	return node->key && same_name(node->key, "tag") &&
	       !(parent->key && same_name(parent->key, "profiles"));
}

static bool read_children(struct reader *reader, struct node *parent, comparison *compare,
			  unsigned depth)
{
	struct entries entries = { .compare = compare };
	struct node **tail = &parent->child;
	bool ok = advance(reader);

	while (ok && reader->event.type != YAML_SEQUENCE_END_EVENT &&
	       reader->event.type != YAML_MAPPING_END_EVENT) {
		struct node *node = allocate(sizeof(*node));

		*tail = node;
		tail = &node->next;
		node->line = event_line(reader);
		ok = (parent->kind == NODE_LIST || read_key(reader, node, &entries)) &&
		     read_node(reader, node, parent, depth) && advance(reader);
	}
	ok = ok && (parent->kind == NODE_LIST || merge(reader, parent, &entries, depth));
	tdestroy(entries.tree, keep_node);
	return ok;
}

static bool read_collection(struct reader *reader, struct node *node, const struct node *parent,
			    unsigned depth)
{
	const yaml_event_t *event = &reader->event;

	if (depth == TREE_MAX_DEPTH) {
		return refuse_depth(reader, event_line(reader));
	}
	node->kind = event->type == YAML_MAPPING_START_EVENT ? NODE_MAP : NODE_LIST;
	return check_tag(reader, node->key,
			 node->kind == NODE_MAP ? event->data.mapping_start.tag
						: event->data.sequence_start.tag) &&
	       read_children(reader, node,
			     holds_tags(node, parent) ? compare_tag_names : compare_keys,
			     depth + 1);
}

static const yaml_char_t *anchor_of(const yaml_event_t *event)
{
	switch (event->type) {
	case YAML_SCALAR_EVENT:
		return event->data.scalar.anchor;
	case YAML_MAPPING_START_EVENT:
		return event->data.mapping_start.anchor;
	default:
		return event->data.sequence_start.anchor;
	}
}

/* From the node's first event to its last. */
static bool read_node(struct reader *reader, struct node *node, const struct node *parent,
		      unsigned depth)
{
	if (reader->event.type == YAML_ALIAS_EVENT) {
		return read_alias(reader, node, depth);
	}
	char *anchor = copy_text((const char *)anchor_of(&reader->event));
	bool ok = reader->event.type == YAML_SCALAR_EVENT
			  ? read_scalar(reader, node)
			  : read_collection(reader, node, parent, depth);

	if (ok && anchor) {
		add_anchor(reader, anchor, node);
	}
	free(anchor);
	return ok;
}

/* Passes over the current event and the next, which only frame a document. */
static bool skip_frame(struct reader *reader)
{
	bool ok = advance(reader);

	return ok && advance(reader);
}

static bool read_stream(struct reader *reader, struct node *root)
{
	root->line = 1;
	if (!skip_frame(reader)) {
		return false;
	}
	if (reader->event.type == YAML_STREAM_END_EVENT) {
		return true;
	}
	if (!advance(reader)) {
		return false;
	}
	root->line = event_line(reader);
	return read_node(reader, root, root, 0) && skip_frame(reader) &&
	       (reader->event.type == YAML_STREAM_END_EVENT ||
		refuse(reader, NULL, "expected one document, but a second begins here"));
}

static void start_parser(const struct reader *reader, yaml_parser_t *parser)
{
	if (!yaml_parser_initialize(parser)) {
		out_of("memory");
	}
	yaml_parser_set_input_string(parser, (const uint8_t *)reader->octets, reader->size);
}

/*
 * The parser compares each %TAG directive with all others before it gives an event, so they are
 * looked for among the tokens. The scanner slows down with open brackets.
 */
static bool check_directives(const struct reader *reader)
{
	yaml_parser_t scanner;
	yaml_token_t token;
	int brackets = 0;
	bool ok = true;

	start_parser(reader, &scanner);
	while (ok && yaml_parser_scan(&scanner, &token) && token.type != YAML_STREAM_END_TOKEN) {
		if (token.type == YAML_TAG_DIRECTIVE_TOKEN) {
			ok = fail(reader->error, "%s:%zu: %%TAG directives are refused",
				  reader->path, token.start_mark.line + 1);
		} else if (token.type == YAML_FLOW_SEQUENCE_START_TOKEN ||
			   token.type == YAML_FLOW_MAPPING_START_TOKEN) {
			ok = ++brackets <= TREE_MAX_DEPTH ||
			     refuse_depth(reader, token.start_mark.line + 1);
		} else if (token.type == YAML_FLOW_SEQUENCE_END_TOKEN ||
			   token.type == YAML_FLOW_MAPPING_END_TOKEN) {
			brackets = MAX(brackets - 1, 0);
		}
		yaml_token_delete(&token);
	}
	yaml_parser_delete(&scanner);
	return ok;
}

struct node *tree_load(const char *path, struct error *error)
{
	struct reader reader = { .path = path, .error = error };

	reader.octets = text_file_read(path, TREE_MAX_FILE_SIZE, &reader.size, error);
	if (!reader.octets) {
		return NULL;
	}
	struct node *root = allocate(sizeof(*root));

	start_parser(&reader, &reader.parser);
	if (!check_directives(&reader) || !read_stream(&reader, root)) {
		tree_free(root);
		root = NULL;
	}
	yaml_event_delete(&reader.event);
	yaml_parser_delete(&reader.parser);
	tdestroy(reader.anchors, free);
	tree_free(reader.merged);
	free(reader.octets);
	return root;
}

void tree_free(struct node *node)
{
	while (node) {
		struct node *next = node->next;

		tree_free(node->child);
		free(node->key);
		free(node->text);
		free(node);
		node = next;
	}
}

struct node *node_entry(const struct node *map, const char *key)
{
	struct node *item = map->kind == NODE_MAP ? map->child : NULL;

	while (item && !same_name(item->key, key)) {
		item = item->next;
	}
	return item;
}

const char *node_description(const struct node *node)
{
	static const char *const descriptions[] = {
		[NODE_EMPTY] = "nothing",	 [NODE_NULL] = "null",
		[NODE_TEXT] = "a single value",	 [NODE_LIST] = "a list",
		[NODE_MAP] = "keys with values",
	};

	/* To YAML, a pasted "key: value" with such a space is one text. */
	if (node->kind == NODE_TEXT && strstr(node->text, ":\xC2\xA0")) {
		return "a text with a no-break space (U+00A0) after its colon";
	}
	return node->kind == NODE_LIST && !node->child ? "an empty list" : descriptions[node->kind];
}
