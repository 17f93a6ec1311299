/* Scans a recording that can only be read forwards, at any rate, and keeps under a second of it. */
#pragma once

#include "engines/scan/scan.h"
#include "engines/scan/spectrum.h"

struct scan_input {
	/* Gives fewer than `count` only at the end. */
	size_t (*read)(void *context, float *iq, size_t count);
	void *context;
	double rate_hz;
	double offset_hz; /* around which the carrier is sought */
	double max_offset_hz;
};

/* A cell's samples are at IS95_SAMPLE_HZ, and its offset is from the recording's centre. */
struct scan_result {
	double rate_hz;
	int64_t samples; /* at that rate */
	struct spectrum spectrum;
	size_t cell_count;
	struct scanned_cell cells[SCAN_MAX_CELLS];
};

/* The caller frees the result. */
struct scan_result *scan_stream(const struct scan_input *input, struct message_sink sink);
