/* decode. */
#include <string.h>

#include "daemon/cli/commands.h"
#include "daemon/cli/decode_signalling.h"

static enum exit_status decode(const struct invocation *invocation)
{
	if (strcmp(invocation->words[0], "signalling") != 0) {
		return complain(EXIT_USAGE, "usage: tbsc decode signalling forward|reverse");
	}
	return decode_signalling(invocation);
}

const struct command command_decode = {
	.name = "decode",
	.words = "signalling forward|reverse",
	.min_words = 1,
	.max_words = 2,
	.summary = "print the fields of signalling messages",
	.details = "Reads one signalling message a line in hex, from MSG_LENGTH to the CRC, and\n"
		   "prints its fields under the standard's names.\n",
	.examples = "echo 0801E200400032B2 | tbsc decode signalling forward\n",
	.run = decode,
};
