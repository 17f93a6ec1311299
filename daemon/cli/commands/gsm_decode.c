/* Reads a capture of a circuit: says what it carries, and prints the user's bits. */
#include <inttypes.h>
#include <stdio.h>
#include <string.h>

#include "daemon/cli/commands/gsm_circuit.h"
#include "daemon/cli/octet_file.h"
#include "daemon/cli/output.h"
#include "engines/base/bits.h"
#include "engines/phy/gsm/capture.h"

static const char *const quality_names[] = {
	[PIECE_GOOD] = "good",
	[PIECE_DAMAGED] = "damaged",
	[PIECE_MISSING] = "erased",
};

struct printer {
	bool json;
	bool rlp;
	unsigned signals; /* of the latest good block */
	bool told_of_nic;
	bool any_bad; /* some of the capture's data is missing from the output, or may be wrong */
	uint64_t blocks[PIECE_MISSING + 1];
};

static void print_stretch_json(const struct gsm_stretch *stretch)
{
	const struct gsm_tuning *tuning = &stretch->survey.tuning;
	const struct gsm_scheme *scheme = tuning->scheme;
	json_t *positions = json_array();
	json_t *skews = stretch->skew_known ? json_array() : json_null();
	json_t *idle = json_array();

	for (unsigned left = stretch->survey.idle; left; left &= left - 1) {
		json_array_append_new(idle, json_integer(2 * __builtin_ctz(left) + 1));
	}
	for (unsigned i = 0; i < scheme->substreams; i++) {
		json_array_append_new(positions, json_integer(2 * tuning->subcircuits[i] + 1));
		json_array_append_new(skews, json_integer(stretch->skew[i]));
	}
	print_json_new(json_pack("{s:s, s:s, s:i, s:i, s:i, s:o, s:o, s:o, s:I}", "framing",
				 framing_names[scheme->framing], "bearer",
				 scheme->rlp ? "gsm-rlp" : "gsm-transparent", "rate",
				 (int)scheme->bps, "substreams", (int)scheme->substreams,
				 "intermediate_kbps", (int)(8 * scheme->width), "bit_positions",
				 positions, "idle_positions", idle, "skew_octets", skews,
				 "start_octet", (json_int_t)stretch->start));
}

static void print_stretch(const struct gsm_stretch *stretch)
{
	const struct gsm_tuning *tuning = &stretch->survey.tuning;
	const struct gsm_scheme *scheme = tuning->scheme;

	printf("# %s framing from octet %" PRIu64
	       ": %s, %u bit/s, on %u x %u kbit/s at bit position",
	       framing_names[scheme->framing], stretch->start,
	       scheme->rlp ? "non-transparent (RLP)" : "transparent", scheme->bps,
	       scheme->substreams, 8 * scheme->width);
	for (unsigned i = 0; i < scheme->substreams; i++) {
		printf("%s %u",
		       i			? ","
		       : scheme->substreams > 1 ? "s"
						: "",
		       2 * tuning->subcircuits[i] + 1);
	}
	for (unsigned i = 1; i < scheme->substreams && stretch->skew_known; i++) {
		printf("%s %" PRId64, i == 1 ? "; skew in octets 0," : ",", stretch->skew[i]);
	}
	for (unsigned left = stretch->survey.idle; left; left &= left - 1) {
		printf("%s %d", left == stretch->survey.idle ? "; idle at" : ",",
		       2 * __builtin_ctz(left) + 1);
	}
	putchar('\n');
}

static void print_heading(void *context, const struct gsm_stretch *stretch)
{
	const struct printer *printer = context;

	(printer->json ? print_stretch_json : print_stretch)(stretch);
}

static void begin(void *context, const struct gsm_stretch *stretch)
{
	struct printer *printer = context;

	*printer = (struct printer){ .json = printer->json,
				     .rlp = stretch->survey.tuning.scheme->rlp,
				     .any_bad = printer->any_bad };
	print_heading(printer, stretch);
	if (!stretch->skew_known && !printer->rlp) {
		note("found no multiframe, which takes six frames, so the skew is unknown; if "
		     "there is any, the substreams are combined wrongly");
		printer->any_bad = true;
	}
	if (stretch->survey.foreign_rate) {
		note("E1 to E3 name no rate of the A interface, so all 48 D bits are shown");
	}
	if (stretch->survey.other_calls) {
		note("other subcircuits have frames too, which cannot be of this call; left out");
		printer->any_bad = true;
	}
}

