#include "config/text_file.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

char *text_file_read(const char *path, size_t most_octets, size_t *size, struct error *error)
{
	FILE *file = fopen(path, "rbe");

	if (!file) {
		fail(error, "%s: %s", path, strerror(errno));
		return NULL;
	}
	char *text = allocate(most_octets + 1);

	*size = fread(text, 1, most_octets + 1, file);

	bool ok = (!ferror(file) || fail(error, "%s: %s", path, strerror(errno))) &&
		  (*size <= most_octets ||
		   fail(error, "%s: larger than %zu KiB", path, most_octets / 1024));

	fclose(file);
	if (!ok) {
		free(text);
		return NULL;
	}
	return text;
}
