/* Writes the circuit that carries the bits of standard input. */
#include <ctype.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "config/values.h"
#include "daemon/cli/commands/gsm_circuit.h"
#include "daemon/cli/lines.h"
#include "daemon/cli/output.h"
#include "daemon/common/forms.h"
#include "engines/base/bits.h"
#include "engines/phy/gsm/sender.h"

#define RLP_CHANNEL "gsm-circuit-rlp"

const char *const gsm_signal_names[] = { "sa-off", "sb-off", "x-off", "dtx", "ufe", "nic", NULL };

struct writer {
	struct gsm_sender sender;
	bool json;
	int64_t round;
	unsigned signals; /* for the pieces that are not yet full */
	size_t bits;
	uint8_t user[GSM_MAX_ROUND_OCTETS];
};

bool is_gsm_circuit(const char *channel)
{
	return same_name(channel, "gsm-circuit") || same_name(channel, RLP_CHANNEL);
}

/* Such as 9600, or 19200/4 for four substreams. */
static const struct gsm_scheme *parse_scheme(bool rlp, const char *text, struct error *error)
{
	size_t length = strcspn(text, "/");
	char rate[16];
	int64_t substreams = 0;

	snprintf(rate, sizeof(rate), "%.*s", (int)length, text);

	unsigned bps = bit_rate_named(rate);

	if (length >= sizeof(rate) || !bps ||
	    (text[length] && !parse_integer(text + length + 1, 1, INT32_MAX, &substreams, error))) {
		fail(error,
		     "expected a RATE in bit/s, such as 9600, or 19200/4 for four substreams, got "
		     "\"%s\"",
		     SHOWN(text));
		return NULL;
	}
	return gsm_scheme_find(rlp, bps, (unsigned)substreams, error);
}

static void write_round(struct writer *writer)
{
	size_t count = writer->sender.shape.round_octets;
	uint8_t octets[GSM_MAX_PERIOD_OCTETS];
	char hex[2 * GSM_MAX_PERIOD_OCTETS + 1];

	gsm_send(&writer->sender, writer->round++, writer->user, 0, octets);
	if (!writer->json) {
		fwrite(octets, 1, count, stdout);
		return;
	}
	format_hex(hex, octets, count);
	print_json_new(json_pack("{s:s}", "octets", hex));
}

static void take_bit(struct writer *writer, unsigned bit)
{
	writer->sender.signals[writer->bits / writer->sender.shape.piece_bits] = writer->signals;
	bits_put(writer->user, writer->bits++, 1, bit);
	if (writer->bits == writer->sender.shape.round_bits) {
		write_round(writer);
		writer->bits = 0;
	}
}

static bool take_signals(struct writer *writer, char *words, struct error *error)
{
	unsigned signals = 0;

	for (char *word; (word = strtok_r(NULL, " \t,", &words));) {
		int index;

		if (same_name(word, "none")) {
			continue;
		}
		if (!parse_choice(word, gsm_signal_names, &index, error)) {
			return false;
		}
		if (!(gsm_scheme_signals(writer->sender.scheme) >> index & 1)) {
			return fail(error, "tbsc cannot send %s in this circuit's frames",
				    gsm_signal_names[index]);
		}
		signals |= 1U << index;
	}
	writer->signals = signals;
	return true;
}

/* In place of an RLP frame, or of a frame on each transparent substream. */
static bool take_idle(struct writer *writer, const char *direction, struct error *error)
{
	const struct gsm_sender *sender = &writer->sender;
	const unsigned signals = writer->signals;
	int down = 0;

	if (direction &&
	    !parse_choice(direction, (const char *const[]){ "uplink", "downlink", NULL }, &down,
			  error)) {
		return false;
	}
	if (!(gsm_scheme_signals(sender->scheme) & GSM_IDLE_SIGNALS)) {
		return fail(error, "this circuit has no idle frames");
	}
	if (!sender->scheme->rlp && writer->bits) {
		return fail(error, "the frames before this lack %zu bits",
			    sender->shape.round_bits - writer->bits);
	}
	writer->signals |= down ? GSM_IDLE_DOWN : GSM_IDLE_UP;
	for (size_t left = sender->scheme->rlp ? sender->shape.piece_bits
					       : sender->shape.round_bits;
	     left; left--) {
		take_bit(writer, 1);
	}
	writer->signals = signals;
	return true;
}

/* An upgrade has no bit position. */
static bool take_grade(struct writer *writer, const char *position, struct error *error)
{
	struct gsm_sender *sender = &writer->sender;
	int index;

	if (!sender->scheme->rlp) {
		return fail(error, "only " RLP_CHANNEL " can change its substreams");
	}
	if (writer->bits) {
		return fail(error, "give each of the %u substreams its RLP frame or \"idle\" first",
			    sender->scheme->substreams);
	}
	if (!position) {
		return gsm_sender_upgrade(sender) || fail(error, "all four subcircuits are in use");
	}
	return parse_choice(position, (const char *const[]){ "1", "3", "5", "7", NULL }, &index,
			    error) &&
	       (gsm_sender_release(sender, (unsigned)index) ||
		fail(error, "bit position %d has no substream, or the only one", 2 * index + 1));
}

static bool take_words(struct writer *writer, char *line, struct error *error)
{
	char *rest;
	const char *verb = strtok_r(line, " \t", &rest);

	if (same_name(verb, "signals")) {
		return take_signals(writer, rest, error);
	}
	const char *word = strtok_r(NULL, " \t", &rest);
	const bool ends = !strtok_r(NULL, " \t", &rest);

	if (ends && same_name(verb, "idle")) {
		return take_idle(writer, word, error);
	}
	if (ends && same_name(verb, word ? "release" : "upgrade")) {
		return take_grade(writer, word, error);
	}
	return fail(error, "expected only 0 and 1, or signals NAME..., idle [downlink], upgrade or "
			   "release POSITION");
}

static bool take_line(char *line, void *context, struct error *error)
{
	struct writer *writer = context;
	size_t rlp_bits = writer->sender.shape.piece_bits;
	size_t count;

	if (isalpha((unsigned char)*line)) {
		return take_words(writer, line, error);
	}
	if (!line_to_bits(line, &count, error)) {
		return false;
	}
	if (writer->sender.scheme->rlp && count != rlp_bits) {
		return fail(error, "%zu bits, but an RLP frame has %zu before its check sequence",
			    count, rlp_bits);
	}
	for (size_t i = 0; i < count; i++) {
		take_bit(writer, (unsigned)line[i]);
	}
	return true;
}

enum exit_status encode_gsm_circuit(const struct invocation *invocation)
{
	struct writer writer = { .json = invocation->json };
	struct error error;
	const struct gsm_scheme *scheme =
		parse_scheme(same_name(invocation->words[0], RLP_CHANNEL),
			     invocation->word_count > 1 ? invocation->words[1] : "9600", &error);

	if (!scheme) {
		return complain_of(&error);
	}
	if (!writer.json && isatty(STDOUT_FILENO)) {
		return complain(EXIT_USAGE, "a circuit is raw octets; send them to a file or a "
					    "pipe, or use --json for hexadecimal");
	}
	gsm_sender_init(&writer.sender, scheme);
	enum exit_status status = lines_read(take_line, &writer);

	if (writer.bits) {
		note("filled the last frames up with %zu ones",
		     writer.sender.shape.round_bits - writer.bits);
	}
	while (writer.bits) {
		take_bit(&writer, 1);
	}
	return status;
}
