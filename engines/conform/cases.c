#include "engines/conform/cases.h"

#include <string.h>
#include <strings.h>

#include "engines/conform/air_cases.h"
#include "engines/service/configure.h"
#include "engines/service/mso.h"
#include "engines/service/tdso.h"

/* A System Time of today's size, which does not fit in 32 bits. */
#define EPOCH INT64_C(0x11AB89E000)
/* From the connection to the start of the SCHs: after the Completion, before the first sync. */
#define SCH_START_FRAMES 64
#define PLCM_TOGGLE UINT64_C(0x5A3C0F1E6C)
#define DCCH CHANNEL_BIT(CHANNEL_DCCH)
#define SCH0 CHANNEL_BIT(CHANNEL_SCH0)
#define IN_BAND (FEATURE_IN_BAND | FEATURE_STRICT)

#define NULL_TRAFFIC "an off frame on the FCH is null traffic"
#define RESERVED "a reserved value is rejected, with any ORDQ"
#define MIXED "a frame with one wrong block is wrong, and a missing block enters no PDU counter"
#define UNASKED "an answer acts even if the mobile made no such proposal"

/* clang-format off */
static const struct conform_case cases[] = {
	{ "mso-connect", "2.4.1", "accepts a valid configuration", .write = NULL },
	{ "mso-wrong-mux", "2.4.1, Table 3", "rejects the wrong multiplex option",
	  .write = try_wrong_mux },
	{ "mso-wrong-rates", "2.4.1, Table 3", "rejects fewer than four rates",
	  .write = try_wrong_rates },
	{ "mso-wrong-traffic", "2.4.1, Table 3", "rejects secondary traffic",
	  .write = mso_try_wrong_traffic },
	{ "mso-variable-mux1", "2.5, 2.9.2.1, 2.9.3.1", "sends the variable-rate blocks of option 1",
	  .write = try_defaults },
	{ "mso-variable-mux2", "2.5, 2.9.2.1, 2.9.3.2", "sends the variable-rate blocks of option 2",
	  try_defaults, .rc = 2 },
	{ "mso-rc4", "2.4.1, Table 3", "uses option 1 on RC4 and reverse RC3",
	  try_defaults, .rc = 4 },
	{ "mso-rc9", "2.4.1, Table 3", "uses option 2 on RC9 and reverse RC6",
	  try_defaults, .rc = 9 },
	{ "mso-initialize", "2.7.1", "zeroes counters and buffers at the first sync frame",
	  .write = try_initialization },
	{ "mso-connect-before-sync", "2.4.1, 2.7.1", "counts from a sync frame just after connecting",
	  .write = try_connect_before_sync },
	{ "mso-connect-after-sync", "2.4.1, 2.7.1", "does not count from one just before",
	  .write = try_connect_after_sync },
	{ "mso-copy", "2.6, 2.7.2.2", "copies the counters, and keeps them and the buffers",
	  .write = try_copy },
	{ "mso-clear", "2.7.2.2", "clears the counters without copying them", .write = try_clear },
	{ "mso-copy-and-clear", "2.7.2.2", "copies before it clears", .write = try_copy_and_clear },
	{ "mso-modes-mux1", "2.7.2.2, 2.9.2.2", "follows each TEST_MODE with option 1",
	  .write = mso_try_modes },
	{ "mso-modes-mux2", "2.7.2.2, 2.9.2.2", "follows each TEST_MODE with option 2",
	  mso_try_modes, .rc = 2 },
	{ "mso-forward-edge", "2.7.2.2", "times directives on both sides of a forward sync frame",
	  .write = try_forward_edge },
	{ "mso-reverse-edge", "2.7.2.2", "times directives on both sides of a reverse sync frame",
	  .write = try_reverse_edge },
	{ "mso-system-time", "2.9.1.1", "seeds rightly as System Time passes 2^37",
	  .write = try_system_time },
	{ "mso-categories-mux1", "2.8.2, Tables 9, 10", "counts every category at every rate",
	  .write = mso_try_categories },
	{ "mso-categories-mux2", "2.8.2, Tables 11, 12", "counts every category at every rate",
	  mso_try_categories, .rc = 2 },
	{ "mso-vectors", "2.7.2.3, 3.2", "gives all eight counter vectors", .write = try_vectors },
	{ "mso-retrieval-time", "2.7.2.3", "responds at the action time",
	  .write = try_retrieval_time },
	{ "mso-reserved-vector", "2.7.2.3", "rejects a reserved VECT_COUNTER_ID with ORDQ 4",
	  .write = mso_try_reserved_vector },
	{ "mso-reserved-control", "3.1.1, Tables 20, 22", "rejects other reserved values",
	  mso_try_reserved_control, .reading = RESERVED },
	{ "mso-originate", "2.4.1, Table 3", "proposes a valid configuration, and takes another",
	  try_initialization, .rc = 2, .features = FEATURE_ORIGINATION },
	{ "mso-wrong-proposal", "2.4.1, Table 3", "rejects an invalid one in return",
	  try_wrong_mux, .features = FEATURE_ORIGINATION },
	{ "mso-mask", "2.5", "takes its sync frames from a long code mask that is provided",
	  try_mask, .features = FEATURE_MASK },
	{ "mso-in-band-ack", "6.6.4.1.3", "acknowledges each message within 10 frames",
	  band_try_acknowledgment, .features = IN_BAND },
	{ "mso-in-band-mux1", "6.1.3.3.11", "counts the frames that signalling dims or blanks",
	  band_try_counting, .features = IN_BAND },
	{ "mso-in-band-mux2", "6.1.3.3.11", "counts the frames that signalling dims or blanks",
	  band_try_counting, .features = IN_BAND, .rc = 2 },
	{ "mso-in-band-crc", "6.6.4.1.3", "ignores a message that fails its CRC",
	  band_try_crc, .features = IN_BAND },
	{ "mso-in-band-duplicate", "6.6.4.1.3", "acts once on a message that comes twice",
	  band_try_duplicate, .features = IN_BAND },
	{ "mso-in-band-resend", "6.6.4.1.3", "sends an unacknowledged message again after T1m",
	  band_try_resending, .features = IN_BAND },
	{ "mso-in-band-give-up", "6.6.4.1.3", "gives up after N1m sendings",
	  band_try_giving_up, .features = IN_BAND },
	{ "mso-in-band-cut-off", "6.4.4", "is silent from N2m bad frames up to N3m good ones",
	  band_try_cut_off, .features = IN_BAND },
	{ "mso-in-band-fade", "6.4.4", "loses the call after T5m without N3m good frames in a row",
	  band_try_fade, .features = IN_BAND },

	{ "tdso-connect", "3.1.1", "accepts a valid configuration", .write = NULL },
	{ "tdso-wrong-mux", "3.1.1, Table 14", "rejects the wrong multiplex option",
	  .write = try_wrong_mux },
	{ "tdso-wrong-rates", "3.1.1, Table 14", "rejects an FCH with fewer than four rates",
	  .write = try_wrong_rates },
	{ "tdso-default", "3.4.1, 3.7, 3.7.6", "sends the default test from the connection on",
	  .write = try_defaults },
	{ "tdso-initialize", "3.4.1", "zeroes counters and buffers at the first sync frame",
	  .write = try_initialization },
	{ "tdso-connect-before-sync", "3.1.1, 3.4.1", "counts from a sync frame just after connecting",
	  .write = try_connect_before_sync },
	{ "tdso-connect-after-sync", "3.1.1, 3.4.1", "does not count from one just before",
	  .write = try_connect_after_sync },
	{ "tdso-copy", "3.4.2.2", "copies the counters, and keeps them and the buffers",
	  .write = try_copy },
	{ "tdso-clear", "3.4.2.2", "clears the counters without copying them", .write = try_clear },
	{ "tdso-copy-and-clear", "3.4.2.2", "copies before it clears", .write = try_copy_and_clear },
	{ "tdso-pattern", "3.7.1", "sends and checks a DATA_PATTERN", .write = tdso_try_patterns },
	{ "tdso-forward-edge", "3.4.2.2", "times directives on both sides of a forward sync frame",
	  .write = try_forward_edge },
	{ "tdso-reverse-edge", "3.4.2.2", "times directives on both sides of a reverse sync frame",
	  .write = try_reverse_edge },
	{ "tdso-direction", "3.4.2.2", "changes only the link of CHANNEL_DIRECTION",
	  .write = tdso_try_directions },
	{ "tdso-random-mux1", "3.7.2 to 3.7.4", "cuts blocks from buffers of 2 and 5 frames",
	  .write = tdso_try_random_data },
	{ "tdso-random-mux2", "3.7.2 to 3.7.4", "cuts blocks from buffers of 2 and 5 frames",
	  tdso_try_random_data, .rc = 5 },
	{ "tdso-system-time", "3.7.2", "seeds rightly as System Time passes 2^37",
	  .write = try_system_time },
	{ "tdso-on-off", "3.7.5.1", "follows TX_ON_PERIOD and TX_OFF_PERIOD",
	  tdso_try_on_off, .reading = NULL_TRAFFIC },
	{ "tdso-off-data", "3.7.4, Annex B", "moves the buffer's pointer past an off frame",
	  tdso_try_off_data, .reading = "an off frame uses no octets, as in the worked example" },
	{ "tdso-random-activity", "3.7.5.2", "follows the two-state chain", tdso_try_random_activity,
	  .reading = "the chain starts from off, at the earlier link's first sync frame" },
	{ "tdso-categories-mux1", "3.6.2", "counts every category in on and off frames",
	  tdso_try_categories, .reading = NULL_TRAFFIC },
	{ "tdso-categories-mux2", "3.6.2", "counts every category in on and off frames",
	  tdso_try_categories, NULL_TRAFFIC, .rc = 5 },
	{ "tdso-secondary-mux1", "3.6.2", "counts every category as secondary traffic",
	  tdso_try_categories, NULL_TRAFFIC, .secondary = true },
	{ "tdso-secondary-mux2", "3.6.2", "counts every category as secondary traffic",
	  tdso_try_categories, NULL_TRAFFIC, .rc = 5, .secondary = true },
	{ "tdso-vectors", "3.4.2.3, 3.8.1", "gives the FCH's three counter vectors",
	  .write = try_vectors },
	{ "tdso-5ms-vectors", "3.4.2.3", "gives the 5 ms counters at the next sync frame",
	  .write = tdso_try_mini_vectors },
	{ "tdso-retrieval-time", "3.4.2.3", "responds at the action time",
	  .write = try_retrieval_time },
	{ "tdso-dcch", "3.6.2", "counts every category on the DCCH", tdso_try_categories,
	  "silence in place of an on frame is TDSO_E1_RO", .channels = DCCH },
	{ "tdso-sch-1x", "3.6.2, 3.8.2", "counts an SCH's frames and blocks of rate 1a",
	  tdso_try_categories, MIXED, .channels = SCH0, .sch_mux = 0x3 },
	{ "tdso-sch-single", "3.6.2, 3.8.2", "counts an SCH's frames and blocks of rate 1b",
	  tdso_try_categories, MIXED, .channels = SCH0, .sch_mux = 0x811 },
	{ "tdso-sch-double", "3.6.2, 3.8.2", "counts an SCH's frames and blocks of rate 2",
	  tdso_try_categories, MIXED, .rc = 5, .channels = SCH0, .sch_mux = 0x90A },
	{ "tdso-sch-random", "3.7.3, 3.7.6", "cuts and numbers an SCH's blocks",
	  tdso_try_random_data, .channels = SCH0, .sch_mux = 0x809 },
	{ "tdso-sch-40ms", "3.2, 3.6", "does the same in 40 ms frames", tdso_try_random_data,
	  "a 40 ms frame begins at an even System Time", .channels = SCH0, .sch_mux = 0x809,
	  .sch_frame_ms = 40 },
	{ "tdso-sch-change", "3.1.1.1", "starts an SCH again when its rate changes",
	  tdso_try_sch_change, .channels = SCH0, .sch_mux = 0x811 },
	{ "tdso-channels", "3.4.2.2, 3.7.6", "changes only the channel of CTL_REC_TYPE",
	  tdso_try_channels, .channels = DCCH | SCH_CHANNELS, .sch_mux = 0x809 },
	{ "tdso-reserved", "3.8.1", "rejects reserved and impossible values",
	  tdso_try_reserved, .reading = RESERVED },
	{ "tdso-proposal", "3.4.2.1, 3.4.2.2", "runs a proposal that is accepted",
	  tdso_try_accepted, .reading = UNASKED },
	{ "tdso-counter-proposal", "3.4.2.2, 3.5.1.2", "runs the tests of CONTROL_CODE 3 and 6",
	  tdso_try_counter_proposals, .reading = UNASKED },
	{ "tdso-refused-proposal", "3.5.1.2", "does not run those of CONTROL_CODE 4 and 5",
	  tdso_try_refusals, .reading = "a refusal changes nothing" },
	{ "tdso-originate", "3.1.1, Table 14", "proposes a valid configuration, and takes another",
	  try_initialization, .channels = DCCH, .features = FEATURE_ORIGINATION },
	{ "tdso-wrong-proposal", "3.1.1, Table 14", "rejects an invalid one in return",
	  try_wrong_mux, .features = FEATURE_ORIGINATION },
	{ "tdso-mask", "3.2", "takes its sync frames from a long code mask that is provided",
	  try_mask, "the ESN counts only where no mask is provided", .features = FEATURE_MASK },
	{ "tdso-sch-forward", "3.1.2", "counts an SCH that only the forward link has",
	  tdso_try_random_data, .channels = SCH0, .sch_mux = 0x809, .features = FEATURE_STRICT,
	  .lacks_sch[LINK_REVERSE] = true },
	{ "tdso-sch-reverse", "3.1.2", "sends on an SCH that only the reverse link has",
	  tdso_try_random_data, .channels = SCH0, .sch_mux = 0x809, .features = FEATURE_STRICT,
	  .lacks_sch[LINK_FORWARD] = true },
	{ "tdso-sch-activity", "3.7.5.2", "starts the chain of 80 ms frames after their assignment",
	  tdso_try_late_sch, "the chain starts at the earlier link's next sync frame",
	  .channels = SCH0, .sch_mux = 0x809, .sch_frame_ms = 80, .features = FEATURE_STRICT },
	{ "tdso-test-options", "3.8.1", "rejects TEST_OPTIONS that it cannot know",
	  tdso_try_test_options, "the lost Table 45 defines only 0", .features = FEATURE_STRICT },
	{ "tdso-sch-request", "3.1.1.1, Table 15", "asks for a reverse SCH, at most once a second",
	  tdso_try_sch_request, .channels = SCH0, .sch_mux = 0x811, .features = FEATURE_REQUESTS },
	{ "tdso-own-retrieval", "3.4.2.1, 3.5.1.3", "asks for the base station's counters",
	  tdso_try_own_retrieval, .features = FEATURE_REQUESTS },
};
/* clang-format on */

