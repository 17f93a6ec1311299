#include "config/plan_rows.h"

#include <stdlib.h>
#include <string.h>

#include "config/values.h"
#include "engines/base/buffer.h"

struct writer {
	const struct yaml_file *file;
	size_t copied; /* octets, as the aliases of a file are counted */
};

/* Puts a copy of `from` at the end of a list or a map. */
static struct node *add_copy(struct writer *writer, struct node *parent, const struct node *from)
{
	struct node **tail = &parent->child;
	struct node *copy = allocate(sizeof(*copy));

	while (*tail) {
		tail = &(*tail)->next;
		writer->copied++;
	}
	*tail = copy;
	*copy = (struct node){ from->kind, from->line, copy_text(from->key),
			       .text = copy_text(from->text) };
	writer->copied +=
		2 + (from->key ? strlen(from->key) : 0) + (from->text ? strlen(from->text) : 0);
	for (const struct node *item = from->child; item && writer->copied <= TREE_MAX_COPIED;
	     item = item->next) {
		add_copy(writer, copy, item);
	}
	return copy;
}

static bool adds_up(const char *key)
{
	return same_name(key, "max") || same_name(key, "min") || same_name(key, "tag");
}

/* Adds the entries of `shared` that `own` lacks. */
static bool fill_in(struct writer *writer, struct node *own, const struct node *shared)
{
	for (const struct node *item = shared->child; item && writer->copied <= TREE_MAX_COPIED;
	     item = item->next) {
		struct node *rival = node_entry(own, item->key);

		if (!rival) {
			add_copy(writer, own, item);
		} else if (!adds_up(item->key) || rival->kind == NODE_NULL) {
			continue;
		} else if (rival->kind != NODE_MAP || item->kind != NODE_MAP) {
			return yaml_refuse(writer->file, rival->line, rival->key,
					   "to add to the test's, write both as {NAME: VALUE}");
		} else if (!fill_in(writer, rival, item)) {
			return false;
		}
	}
	return true;
}

static void append(struct buffer *text, const char *first, const char *second)
{
	buffer_append(text, first, strlen(first));
	buffer_append(text, second, strlen(second));
}

/* The test's name and the row's conditions. Its limits are left out, since they get edited. */
static char *name_row(const char *test, const struct node *row)
{
	const char *separator = ": ";
	struct buffer name = { 0 };

	append(&name, test, "");
	for (const struct node *item = row->child; item; item = item->next) {
		if (adds_up(item->key) || same_name(item->key, "max-fer") ||
		    same_name(item->key, "max-ebnt")) {
			continue;
		}
		append(&name, separator, item->key);
		append(&name, item->text ? " " : "", item->text ? item->text : "");
		for (const struct node *part = item->child; part; part = part->next) {
			append(&name, part == item->child ? " " : ",",
			       part->text ? part->text : "");
		}
		separator = ", ";
	}
	buffer_append(&name, "", 1);
	return (char *)buffer_data(&name);
}

static bool add_row(struct writer *writer, struct node *list, const struct node *test,
		    const struct node *work, const struct node *row)
{
	struct node *name = node_entry(test, "name");

	if (row->kind != NODE_MAP) {
		return yaml_refuse(writer->file, row->line, "rows",
				   "expected a row, such as {ebnt: 4, max-fer: 1%%}, got %s",
				   node_description(row));
	}
	struct node *own = add_copy(writer, list, &(struct node){ NODE_MAP, .line = row->line });

	for (const struct node *item = test->child; item; item = item->next) {
		if (item != work && !same_name(item->key, "rows")) {
			add_copy(writer, own, item);
		}
	}
	if (name && name->text) {
		char *text = name_row(name->text, row);

		name = node_entry(own, "name");
		free(name->text);
		name->text = text;
		name->line = row->line;
	}
	struct node *options = add_copy(writer, own, row);

	options->key = copy_text(work->key);
	return fill_in(writer, options, work) &&
	       (writer->copied <= TREE_MAX_COPIED ||
		yaml_refuse(writer->file, row->line, "rows", "they stand for more than 1024 KiB"));
}

/* Gives `list` the tests that one with rows stands for. */
static bool write_out(struct writer *writer, const struct node *test, struct node *list,
		      size_t most)
{
	const struct node *rows = node_entry(test, "rows");
	const struct node *work = node_entry(test, "run");

	work = work ? work : node_entry(test, "sweep");
	work = work ? work : node_entry(test, "search");
	if (!work || !yaml_is_section(work)) {
		return yaml_refuse(
			writer->file, rows->line, rows->key,
			"the test needs a run, sweep or search with what its rows share");
	}
	if (rows->kind != NODE_LIST || !rows->child) {
		return yaml_refuse_kind(writer->file, rows,
					"a list of rows, such as [{ebnt: 4, max-fer: 1%}]");
	}
	for (const struct node *row = rows->child; row; row = row->next) {
		if (!most--) {
			return yaml_refuse(writer->file, row->line, rows->key,
					   "each counts as a test, and the plan has too many");
		}
		if (!add_row(writer, list, test, work, row)) {
			return false;
		}
	}
	return true;
}

bool plan_write_out_rows(const struct yaml_file *file, struct node *tests, size_t most)
{
	struct writer writer = { file, 0 };
	struct node **at = &tests->child;

	while (*at && most) {
		struct node *test = *at;
		struct node list = { .kind = NODE_LIST };

		if (!node_entry(test, "rows")) {
			at = &test->next;
			most--;
			continue;
		}
		if (!write_out(&writer, test, &list, most)) {
			tree_free(list.child);
			return false;
		}
		for (*at = list.child; *at; at = &(*at)->next) {
			most--;
		}
		*at = test->next;
		test->next = NULL;
		tree_free(test);
	}
	return true;
}
