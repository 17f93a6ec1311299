/* What `iq scan` found, in words and plots that serve the terminal and the page alike. */
#pragma once

#include "daemon/cli/text/level_plot.h"
#include "engines/scan/stream_scan.h"

#define SCAN_LISTED_MESSAGES 48
#define SCAN_MAX_FACTS 10

/* A cell's messages without their repeats. All Sync Channel Messages count as one. */
struct message_digest {
	size_t count;
	struct listed_message {
		struct scanned_message first;
		uint64_t times;
	} listed[SCAN_LISTED_MESSAGES + 1]; /* with room for one that is about to be dropped */
	uint64_t left_out;
};

void digest_add(struct message_digest *digest, const struct scanned_message *message);

struct scan_report {
	const char *path;
	const struct scan_input *input;
	const struct scan_result *result;
	struct message_digest digests[SCAN_MAX_CELLS]; /* as the result's cells */
};

struct facts {
	size_t count;
	struct fact {
		const char *label;
		struct phrase value;
	} list[SCAN_MAX_FACTS];
};

struct facts recording_facts(const struct scan_report *report);
struct facts cell_facts(const struct scanned_cell *cell);
struct phrase cell_title(const struct scanned_cell *cell);
/* At the first sample, in ISO 8601, by the cell's own count of leap seconds. */
struct phrase cell_utc(const struct scanned_cell *cell);
/* "NAME=value " for each, in `text`. */
const char *message_fields(const struct scanned_message *message, struct buffer *text);

void plot_spectrum(const struct scan_result *result, struct level_plot *plot);
void plot_pilots(const struct scan_result *result, struct level_plot *plot);
void plot_codes(const struct scanned_cell *cell, struct level_plot *plot);
/* Its Walsh function, with the length unless that is 64, and then its Ec/Ior in dB. */
struct phrase describe_code(const struct code_channel *channel, const char *between);

void print_scan(const struct scan_report *report);