const struct conform_case *case_at(size_t index)
{
	return index < ARRAY_SIZE(cases) ? &cases[index] : air_case_at(index - ARRAY_SIZE(cases));
}

const struct conform_case *case_find(const char *name)
{
	for (size_t i = 0; case_at(i); i++) {
		if (strcasecmp(name, case_at(i)->name) == 0) {
			return case_at(i);
		}
	}
	return NULL;
}

const struct service_option *case_service(const struct conform_case *which)
{
	return strncmp(which->name, "mso-", 4) == 0 ? &mso_option : &tdso_option;
}

const char *case_family(const struct conform_case *which)
{
	return which->air ? "is95" : case_service(which)->name;
}

const char *case_standard(const struct conform_case *which)
{
	if (which->air || which->features & FEATURE_IN_BAND) {
		return "IS-95";
	}
	return case_service(which) == &mso_option ? "C.S0025" : "TDSO draft";
}

void case_write(const struct conform_case *which, uint32_t esn, struct script *script)
{
	struct service service = { .options = { case_service(which) } };
	unsigned usual_rc = service.options[0] == &mso_option ? 1 : 3;
	unsigned rc = which->rc ? which->rc : usual_rc;
	unsigned sch_rate = which->sch_mux ? sch_mux_find(which->sch_mux)->rate : 0;

	script->option = service.options[0];
	script->features = which->features;
	/* Its sync frames are never those of the ESN. */
	script->mask = which->features & FEATURE_MASK ? MASK_OF_PLCM(esn ^ PLCM_TOGGLE) : 0;
	script->key = sync_key(esn, script->mask);
	script->sch_rate = sch_rate;
	script->config = config_of_choice(&(struct channel_choice){
		.service = &service,
		.rc = { rc, rc_partner(rc) },
		.channels = CHANNEL_BIT(CHANNEL_FCH) | which->channels,
		.secondary = which->secondary,
		.lacks_sch = { which->lacks_sch[LINK_FORWARD], which->lacks_sch[LINK_REVERSE] },
		.sch_mux = which->sch_mux,
		.sch_max_rate = sch_rate,
		.sch_frame_ms = which->sch_frame_ms,
	});
	script->directive =
		(struct tdso_directive){ .code = TDSO_DIRECTIVE, .test = TDSO_DEFAULT_TEST };
	script_place(script, EPOCH);
	if (sch_rate) {
		script_assign(script, script->connect_frame + SCH_START_FRAMES, sch_rate);
	}
	if (which->write) {
		which->write(script);
	}
}
