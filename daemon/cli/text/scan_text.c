#include "daemon/cli/text/scan_text.h"

#include <math.h>
#include <stdio.h>
#include <string.h>
#include <time.h>

#include "daemon/cli/text/table.h"
#include "daemon/common/forms.h"

/* The Unix time of 1980-01-06, where System Time begins. */
#define SYSTEM_TIME_ORIGIN 315964800
#define LINE_COLUMNS 79
#define LOWEST_DB (-200)

static double decibels(double ratio)
{
	return fmax(10 * log10(ratio), LOWEST_DB);
}

/* What the cell says of itself comes first, so that pages cannot crowd it out. */
static enum common_kind rank_of(const struct scanned_message *message)
{
	return message->kind == COMMON_OTHER ? COMMON_GENERAL_PAGE
					     : MIN(message->kind, COMMON_GENERAL_PAGE);
}

static bool repeats(const struct scanned_message *a, const struct scanned_message *b)
{
	return a->kind == b->kind &&
	       (a->kind == COMMON_SYNC_MESSAGE ||
		memcmp(a->capsule.octets, b->capsule.octets, a->capsule.size) == 0);
}

void digest_add(struct message_digest *digest, const struct scanned_message *message)
{
	struct listed_message *own = digest->listed;

	for (; own < digest->listed + digest->count && rank_of(&own->first) <= rank_of(message);
	     own++) {
		if (repeats(&own->first, message)) {
			own->times++;
			return;
		}
	}
	memmove(own + 1, own, (size_t)(digest->listed + digest->count - own) * sizeof(*own));
	*own = (struct listed_message){ *message, 1 };
	if (++digest->count > SCAN_LISTED_MESSAGES) {
		digest->left_out += digest->listed[--digest->count].times;
	}
}

static struct phrase *add_fact(struct facts *facts, const char *label)
{
	facts->list[facts->count].label = label;
	return &facts->list[facts->count++].value;
}

struct facts recording_facts(const struct scan_report *report)
{
	const struct scan_result *result = report->result;
	struct facts facts = { 0 };
	double power = 0;

	for (size_t bin = 0; bin < SPECTRUM_BINS; bin++) {
		power += spectrum_power(&result->spectrum, bin);
	}
	phrase_add(add_fact(&facts, "Recording"), "%s: %.3f s at %.7g MHz, %s",
		   strcmp(report->path, "-") == 0 ? "standard input" : report->path,
		   (double)result->samples / result->rate_hz, result->rate_hz / 1e6,
		   power > 0 ? phrase_of("%.1f dBFS", decibels(power)).text : "silent");
	if (result->cell_count) {
		phrase_add(add_fact(&facts, "Cells"), "%zu%s", result->cell_count,
			   result->cells[0].mirrored ? ", with a mirrored spectrum (I + jQ)" : "");
	} else {
		phrase_add(
			add_fact(&facts, "Cells"),
			"none within %g kHz of %g kHz; see --offset-hz, --sample-rate and --format",
			report->input->max_offset_hz / 1e3, report->input->offset_hz / 1e3);
	}
	return facts;
}

struct phrase cell_title(const struct scanned_cell *cell)
{
	if (cell->pn_source == PN_UNKNOWN) {
		return phrase_of("Pilot at chip %.0f", cell->phase_chips);
	}
	return phrase_of("PN offset %u", cell->pilot_pn);
}

struct phrase cell_utc(const struct scanned_cell *cell)
{
	const int64_t chips = cell->first_chip + (int64_t)SYSTEM_TIME_ORIGIN * IS95_CHIP_HZ;
	const time_t seconds = chips / IS95_CHIP_HZ - cell->sync.lp_sec;
	struct phrase text;
	struct tm fields;

	strftime(text.text, sizeof(text.text), "%FT%T", gmtime_r(&seconds, &fields));
	phrase_add(&text, ".%06" PRId64 "Z", chips % IS95_CHIP_HZ * 1000000 / IS95_CHIP_HZ);
	return text;
}

struct facts cell_facts(const struct scanned_cell *cell)
{
	struct facts facts = { 0 };
	struct phrase *text = add_fact(&facts, "System");

