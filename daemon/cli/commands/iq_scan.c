#include "daemon/cli/commands/iq_scan.h"

#include <errno.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "daemon/cli/iq/iq.h"
#include "daemon/cli/iq/reader.h"
#include "daemon/cli/out_file.h"
#include "daemon/cli/report/scan_page.h"
#include "daemon/cli/text/table.h"
#include "daemon/common/forms.h"
#include "engines/base/maths.h"

/* A crystal that is 35 ppm off, in band class 1. */
#define DEFAULT_MAX_OFFSET_HZ 70e3
#define MOST_MAX_OFFSET_HZ 100e3

static size_t read_samples(void *reader, float *iq, size_t count)
{
	return iq_reader_read(reader, iq, count);
}

/* The messages wait in a file, so that memory does not grow with the recording. */
static void keep_message(void *spool, const struct scanned_message *message)
{
	fwrite(message, sizeof(*message), 1, spool);
}

static bool next_message(FILE *spool, const struct scanned_cell *cell,
			 struct scanned_message *message)
{
	while (cell->pn_source == PN_READ && fread(message, sizeof(*message), 1, spool) == 1) {
		if (message->pilot_pn == cell->pilot_pn) {
			return true;
		}
	}
	return false;
}

static json_t *figure(double value)
{
	return isfinite(value) ? json_real(thousandths(value)) : json_null();
}

static json_t *level(double ratio)
{
	return figure(10 * log10(ratio));
}

static json_t *integer_if(bool known, int64_t value)
{
	return known ? json_integer(value) : json_null();
}

static json_t *form_cell(const struct scanned_cell *cell)
{
	const bool read = cell->pn_source == PN_READ;
	const struct code_powers *codes = &cell->codes;
	json_t *paths = json_array();
	json_t *channels = json_array();

	for (const struct scanned_path *path = cell->paths; path < cell->paths + cell->path_count;
	     path++) {
		json_array_append_new(paths, json_pack("{sf so}", "delay_chips", path->delay_chips,
						       "ec_io_db", level(path->ec_io)));
	}
	for (const struct code_channel *channel = codes->channels;
	     channel < codes->channels + codes->channel_count; channel++) {
		json_array_append_new(channels,
				      json_pack("{si si so}", "walsh", channel->walsh.number,
						"walsh_length", channel->walsh.length, "ec_ior_db",
						level(channel->ec_ior)));
	}
	return json_pack("{so so so so so so sb sf so ss? si so so so so so so}", "pilot_pn",
			 integer_if(cell->pn_source != PN_UNKNOWN, cell->pilot_pn), "sid",
			 integer_if(read, cell->sync.sid), "nid", integer_if(read, cell->sync.nid),
			 "ec_io_db", level(cell->ec_io), "carrier_offset_hz",
			 figure(cell->offset_hz), "clock_ppm", figure(1e6 * cell->clock_error),
			 "mirrored", cell->mirrored, "phase_chips", cell->phase_chips, "first_chip",
			 integer_if(read, cell->first_chip), "time",
			 read ? cell_utc(cell).text : NULL, "breaks", (int)cell->breaks, "from_s",
			 figure((double)cell->first_seen / IS95_SAMPLE_HZ), "to_s",
			 figure((double)cell->last_seen / IS95_SAMPLE_HZ), "paths", paths, "rho",
			 codes->groups ? json_real(round(1e5 * codes->rho) / 1e5) : json_null(),
			 "floor_db", level(codes->floor), "channels", channels);
}

