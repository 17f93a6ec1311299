/* A small file, read whole. Whoever parses it decodes it. */
#pragma once

#include "engines/base/util.h"

/* Its `*size` octets and then a NUL, for free(). NULL on failure, with "FILE: ". */
char *text_file_read(const char *path, size_t most_octets, size_t *size, struct error *error);
