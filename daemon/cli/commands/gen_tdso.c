#include <stdio.h>

#include "config/option_syntax.h"
#include "daemon/cli/commands/gen.h"
#include "engines/service/segment.h"
#include "engines/service/tdso_source.h"
#include "engines/setup/channels.h"

/* Random activity has to be followed from the connection on. This is 23 hours of it. */
#define MAX_LEAD_FRAMES (1 << 22)

/* The forward RC of a call that has this RC on the link; by default, one that suits `mux`. */
static bool read_forward_rc(const struct invocation *invocation, enum link_id link, int64_t mux,
			    int64_t *rc, struct error *error)
{
	const struct sch_mux *sch = sch_mux_find((uint32_t)mux);
	int64_t given = 0;

	if (!flag_integer(invocation, "rc", 1, link == LINK_FORWARD ? 9 : 6, &given, error)) {
		return false;
	}
	*rc = given ? given : mux == 2 || (sch && sch->rate_set == 2) ? 5 : 3;
	while (given && link == LINK_REVERSE && rc_partner((unsigned)*rc) != given) {
		++*rc;
	}
	return true;
}

/* The flags that a run has too go through the run's own checks. */
static bool resolve(const struct invocation *invocation, enum channel_id channel, int64_t mux,
		    int64_t rc, struct run_options *options, struct error *error)
{
	static const char *const shared[] = { "traffic",       "sch-frame-ms", "pattern",
					      "buffer-frames", "on-off",       "markov",
					      "duty",	       "burst",	       "idle-copy" };
	json_auto_t *layer = json_pack("{ss ss sI}", "service", "tdso", "channels",
				       channel_names[channel], "rc", (json_int_t)rc);
	int64_t asked_frames;

	if (mux && is_sch(channel)) {
		json_object_set_new(layer, "sch-mux", json_integer(mux));
	}
	for (size_t i = 0; i < ARRAY_SIZE(shared); i++) {
		const char *value = flag_value(invocation, shared[i]);

		if (value) {
			json_object_set_new(layer, shared[i],
					    json_string_nocheck(*value ? value : "true"));
		}
	}
	return options_resolve(layer, &(struct option_context){ .clock = RUN_CLOCK_FAST }, options,
			       &asked_frames, error);
}

static bool read_layout(const struct invocation *invocation, enum link_id link,
			struct run_options *options, struct channel_layout *layout,
			struct error *error)
{
	int choice = CHANNEL_FCH;
	int64_t mux = 0;
	int64_t rc;

	if (!flag_choice(invocation, "channel", channel_names, &choice, error)) {
		return false;
	}
	enum channel_id channel = (enum channel_id)choice;

	if (!flag_integer(invocation, "mux", 1, UINT16_MAX, &mux, error) ||
	    !read_forward_rc(invocation, link, mux, &rc, error) ||
	    !resolve(invocation, channel, mux, rc, options, error)) {
		return false;
	}
	struct service_config config = channels_config(options, NULL);

	*layout = layout_of(&config, link, channel, options->sch.rate);
	return !mux || is_sch(channel) || mux == layout->rate_set ||
	       fail(error, "--mux: the %s of %s RC%u has multiplex option %u",
		    channel_names[channel], link_names[link], layout->rc, layout->rate_set);
}

static void print_frame(const struct gen_request *request, int64_t frame, unsigned count,
			const struct data_block *blocks)
{
	if (!count) {
		gen_print_block(request, frame, "off", &(struct data_block){ 0 });
	}
	for (unsigned i = 0; i < count; i++) {
		gen_print_block(request, frame, "on", &blocks[i]);
	}
}

bool gen_tdso(const struct invocation *invocation, const struct gen_request *request,
	      struct error *error)
{
	int64_t frame =
		request->frame - segment_offset(request->esn, request->link, request->frame);
	struct data_block blocks[MAX_BLOCKS];
	struct channel_layout layout;
	struct run_options options;

	if (!read_layout(invocation, request->link, &options, &layout, error) ||
	    !flag_integer(invocation, "connected", MAX(request->frame - MAX_LEAD_FRAMES, 0),
			  request->frame, &frame, error)) {
		return false;
	}
	struct tdso_source source = tdso_source(request->esn, frame, options.tdso.idle_copy);

	tdso_source_load(&source, &options.tdso.test);
	gen_print_header(request);
	for (int64_t left = request->count; left > 0 && !ferror(stdout); frame++) {
		if (!layout_has_frame(&layout, frame)) {
			continue;
		}
		bool on = tdso_generate(&source, &layout, frame, blocks);

		if (frame >= request->frame) {
			print_frame(request, frame, on ? layout.blocks : 0, blocks);
			left--;
		}
	}
	tdso_source_release(&source);
	return true;
}