	if (cell->pn_source == PN_READ) {
		phrase_add(text, "SID %u, NID %u, revision %u, channel %u", cell->sync.sid,
			   cell->sync.nid, cell->sync.p_rev, cell->sync.cdma_freq);
		phrase_add(add_fact(&facts, "Time"), "%s at the first sample, in frame %" PRId64,
			   cell_utc(cell).text, cell->first_chip / IS95_FRAME_CHIPS);
	} else {
		phrase_add(text, "unknown, as no Sync Channel Message was read%s",
			   cell->pn_source == PN_INFERRED ? "; the offset is by another's time"
							  : "");
	}
	if (cell->breaks) {
		phrase_add(add_fact(&facts, "Breaks"), "%u in its time, as where samples are lost",
			   cell->breaks);
	}
	phrase_add(add_fact(&facts, "Pilot"), "Ec/Io %.1f dB, from %.2f to %.2f s",
		   decibels(cell->ec_io), (double)cell->first_seen / IS95_SAMPLE_HZ,
		   (double)cell->last_seen / IS95_SAMPLE_HZ);
	text = add_fact(&facts, "Paths");
	for (size_t i = 0; i < cell->path_count; i++) {
		phrase_add(text, "%s%.1f dB at %g chips", i ? ", " : "",
			   decibels(cell->paths[i].ec_io), cell->paths[i].delay_chips);
	}
	phrase_add(add_fact(&facts, "Carrier"), "%+ld Hz; sample clock %+.1f ppm",
		   lround(cell->offset_hz), round(1e7 * cell->clock_error) / 10 + 0.0);
	if (cell->codes.groups) {
		phrase_add(add_fact(&facts, "Rho"), "%.4f%s", cell->codes.rho,
			   cell->codes.phase_equalised ? ", with the phase equaliser" : "");
	}
	return facts;
}

static void add_field(const struct field *field, void *fields)
{
	char value[2 * MESSAGE_MAX_OCTETS + 1];

	if (field->octets) {
		format_hex(value, field->octets, field->octet_count);
	} else {
		snprintf(value, sizeof(value), "%" PRIu64, field->value);
	}
	const char *const parts[] = { field->name, field->octets ? "=0x" : "=", value, " " };

	for (size_t i = 0; i < ARRAY_SIZE(parts); i++) {
		buffer_append(fields, parts[i], strlen(parts[i]));
	}
}

const char *message_fields(const struct scanned_message *message, struct buffer *text)
{
	struct common_message read;

	buffer_clear(text);
	common_message_decode(message->channel, message->capsule.octets, message->capsule.size,
			      &read, add_field, text);
	buffer_append(text, "", 1);
	return (const char *)buffer_data(text);
}

void plot_spectrum(const struct scan_result *result, struct level_plot *plot)
{
	const double edge_khz = result->rate_hz / 2e3;
	const double bin_khz = 2 * edge_khz / SPECTRUM_BINS;
	struct interval db = { INFINITY, -INFINITY };

	*plot = (struct level_plot){ phrase_of("Spectrum, dBFS in %.3g kHz", bin_khz),
				     "kHz",
				     { -edge_khz, edge_khz },
				     .count = SPECTRUM_BINS };
	for (size_t bin = 0; bin < SPECTRUM_BINS; bin++) {
		const double level = decibels(spectrum_power(&result->spectrum, bin));

		plot->points[bin] = (struct level_point){ (double)bin * bin_khz - edge_khz, level };
		db = (struct interval){ fmin(db.low, level), fmax(db.high, level) };
	}
	plot->db.high = fmax(10 * ceil(db.high / 10), LOWEST_DB + 70);
	plot->db.low = fmax(10 * floor(db.low / 10) - 10, plot->db.high - 60);
}

