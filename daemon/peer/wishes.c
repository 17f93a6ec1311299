#include "daemon/peer/wishes.h"

#include <inttypes.h>
#include <string.h>

#include "config/option_syntax.h"
#include "daemon/common/log.h"

static bool add_proposed(json_t *layer, char *item, struct error *error)
{
	static const char *const names[] = { "pattern", "buffer-frames", "on-off",   "markov",
					     "duty",	"burst",	 "sch-rate", NULL };
	const char *name = strsep(&item, "=");
	int index;

	if (!item) {
		return fail(error, "expected NAME=VALUE, got \"%s\"", SHOWN(name));
	}
	return parse_choice(name, names, &index, error) &&
	       option_set(layer, names[index], item, error);
}

static void log_answer(uint32_t esn, enum tdso_control_code code)
{
	static const char *const answers[TDSO_CONTROL_CODES] = {
		[TDSO_ACCEPTED] = "accepted",
		[TDSO_BUFFER_TOO_LARGE] = "accepted with a smaller buffer",
		[TDSO_UNSUITABLE] = "refused",
		[TDSO_UNRECOGNIZED] = "not understood",
		[TDSO_NO_FRESH_DATA] = "accepted with another source of data",
	};

	log_mobile(LOG_NOTICE, esn, "0x%08x: the proposal was %s (CONTROL_CODE %u)", esn,
		   answers[code], code);
}

void log_counters(uint32_t esn, enum channel_id channel, const uint64_t *values)
{
	log_mobile(LOG_NOTICE, esn,
		   "0x%08x: the base station has counted %" PRIu64 " right and %" PRIu64
		   " other frames on the reverse %s",
		   esn, values[0] + values[2], values[4], channel_names[channel]);
}

static bool resolve(const json_t *layer, struct run_options *options, struct error *error)
{
	int64_t asked_frames;

	return options_resolve(layer, &(struct option_context){ 0 }, options, &asked_frames, error);
}

bool read_proposal(struct end_settings *mobile, struct tdso_test *test, char *text,
		   struct error *error)
{
	json_auto_t *layer =
		json_pack("{ss ss ss}", "service", "tdso", "rc", "3", "channels", "sch0");
	const size_t fixed = json_object_size(layer);
	struct run_options options;
	bool good = true;

	while (good && text) {
		good = add_proposed(layer, strsep(&text, ","), error);
	}
	if (!good || !resolve(layer, &options, error)) {
		return false;
	}
	const bool asks = json_object_get(layer, "sch-rate");

	*test = options.tdso.test;
	mobile->proposal = json_object_size(layer) > fixed + asks ? test : NULL;
	mobile->sch_request = asks ? options.sch.rate : 0;
	mobile->on_answer = log_answer;
	return true;
}

bool read_preference(struct end_settings *mobile, const char *text, struct error *error)
{
	json_auto_t *layer = json_object();
	struct run_options options;

	if (!option_set(layer, "rc", text, error) || !resolve(layer, &options, error)) {
		return fail(error, "%s", error_detail(error));
	}
	memcpy(mobile->rc_preference, options.rc, sizeof(options.rc));
	return true;
}
