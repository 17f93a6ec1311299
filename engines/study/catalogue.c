#include "engines/study/catalogue.h"

#include <search.h>
#include <stdlib.h>
#include <string.h>

struct numbered {
	size_t number;
	char text[];
};

static int compare_entries(const void *a, const void *b)
{
	return strcmp(((const struct numbered *)a)->text, ((const struct numbered *)b)->text);
}

size_t catalogue_number(struct catalogue *catalogue, const char *text)
{
	const size_t size = strlen(text) + 1;
	struct numbered *entry = allocate(sizeof(*entry) + size);
	const char *copy = memcpy(entry->text, text, size);
	const struct numbered *known = tree_add(&catalogue->tree, entry, compare_entries);

	if (known == entry) {
		entry->number = catalogue->count++;
		buffer_append(&catalogue->texts, &copy, sizeof(copy));
	} else {
		free(entry);
	}
	return known->number;
}

const char *catalogue_text(const struct catalogue *catalogue, size_t number)
{
	return ((const char **)buffer_data(&catalogue->texts))[number];
}

void catalogue_release(struct catalogue *catalogue)
{
	tdestroy(catalogue->tree, free);
	buffer_release(&catalogue->texts);
}
