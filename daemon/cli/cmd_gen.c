/* gen: the frames that a test service sends, for people who debug their own end. */
#include <stdio.h>

#include "daemon/cli/commands.h"
#include "daemon/cli/output.h"
#include "daemon/common/forms.h"
#include "engines/base/bits.h"
#include "engines/run/options.h"
#include "engines/service/mso_generator.h"

#define DEFAULT_COUNT 16

/* What every service is asked. */
struct gen_request {
	uint32_t esn;
	enum link_id link;
	int64_t frame;
	int64_t count;
	bool json;
};

/* Reads the service's own flags, then prints the header and the blocks. */
typedef bool generator(const struct invocation *invocation, const struct gen_request *request,
		       struct error *error);

static void print_header(const struct gen_request *request)
{
	if (!request->json) {
		puts("frame\trate\tbits\tdata");
	}
}

static void print_block(const struct gen_request *request, long long frame, const char *rate,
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
		mso_generator(request->esn, request->link, (unsigned)mux, mode);

	mso_generator_seek(&markov, request->frame);
	print_header(request);
	for (int64_t i = 0; i < request->count && !ferror(stdout); i++) {
		struct data_block block;
		enum rate rate = mso_generate(&markov, request->frame + i, &block);

		print_block(request, request->frame + i, rate_names[rate], &block);
	}
	return true;
}

static enum exit_status gen(const struct invocation *invocation)
{
	static const char *const services[] = { "mso", NULL };
	static generator *const generators[] = { generate_mso };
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
		return complain(EXIT_USAGE, "%s", error.text);
	}
	request.link = link;
	if (!generators[service](invocation, &request, &error)) {
		return complain(EXIT_USAGE, "%s", error.text);
	}
	return EXIT_OK;
}

static const struct flag gen_flags[] = {
	{ "service", "NAME", "mso (default)", 0 },
	{ "esn", "ESN", "the mobile (default 0x9f000307)", 0 },
	{ "link", "LINK", "forward (default) or reverse", 0 },
	{ "mux", "N", "multiplex option 1 (default) or 2", 0 },
	{ "mode", "RATE", "variable (default), full, half, quarter or eighth", 0 },
	{ "frame", "N", "the first frame, 0 to 2^48 (default 0xab89efad)", 0 },
	{ "count", "N", "how many frames, up to 2^40 (default 16)", 0 },
	{ 0 },
};

const struct command command_gen = {
	.name = "gen",
	.summary = "print the frames that a test service sends",
	.details = "Prints the data blocks of a call that has been up since before --frame: frame\n"
		   "number, rate, bits, and the data in hex, zero-filled to a whole octet. The\n"
		   "defaults give the first example of C.S0025 Annex C.\n",
	.examples = "tbsc gen --count 3\n"
		    "tbsc gen --esn 0x9f0302a9 --link reverse --mux 2 --frame 0x100000000\n",
	.flags = gen_flags,
	.run = gen,
};
