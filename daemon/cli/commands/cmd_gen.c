/* gen: the frames that a test service sends, for people who debug their own end. */
#include <stdio.h>

#include "daemon/cli/commands/commands.h"
#include "daemon/cli/commands/gen.h"
#include "daemon/common/forms.h"
#include "engines/base/bits.h"
#include "engines/service/mso_generator.h"
#include "engines/setup/options.h"

#define DEFAULT_COUNT 16

void gen_print_header(const struct gen_request *request)
{
	if (!request->json) {
		puts("frame\trate\tbits\tdata");
	}
}

void gen_print_block(const struct gen_request *request, long long frame, const char *rate,
		     const struct data_block *block)
{
	char data[2 * DATA_BLOCK_OCTETS + 1];

	format_hex(data, block->data, OCTETS((size_t)block->bits));
	if (request->json) {
		printf("{\"frame\":%lld,\"rate\":\"%s\",\"bits\":%u,\"data\":\"%s\"}\n", frame,
		       rate, block->bits, data);
	} else {
		printf("0x%08llx\t%s\t%u\t%s\n", frame, rate, block->bits, data);
	}
}

static bool generate_mso(const struct invocation *invocation, const struct gen_request *request,
			 struct error *error)
{
	int64_t mux = 1;
	int mode = MODE_VARIABLE;

	if (!flag_integer(invocation, "mux", 1, 2, &mux, error) ||
	    !flag_choice(invocation, "mode", mode_names, &mode, error)) {
		return false;
	}
	struct mso_generator markov =
		mso_generator(request->esn, request->link, (unsigned)mux, (enum test_mode)mode);

	mso_generator_seek(&markov, request->frame);
	gen_print_header(request);
	for (int64_t i = 0; i < request->count && !ferror(stdout); i++) {
		struct data_block block;
		enum rate rate = mso_generate(&markov, request->frame + i, &block);

		gen_print_block(request, request->frame + i, rate_names[rate], &block);
	}
	return true;
}

/* From --channel on, the flags are TDSO's. */
#define FIRST_TDSO_FLAG 7

static const struct flag gen_flags[] = {
	{ "service", "NAME", "mso (default) or tdso", 0 },
	{ "esn", "ESN", "the mobile (default 0x9f000307)", 0 },
	{ "link", "LINK", "forward (default) or reverse", 0 },
	{ "mux", "N", "multiplex option 1 (default) or 2; an SCH's: 0x809", 0 },
	{ "frame", "N", "the first frame, 0 to 2^48 (default 0xab89efad)", 0 },
	{ "count", "N", "how many frames, up to 2^40 (default 16)", 0 },
	{ "mode", "RATE", "mso: variable (default), full, half, quarter, eighth", 0 },
	{ "channel", "NAME", "tdso: fch (default), dcch, sch0 or sch1", 0 },
	{ "rc", "N", "tdso: this link's radio configuration (default 3)", 0 },
	{ "connected", "N", "tdso: the call's first frame (default: last sync)", 0 },
	{ "traffic", "TYPE", "tdso: primary (default) or secondary", 0 },
	{ "sch-frame-ms", "MS", "tdso: 20 (default), 40 or 80", 0 },
	{ "pattern", "OCTET", "tdso: random (default), or such as 0xff", 0 },
	{ "buffer-frames", "N", "tdso: of random data, 1 to 255 (default 2)", 0 },
	{ "on-off", "ON:OFF", "tdso: frames on, then frames off (default 1:0)", 0 },
	{ "markov", "P:Q", "tdso: percent on to off, and off to on", 0 },
	{ "duty", "P", "tdso: random activity by its share of on frames", 0 },
	{ "burst", "FRAMES", "tdso: with --duty, the mean on time (default 10)", 0 },
	{ "idle-copy", NULL, "tdso: an off frame uses up octets of the buffer too", 0 },
	{ 0 },
};

static bool check_flags(const struct invocation *invocation, bool tdso, struct error *error)
{
	for (const struct flag *flag = gen_flags + FIRST_TDSO_FLAG; !tdso && flag->name; flag++) {
		if (flag_value(invocation, flag->name)) {
			return fail(error, "--%s needs --service tdso", flag->name);
		}
	}
	return !tdso || !flag_value(invocation, "mode") ||
	       fail(error, "--mode needs --service mso");
}

static enum exit_status gen(const struct invocation *invocation)
{
	static const char *const services[] = { "mso", "tdso", NULL };
	static generator *const generators[] = { generate_mso, gen_tdso };
	struct gen_request request = { RUN_DEFAULT_ESN, LINK_FORWARD, RUN_DEFAULT_START_FRAME,
				       DEFAULT_COUNT, invocation->json };
	struct error error;
	int service = 0;
	int link = LINK_FORWARD;

	if (!flag_choice(invocation, "service", services, &service, &error) ||
	    !flag_esn(invocation, "esn", &request.esn, &error) ||
	    !flag_choice(invocation, "link", link_names, &link, &error) ||
	    !flag_integer(invocation, "frame", 0, RUN_MAX_START_FRAME, &request.frame, &error) ||
	    !flag_integer(invocation, "count", 0, RUN_MAX_FRAMES, &request.count, &error)) {
		return complain_of(&error);
	}
	request.link = (enum link_id)link;
	if (!check_flags(invocation, service == 1, &error) ||
	    !generators[service](invocation, &request, &error)) {
		return complain_of(&error);
	}
	return EXIT_OK;
}

const struct command command_gen = {
	.name = "gen",
	.summary = "print the frames that a test service sends",
	.details = "Prints the data blocks of a call that has been up since before --frame: frame\n"
		   "number, rate, bits, and the data in hex, zero-filled to a whole octet. The\n"
		   "defaults give the first example of C.S0025 Annex C. For tdso there is a row\n"
		   "`on` for each block of a frame, or one row `off`.\n",
	.examples = "tbsc gen --count 3\n"
		    "tbsc gen --esn 0x9f0302a9 --link reverse --mux 2 --frame 0x100000000\n"
		    "tbsc gen --service tdso --channel sch0 --mux 0x809 --rc 3 --markov 70:30\n",
	.flags = gen_flags,
	.run = gen,
};
