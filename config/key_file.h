/* A file of A-keys (docs/cell.md). */
#pragma once

#include "engines/cell/cell_settings.h"

/* No message quotes the file, or a path that is none, since that may be a key. */
bool key_file_read(const char *path, struct a_keys *keys, struct error *error);
