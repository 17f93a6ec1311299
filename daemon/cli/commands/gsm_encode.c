/* Writes the circuit that carries the bits of standard input. */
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

struct writer {
	struct gsm_sender sender;
	bool json;
	int64_t round;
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
	bits_put(writer->user, writer->bits++, 1, bit);
	if (writer->bits == writer->sender.shape.round_bits) {
		write_round(writer);
		writer->bits = 0;
	}
}

static bool take_line(char *line, void *context, struct error *error)
{
	struct writer *writer = context;
	size_t rlp_bits = writer->sender.shape.piece_bits;
	size_t count;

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
