/* encode and decode: a channel's coding on lines of bits. */
#include <ctype.h>
#include <stdio.h>
#include <string.h>
#include <strings.h>

#include "daemon/cli/commands/commands.h"
#include "daemon/cli/commands/decode_signalling.h"
#include "daemon/cli/commands/gsm_circuit.h"
#include "daemon/cli/commands/soft_values.h"
#include "daemon/cli/lines.h"
#include "daemon/cli/output.h"
#include "engines/base/buffer.h"
#include "engines/codec/codec.h"
#include "engines/phy/gmr1/tacch.h"

struct job {
	struct codec *codec;
	bool decoding;
	bool json;
	bool labelled;
	bool any_bad;
	struct buffer text;
};

static const char *const quality_names[] = {
	[BLOCK_GOOD] = "good",
	[BLOCK_DAMAGED] = "damaged",
	[BLOCK_ERASED] = "erased",
};

#define FN_FLAG                                                                                    \
	{                                                                                          \
		"fn", "N", "GMR-1: a coded line is one burst, and the first is in TDMA frame N", 0 \
	}
#define SB_MASK_FLAG                                                                               \
	{                                                                                          \
		"sb-mask", "N", "the SB mask of gmr1-rach, 0 (default) to 0xff", 0                 \
	}

static const struct flag encode_flags[] = { FN_FLAG, SB_MASK_FLAG, { 0 } };
static const struct flag decode_flags[] = {
	FN_FLAG,
	SB_MASK_FLAG,
	{ "ttid", "N", "print only the messages on gmr1-tacch for this terminal, 0 to 15", 0 },
	{ "soft", NULL, "read soft values in any scale, positive for a 0, in place of bits", 0 },
	{ 0 },
};
/* Of each enum codec_parameter, in the order of those flags. */
static const int64_t highest[] = { INT32_MAX, UINT8_MAX, TACCH_MAX_TTID };

static void print_block(void *context, const struct codec_output *output)
{
	struct job *job = context;

	job->any_bad |= output->quality != BLOCK_GOOD;
	buffer_clear(&job->text);
	char *digits = (char *)buffer_extend(&job->text, output->count + 1);

	for (size_t i = 0; i < output->count; i++) {
		digits[i] = (char)('0' + output->bits[i]);
	}
	digits[output->count] = 0;
	if (!job->json) {
		if (output->label) {
			printf("%s ", output->label);
		}
		puts(output->quality == BLOCK_GOOD ? digits : quality_names[output->quality]);
		return;
	}
	json_t *object = job->decoding ? json_pack("{s:s?, s:s, s:s?}", "rate", output->rate,
						   "quality", quality_names[output->quality],
						   "info_bits", output->count ? digits : NULL)
				       : json_pack("{s:s?, s:s}", "rate", output->rate,
						   "coded_bits", digits);

	if (output->has_fn) {
		json_object_set_new(object, "fn", json_integer(output->fn));
	}
	if (output->label) {
		json_object_set_new(object, "label", json_string(output->label));
	}
	print_json_new(object);
}

/* "" if the line does not begin with one. */
static const char *take_word(char **line)
{
	if (!isalpha((unsigned char)**line)) {
		return "";
	}
	char *word = strsep(line, " \t");

	*line = *line ? *line : word + strlen(word);
	return word;
}

static bool code_line(char *line, void *context, struct error *error)
{
	struct job *job = context;
	size_t count;

	if (job->labelled && !codec_label(job->codec, take_word(&line), error)) {
		return false;
	}
	return line_to_bits(line, &count, error) &&
	       (job->decoding ? codec_decode : codec_encode)(job->codec, (const uint8_t *)line,
							     count, error);
}

/* `codec` is NULL for a channel that has none. */
static bool set_parameters(const struct invocation *invocation, struct codec *codec,
			   struct error *error)
{
	const struct flag *flags = invocation->command->flags;

	for (enum codec_parameter i = 0; i < ARRAY_SIZE(highest) && flags[i].name; i++) {
		int64_t value = -1;

		if (!flag_integer(invocation, flags[i].name, 0, highest[i], &value, error)) {
			return false;
		}
		if (value >= 0 && !(codec ? codec_set(codec, i, value, error)
					  : fail(error, CODEC_NO_PARAMETERS))) {
			return blame_flag(error, flags[i].name);
		}
	}
	if (!flag_value(invocation, "soft")) {
		return true;
	}
	if (flag_value(invocation, "fn")) {
		return fail(error, "--soft takes whole blocks; leave out --fn");
	}
	return (codec && codec_soft_count(codec)) ||
	       fail(error, "--soft needs a cdma or GMR-1 channel");
}

static enum exit_status code_lines(const struct invocation *invocation, bool decoding)
{
	const char *rate = invocation->word_count > 1 ? invocation->words[1] : NULL;
	struct job job = { .decoding = decoding, .json = invocation->json };
	const struct codec_sink sink = { print_block, &job };
	struct error error;

	job.codec = codec_new(invocation->words[0], rate, &sink, &error);
	if (!job.codec || !set_parameters(invocation, job.codec, &error)) {
		codec_free(job.codec);
		return complain_of(&error);
	}
	job.labelled = flag_value(invocation, "fn");
	enum exit_status status = flag_value(invocation, "soft") ? soft_values_decode(job.codec)
								 : lines_read(code_line, &job);

	if (!codec_finish(job.codec, &error)) {
		status = exit_worst(status, complain(EXIT_FAILED, "%s", error.text));
	}
	codec_free(job.codec);
	buffer_release(&job.text);
	return exit_worst(status, job.any_bad ? EXIT_FAILED : EXIT_OK);
}

static enum exit_status without_codec(const struct invocation *invocation,
				      enum exit_status (*run)(const struct invocation *invocation))
{
	struct error error;