static json_t *signals_json(unsigned signals)
{
	json_t *names = json_array();

	for (; signals; signals &= signals - 1) {
		json_array_append_new(names, json_string(gsm_signal_names[__builtin_ctz(signals)]));
	}
	return names;
}

static void follow_signals(struct printer *printer, unsigned signals)
{
	if (signals & GSM_NIC && !printer->told_of_nic) {
		note("E4 to E6 are not always 1; if that is network-independent clocking, tbsc "
		     "does "
		     "not insert or delete the bits that it asks for");
		printer->told_of_nic = true;
	}
	if (!printer->json && signals != printer->signals) {
		printf("# signals%s", signals ? "" : " none");
		for (unsigned left = signals; left; left &= left - 1) {
			printf(" %s", gsm_signal_names[__builtin_ctz(left)]);
		}
		putchar('\n');
	}
	printer->signals = signals;
}

static void print_block(void *context, const struct gsm_block *block)
{
	struct printer *printer = context;
	char digits[8 * GSM_MAX_ROUND_OCTETS + 1];

	printer->blocks[block->quality]++;
	printer->any_bad |= block->quality != PIECE_GOOD;
	for (size_t i = 0; i < block->bits; i++) {
		digits[i] = (char)('0' + bit_at(block->data, i));
	}
	digits[block->bits] = 0;
	if (block->quality == PIECE_GOOD) {
		follow_signals(printer, block->signals);
	}
	if (!printer->json) {
		puts(block->quality == PIECE_GOOD ? digits : quality_names[block->quality]);
		return;
	}
	json_t *object = json_pack("{s:s, s:s?}", "quality", quality_names[block->quality],
				   "info_bits", block->bits ? digits : NULL);

	if (block->quality == PIECE_GOOD && block->signals) {
		json_object_set_new(object, "signals", signals_json(block->signals));
	}
	if (printer->rlp) {
		json_object_set_new(object, "substream", json_integer(block->substream));
	}
	print_json_new(object);
}

static void end(void *context, const struct gsm_counts *counts)
{
	struct printer *printer = context;
	const struct {
		const char *key;
		const char *label;
		uint64_t value;
	} totals[] = {
		{ "good", "# blocks: good", printer->blocks[PIECE_GOOD] },
		{ "damaged", ", damaged", printer->blocks[PIECE_DAMAGED] },
		{ "erased", ", erased", printer->blocks[PIECE_MISSING] },
		{ "frames", "\n# frames: in sync", counts->sync.frames },
		{ "idle_frames", ", idle", counts->idle_frames },
		{ "rejected_frames", ", rejected", counts->rejected_frames },
		{ "framing_errors", "; framing errors", counts->sync.framing_errors },
		{ "sync_losses", ", sync losses", counts->sync.sync_losses },
		{ "slips", ", slips", counts->sync.slips },
	};

	printer->any_bad |= counts->rejected_frames || counts->sync.framing_errors;
	if (!printer->json) {
		for (size_t i = 0; i < ARRAY_SIZE(totals); i++) {
			printf("%s %" PRIu64, totals[i].label, totals[i].value);
		}
		putchar('\n');
		return;
	}
	json_t *object = json_object();

	for (size_t i = 0; i < ARRAY_SIZE(totals); i++) {
		json_object_set_new(object, totals[i].key,
				    json_integer((json_int_t)totals[i].value));
	}
	print_json_new(object);
}

static void feed(const uint8_t *octets, size_t count, void *capture)
{
	gsm_capture_feed(capture, octets, count);
}

enum exit_status decode_gsm_circuit(const struct invocation *invocation)
{
	struct printer printer = { .json = invocation->json };
	const struct gsm_capture_sink sink = { begin, print_block, end, print_heading, &printer };
	struct gsm_capture *capture = gsm_capture_new(&sink);
	const char *path = invocation->word_count > 1 ? invocation->words[1] : NULL;
	enum exit_status status = EXIT_OK;
	struct error error;

	if (!octet_file_read(path, feed, capture, &error)) {
		bool is_rate = path && !path[strspn(path, "0123456789/")];

		status = complain(EXIT_USAGE, "%s%s", error.text,
				  is_rate ? "; give a FILE, since the rate is found from it" : "");
	}
	if (!gsm_capture_finish(capture, &error) && status == EXIT_OK) {
		status = complain(EXIT_FAILED, "%s", error.text);
	}
	gsm_capture_free(capture);
	return exit_worst(status, printer.any_bad ? EXIT_FAILED : EXIT_OK);
}
