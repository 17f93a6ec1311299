/* The metadata of a SigMF recording, with tbsc's extension (docs/recordings.md). */
#pragma once

#include <jansson.h>

#include "engines/dsp/samples.h"
#include "engines/setup/recording.h"

#define MAX_PILOT_PN 511
#define MAX_WALSH 127
#define MAX_FRAME_OFFSET 15
#define SIGMF_MAX_OCTETS (1 << 20)

/* How a carrier lies in a recording's samples. */
struct band {
	double rate_hz;
	double offset_hz; /* from the centre */
};

struct sigmf {
	bool exported;	 /* it names tbsc as its recorder */
	bool whole_cell; /* a call in it begins and ends */
	struct sample_format format;
	double rate_hz;	      /* 4 samples a chip if it does not say */
	double frequency_hz;  /* 0 if it does not say */
	int64_t first_sample; /* of the first capture; those before it are warm-up */
	int64_t unix_us;      /* the time of that sample, or 0 */
	/* The first capture whose core:datetime does not follow from the one before, or 0. */
	int64_t gap_sample;
	double gap_seconds;
	char sha512[129];      /* in hexadecimal, or empty */
	int64_t header_octets; /* these two are not samples */
	int64_t trailing_octets;
	int64_t least_samples; /* that its annotations speak of */
	char dataset[256];     /* the data file's name if it is not the usual one, or empty */
	int64_t pilot_pn;      /* these two are -1 if it does not say */
	int64_t walsh;
	int64_t frame_offset;
	/* Two layers, which sigmf_release() frees. */
	json_t *call;	 /* `peer`, `start-frame` and `link`, as far as it gives them */
	json_t *options; /* what it has under tbsc:options */
};

/* For samples that have no metadata. */
struct sigmf sigmf_blank(void);
/* False if it is not SigMF, or not a recording that tbsc can measure. */
bool sigmf_load(const char *path, struct sigmf *sigmf, struct error *error);
/* The same for a text, which has a NUL after its `size` octets. */
bool sigmf_parse(const char *text, size_t size, struct sigmf *sigmf, struct error *error);
void sigmf_release(struct sigmf *sigmf);
/* Each gives a new reference: for a traffic channel, and for a link of a whole cell. */
json_t *sigmf_describe(const struct iq_link *link, const char *datatype, struct band band,
		       int64_t samples);
json_t *sigmf_describe_cell(enum link_id link, int64_t start_frame, unsigned pilot_pn,
			    const char *datatype, struct band band, int64_t samples);
/* For a cell with a call. `options` is a layer with what that carries. */
void sigmf_add_call(json_t *meta, const struct run_options *run, json_t *options);
/* For a signal that tbsc has made. `options` is a layer with what it carries, and its impairments.
 */
void sigmf_add_signal(json_t *meta, double signal_dbfs, struct band band, json_t *options);