	return set_parameters(invocation, NULL, &error) ? run(invocation) : complain_of(&error);
}

static enum exit_status encode(const struct invocation *invocation)
{
	if (is_gsm_circuit(invocation->words[0])) {
		return without_codec(invocation, encode_gsm_circuit);
	}
	return code_lines(invocation, false);
}

static enum exit_status decode(const struct invocation *invocation)
{
	if (strcasecmp(invocation->words[0], "signalling") == 0) {
		return without_codec(invocation, decode_signalling);
	}
	if (is_gsm_circuit(invocation->words[0])) {
		return without_codec(invocation, decode_gsm_circuit);
	}
	return code_lines(invocation, true);
}

#define CHANNELS_AND_RATES                                                                         \
	"CHANNEL is is95-fwd-rc1, is95-fwd-rc2, is95-rev-rc1, is95-rev-rc2,\n"                     \
	"c2k-fwd-rc3 to c2k-fwd-rc9 or c2k-rev-rc3 to c2k-rev-rc6: the FCH.\n"                     \
	"RATE is full, half, quarter or eighth.\n"                                                 \
	"\n"                                                                                       \
	"For the channels that have full rate alone, a c2k name ends in -dcch, -5ms,\n"            \
	"-sch-1x, -sch-2x, -sch-4x, -sch-8x or -sch-16x. From 2x up, -turbo may\n"                 \
	"follow, except on c2k-fwd-rc6.\n"

#define GMR1_CHANNELS                                                                              \
	"\n"                                                                                       \
	"GMR-1 has gmr1-tch3 with RATE m0 or m1, gmr1-tch6 with 2k4 or 4k8, and gmr1-tch9\n"       \
	"with 2k4, 4k8 or 9k6. Without RATE, gmr1- is followed by bcch, pch, agch, bach,\n"        \
	"rach, cbch, sdcch, sacch, facch3, facch6, facch9, tacch, gbch, status-power or\n"         \
	"status-noise. A coded line has all bursts of a block. TCH6 and TCH9 spread a\n"           \
	"block over three lines, so decode gives two lines fewer than it reads.\n"                 \
	"With --fn, a line of a traffic channel may begin with tch, facch, kab, sacch,\n"          \
	"power or noise.\n"

#define GSM_CHANNELS                                                                               \
	"\n"                                                                                       \
	"GSM rate adaptation has a channel for each stage: gsm-ra0, gsm-v110,\n"                   \
	"gsm-v110-padded, gsm-ra1p, gsm-ra1pp, gsm-ra2, gsm-i460, gsm-fps, gsm-atrau,\n"           \
	"gsm-atrau-m, gsm-etrau, gsm-raap, gsm-raa, gsm-rlp-fcs, gsm-clearmode,\n"                 \
	"gsm-edge, gsm-edge-nt, gsm-edge-32k, and gsm-v110-nt and gsm-atrau-nt with or\n"          \
	"without -dtx. RATE is such as 9600, 16k, 2x8k or 8N1; a wrong one lists those of\n"       \
	"the channel.\n"                                                                           \
	"\n"

const struct command command_encode = {
	.name = "encode",
	.words = "CHANNEL [RATE]",
	.min_words = 1,
	.max_words = 2,
	.summary = "apply a channel's coding to blocks of bits",
	.details =
		"Reads one block of 0 and 1 a line, and prints it after CRC, channel code,\n"
		"repetition, puncturing and interleaving. Without RATE, a line's length tells it.\n"
		"\n" CHANNELS_AND_RATES GMR1_CHANNELS GSM_CHANNELS
		"gsm-circuit and gsm-circuit-rlp write the raw octets of a whole 64 kbit/s\n"
		"circuit. Their RATE is 9600 (default), or such as 19200/4 for four substreams.\n"
		"A line may also be \"signals NAME...\", \"idle\", \"upgrade\" or \"release "
		"POSITION\".\n",
	.examples = "echo 0111111000000000 | tbsc encode is95-fwd-rc1\n"
		    "tbsc encode is95-rev-rc2 full < blocks.txt\n"
		    "tbsc encode gsm-circuit 14400 < bits.txt > timeslot.raw\n"
		    "tbsc encode c2k-fwd-rc3-sch-16x-turbo < blocks.txt\n",
	.flags = encode_flags,
	.run = encode,
};

const struct command command_decode = {
	.name = "decode",
	.words = "CHANNEL [RATE|FILE] | signalling CHANNEL",
	.min_words = 1,
	.max_words = 2,
	.summary = "decode coded frames or signalling messages",
	.details = "Reads one coded frame of 0 and 1 a line, and prints its information bits.\n"
		   "Without RATE it decides the rate blind. A frame that does not decode prints\n"
		   "\"damaged\" (bad CRC) or \"erased\", and makes the exit status 1.\n"
		   "\n" CHANNELS_AND_RATES GMR1_CHANNELS GSM_CHANNELS
		   "\"decode gsm-circuit [FILE]\" reads a 64 kbit/s circuit, raw or in hex,\n"
		   "that may start anywhere. It says what framing it found, and prints the data.\n"
		   "\n"
		   "\"decode signalling\" reads one message a line in hex, from MSG_LENGTH to the\n"
		   "CRC, and prints its fields under the standard's names. Its CHANNEL is sync,\n"
		   "paging or access, or for the traffic channel forward or reverse.\n",
	.examples = "tbsc --json decode is95-fwd-rc1 < frames.txt\n"
		    "tbsc replay 17 --symbols 230 | tbsc decode --soft is95-fwd-rc1\n"
		    "tbsc decode gsm-circuit timeslot.raw\n"
		    "echo 0801E200400032B2 | tbsc decode signalling forward\n",
	.flags = decode_flags,
	.run = decode,
};
