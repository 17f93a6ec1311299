/* A recording that is being written: a SigMF pair or a WAV file, which appear once they are whole,
 * or a pipe. */
#pragma once

#include <jansson.h>
#include <sndfile.h>

#include "daemon/cli/out_file.h"
#include "engines/dsp/samples.h"

struct iq_writer {
	struct sample_format format;
	char *data_path;
	char *meta_path; /* NULL unless it is a pair */
	SNDFILE *wav;
	FILE *spool; /* of a WAV file for a pipe, since libsndfile goes back to write its header */
	struct out_file data;
	char *room; /* for the buffer of its stream */
	struct out_file meta;
	bool open;
	int64_t samples; /* so far */
};

/*
 * `name` is "-" for a pipe, or ends in ".wav" if `wav` is set. It replaces only a recording that
 * tbsc has written. Release it after a failure too.
 */
bool iq_writer_open(struct iq_writer *writer, const char *name, const char *datatype, bool wav,
		    double rate_hz, struct error *error);
/* Whether the disk has room for so many samples. */
bool iq_writer_has_room(const struct iq_writer *writer, double samples, struct error *error);
/* False once a write has failed, which the commit then reports. */
bool iq_writer_put(struct iq_writer *writer, const float *iq, size_t count);
bool iq_writer_commit(struct iq_writer *writer, const json_t *meta, struct error *error);
/* Without a commit, it leaves no file. */
void iq_writer_release(struct iq_writer *writer);
