/* The samples of a SigMF pair or archive, a WAV file, a raw file or a pipe, from first to last. */
#pragma once

#include <sndfile.h>

#include "config/sigmf.h"
#include "daemon/cli/cli.h"

struct iq_reader {
	struct sigmf sigmf; /* with --format and --sample-rate laid over it */
	char *path;	    /* of the samples */
	int64_t count;	    /* -1 for a pipe */
	int64_t next;	    /* unless that is a pipe, its user may move it */
	/* The first thing that was wrong with the samples, which end there. */
	bool failed;
	struct error error;
	FILE *file;
	int64_t origin; /* of sample 0 in it */
	SNDFILE *wav;
};

/* Checks core:sha512, and begins at the first capture. Close it after a failure too. */
bool iq_reader_open(struct iq_reader *reader, const char *name, const struct invocation *invocation,
		    struct error *error);
/* Gives fewer than `count` only at the end, or after a failure. */
size_t iq_reader_read(struct iq_reader *reader, float *iq, size_t count);
/* Copies a pipe, up to so many samples, into a nameless file, and goes on with that. */
bool iq_reader_keep(struct iq_reader *reader, double most, struct error *error);
void iq_reader_close(struct iq_reader *reader);
