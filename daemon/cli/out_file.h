/*
 * A file that appears under its name only once it is whole and on disk. A symbolic link is
 * followed. A pipe, a device or one of our own descriptors, such as /dev/stdout, is written
 * directly; if that is standard output, whatever else tbsc prints goes to standard error.
 */
#pragma once

#include <stdio.h>
#include <sys/types.h>

#include "engines/base/util.h"

struct out_file {
	FILE *stream;
	const char *path; /* as the user gave it */
	char *target;	  /* where its links lead */
	char *draft;	  /* the name that it has meanwhile; NULL if it is written directly */
	mode_t mode;	  /* of the file that it replaces, which it takes over; else 0 */
	bool may_replace;
};

/*
 * Even with `may_replace`, no part of a database is replaced. Without it, there is always a draft.
 * A fatal signal or quick_exit() removes the drafts. At most four files are open at a time.
 */
bool out_file_open(struct out_file *file, const char *path, bool may_replace, struct error *error);
/* Each of these ends the file. A failure is ERROR_SYSTEM, where that of opening is ERROR_INVALID.
 */
bool out_file_commit(struct out_file *file, struct error *error);
void out_file_discard(struct out_file *file);

bool is_same_file(const char *path, const char *other);
/* False too for what is not a regular file. `start` is ASCII. */
bool file_starts_with(const char *path, const char *start);

/* Writes what the control socket sent in hexadecimal, and returns the number of octets. */
int64_t write_hex(FILE *stream, const char *hex);
