/* Finds the cells in samples at IS95_SAMPLE_HZ, as I - jQ or mirrored, and follows them all. */
#pragma once

#include "engines/scan/follower.h"

#define SCAN_MAX_CELLS 24
/* In place of a PILOT_PN, which is then searched for. */
#define ANY_PILOT_PN UINT32_MAX
/* The source should grow by about so many samples at a time, which are 0.4 s. */
#define SCAN_STRETCH ((int64_t)20 * IS95_FRAME_SAMPLES)
/* A follower may lag, and step back past the oldest sample, by so many. */
#define SCAN_SLACK ((int64_t)2 * IS95_FRAME_SAMPLES)

struct scan;

/* `source` outlives it. */
struct scan *scan_new(const struct sample_source *source, double max_offset_hz,
		      struct message_sink sink);
void scan_free(struct scan *scan);
/* Works up to the source's present count. It reads nothing over SCAN_SLACK before `oldest`. */
void scan_advance(struct scan *scan, int64_t oldest, bool is_last);
/* The strongest first. Returns their number. */
size_t scan_cells(const struct scan *scan, struct scanned_cell cells[SCAN_MAX_CELLS]);

struct cell_time {
	int64_t frame; /* that begins nearest to sample 0 */
	unsigned pilot_pn;
};

/* From the sync channel of that cell, or of the strongest, within the source's first 2 s. */
bool scan_time(const struct sample_source *source, unsigned pilot_pn, double max_offset_hz,
	       struct cell_time *time);