void plot_pilots(const struct scan_result *result, struct level_plot *plot)
{
	bool numbered = true;

	for (size_t i = 0; i < result->cell_count; i++) {
		numbered &= result->cells[i].pn_source != PN_UNKNOWN;
	}
	*plot = (struct level_plot){ phrase_of("Pilots, Ec/Io in dB"),
				     numbered ? "PN offset" : "chip",
				     { 0, numbered ? IS95_SHORT_WORDS : IS95_SHORT_CHIPS },
				     { -30, 0 },
				     .bars = true };
	for (const struct scanned_cell *cell = result->cells; plot->count < result->cell_count;
	     cell++) {
		plot->points[plot->count++] =
			(struct level_point){ numbered ? cell->pilot_pn : cell->phase_chips,
					      decibels(cell->ec_io) };
	}
}

void plot_codes(const struct scanned_cell *cell, struct level_plot *plot)
{
	const struct code_powers *codes = &cell->codes;

	*plot = (struct level_plot){ phrase_of("Code domain, Ec/Ior in dB; the floor is %.1f",
					       decibels(codes->floor)),
				     "Walsh channel",
				     { -0.5, IS95_WALSH_COUNT - 0.5 },
				     { -40, 0 },
				     .bars = true };
	plot->floor_db = decibels(codes->floor);
	for (unsigned walsh = 0; walsh < IS95_WALSH_COUNT; walsh++) {
		if (codes->ec_ior[walsh] > 0) {
			plot->points[plot->count++] =
				(struct level_point){ walsh, decibels(codes->ec_ior[walsh]) };
		}
	}
}

struct phrase describe_code(const struct code_channel *channel, const char *between)
{
	struct phrase text = phrase_of("W%u", channel->walsh.number);

	if (channel->walsh.length != IS95_WALSH_COUNT) {
		phrase_add(&text, "/%u", channel->walsh.length);
	}
	phrase_add(&text, "%s%.2f", between, decibels(channel->ec_ior));
	return text;
}

static void print_facts(const struct facts *facts)
{
	for (size_t i = 0; i < facts->count; i++) {
		print_field(facts->list[i].label, "%s", facts->list[i].value.text);
	}
}

/* Indented, and broken at the spaces, of which one ends it. */
static void print_words(const char *text)
{
	while (*text) {
		size_t length = strcspn(text, " ");

		for (size_t i = length; text[i] && i <= LINE_COLUMNS - 4; i++) {
			length = text[i] == ' ' ? i : length;
		}
		printf("    %.*s\n", (int)length, text);
		text += length + 1;
	}
}

static void print_cell(const struct scanned_cell *cell, const struct message_digest *digest)
{
	const struct facts facts = cell_facts(cell);
	struct buffer words = { 0 };
	struct level_plot plot;

	printf("\n%s\n", cell_title(cell).text);
	print_facts(&facts);
	if (cell->codes.groups) {
		plot_codes(cell, &plot);
		print_level_plot(&plot);
		for (size_t i = 0; i < cell->codes.channel_count; i++) {
			const struct phrase word =
				phrase_of("%s ", describe_code(&cell->codes.channels[i], "=").text);

			buffer_append(&words, word.text, strlen(word.text));
		}
		buffer_append(&words, "", 1);
		print_words((const char *)buffer_data(&words));
	}
	for (const struct listed_message *own = digest->listed;
	     own < digest->listed + digest->count; own++) {
		printf("%s%" PRIu64 " x %s (%s)\n", own == digest->listed ? "\n" : "", own->times,
		       common_message_name(own->first.kind),
		       common_channel_names[own->first.channel]);
		print_words(message_fields(&own->first, &words));
	}
	if (digest->left_out) {
		printf("%" PRIu64 " more messages; --json has them all\n", digest->left_out);
	}
	buffer_release(&words);
}

void print_scan(const struct scan_report *report)
{
	const struct scan_result *result = report->result;
	const struct facts facts = recording_facts(report);
	struct level_plot plot;

	print_facts(&facts);
	plot_spectrum(result, &plot);
	print_level_plot(&plot);
	if (result->cell_count) {
		plot_pilots(result, &plot);
		print_level_plot(&plot);
	}
	for (size_t i = 0; i < result->cell_count; i++) {
		print_cell(&result->cells[i], &report->digests[i]);
	}
}