static void print_cell_line(const struct scanned_cell *cell, FILE *spool)
{
	char *text = form_dump_new(form_cell(cell));
	char hex[2 * IS95_CAPSULE_MAX_OCTETS + 1];
	struct scanned_message message;

	/* The last member is written as it is read. */
	printf("%.*s,\"messages\":[", (int)strlen(text) - 1, text);
	free(text);
	rewind(spool);
	for (const char *comma = ""; next_message(spool, cell, &message); comma = ",") {
		format_hex(hex, message.capsule.octets, message.capsule.size);
		text = form_dump_new(json_pack(
			"{ss ss ss si sI}", "channel", common_channel_names[message.channel],
			"message", common_message_name(message.kind), "hex", hex, "walsh",
			(int)message.walsh, "chip", (json_int_t)message.capsule.chip));
		printf("%s%s", comma, text);
		free(text);
	}
	puts("]}");
}

/* `page` may be NULL, or standard output, which then gets nothing else. */
static void tell(const struct invocation *invocation, struct scan_report *report, FILE *spool,
		 FILE *page)
{
	const struct scan_result *result = report->result;
	struct scanned_message message;

	for (size_t i = 0; i < result->cell_count; i++) {
		rewind(spool);
		while (next_message(spool, &result->cells[i], &message)) {
			digest_add(&report->digests[i], &message);
		}
		if (invocation->json && page != stdout) {
			print_cell_line(&result->cells[i], spool);
		}
	}
	if (page) {
		write_scan_page(page, report);
	}
	if (!invocation->json && page != stdout) {
		print_scan(report);
	}
}

static bool scan(const struct invocation *invocation, struct iq_reader *reader, FILE *page,
		 struct error *error)
{
	struct band band = { reader->sigmf.rate_hz, 0 };
	struct scan_input input = { read_samples, reader, .max_offset_hz = DEFAULT_MAX_OFFSET_HZ };

	if (!iq_read_band(invocation, &band, error) ||
	    !flag_hertz(invocation, "max-offset-hz", 0, MOST_MAX_OFFSET_HZ, &input.max_offset_hz,
			error)) {
		return false;
	}
	FILE *spool = tmpfile();

	if (!spool) {
		return fail_as(error, ERROR_SYSTEM, "a temporary file: %s", strerror(errno));
	}
	input.rate_hz = band.rate_hz;
	input.offset_hz = band.offset_hz;

	struct scan_result *result =
		scan_stream(&input, (struct message_sink){ keep_message, spool });
	struct scan_report *report = allocate(sizeof(*report));
	bool ok = false;

	if (reader->failed) {
		*error = reader->error;
	} else if (result->samples < (int64_t)SPECTRUM_BINS) {
		fail(error, "%s: it has only %" PRId64 " samples", reader->path, result->samples);
	} else if (fflush(spool) != 0 || ferror(spool)) {
		fail_as(error, ERROR_SYSTEM, "a temporary file: %s", strerror(errno));
	} else {
		report->path = reader->path;
		report->input = &input;
		report->result = result;
		tell(invocation, report, spool, page);
		ok = true;
	}
	free(report);
	free(result);
	fclose(spool);
	return ok;
}

static bool scan_to_file(const struct invocation *invocation, struct iq_reader *reader,
			 const char *path, struct error *error)
{
	struct out_file file;
	char *meta = recording_path(invocation->words[1], META_ENDING);
	const bool is_input = is_same_file(path, reader->path) || is_same_file(path, meta);

	free(meta);
	if (is_input) {
		return fail(error, "--output: %s is the recording itself", path);
	}
	if (!out_file_open(&file, path, true, error)) {
		return false;
	}
	if (!scan(invocation, reader, file.stream, error)) {
		out_file_discard(&file);
		return false;
	}
	return out_file_commit(&file, error);
}

enum exit_status iq_scan(const struct invocation *invocation)
{
	const char *path = flag_value(invocation, "output");
	struct iq_reader reader;
	struct error error;
	const bool ok = iq_reader_open(&reader, invocation->words[1], invocation, &error) &&
			(path && strcmp(path, "-") != 0
				 ? scan_to_file(invocation, &reader, path, &error)
				 : scan(invocation, &reader, path ? stdout : NULL, &error));

	iq_reader_close(&reader);
	return ok ? EXIT_OK : complain_of(&error);
}
