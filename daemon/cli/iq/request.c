/* What the actions make of their flags. */
#include <errno.h>
#include <fcntl.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "config/option_syntax.h"
#include "daemon/cli/iq/iq.h"
#include "daemon/common/system.h"
#include "engines/dsp/resampler.h"

/* The stop band of the standard's filter begins here (IS-95 6.1.3.1.10). */
#define CARRIER_EDGE_HZ 740e3

bool has_ending(const char *name, const char *ending)
{
	const char *dot = strrchr(name, '.');

	return dot && strcasecmp(dot, ending) == 0;
}

char *recording_path(const char *name, const char *ending)
{
	const char *dot = strrchr(name, '.');
	bool paired = dot && (strcmp(dot, META_ENDING) == 0 || strcmp(dot, DATA_ENDING) == 0);
	size_t size = strlen(name) + strlen(ending) + 1;
	char *path = allocate(size);

	snprintf(path, size, "%.*s%s", (int)(paired ? (size_t)(dot - name) : strlen(name)), name,
		 ending);
	return path;
}

FILE *open_spool(struct error *error)
{
	const char *given = getenv("TMPDIR");
	const char *folder = given && *given ? given : "/var/tmp";
	const int file = open(folder, O_TMPFILE | O_RDWR, 0600);
	FILE *spool = file < 0 ? NULL : fdopen(file, "w+");

	if (!spool) {
		fail_as(error, ERROR_SYSTEM, "cannot keep the pipe's samples in %s: %s", folder,
			strerror(errno));
	}
	return spool;
}

static bool read_options(const struct invocation *invocation, json_t *layer, struct error *error)
{
	struct option_help option;
	uint32_t esn = 0;

	for (size_t i = 0; option_describe(i, &option); i++) {
		const char *value;

		/* A run takes it only on a cell, so here it belongs to the channel. */
		if (strcmp(option.name, "frame-offset") == 0) {
			continue;
		}
		for (size_t k = 0; (value = flag_value_at(invocation, option.name, k)); k++) {
			if (!option_set(layer, option.name, *value ? value : "true", error)) {
				return blame_flag(error, option.name);
			}
		}
	}
	return !flag_value(invocation, "esn") ||
	       (flag_esn(invocation, "esn", &esn, error) &&
		json_object_set_new(layer, "peer", json_integer(esn)) == 0);
}

static bool read_channel(const struct invocation *invocation, struct iq_link *link,
			 struct error *error)
{
	int64_t pilot_pn = link->pilot_pn;
	int64_t walsh = link->walsh;
	int64_t offset = link->frame_offset;

	if (link->options.link == LINKS_REVERSE &&
	    (flag_value(invocation, "pilot-pn") || flag_value(invocation, "walsh"))) {
		return fail(error, "--pilot-pn and --walsh have no effect on the reverse link");
	}
	bool ok = flag_integer(invocation, "pilot-pn", 0, MAX_PILOT_PN, &pilot_pn, error) &&
		  flag_integer(invocation, "walsh", 1, MAX_WALSH, &walsh, error) &&
		  flag_integer(invocation, "frame-offset", 0, MAX_FRAME_OFFSET, &offset, error);

	link->pilot_pn = (unsigned)pilot_pn;
	link->walsh = (unsigned)walsh;
	link->frame_offset = (unsigned)offset;
	return ok;
}

bool iq_resolve(const struct invocation *invocation, json_t *given, struct iq_link *link,
		struct error *error)
{
	struct run_options *options = &link->options;
	json_auto_t *defaults = json_pack("{ss ss}", "phy", "chips", "rule", "fixed");
	json_auto_t *request = json_object();
	const struct option_context context = { defaults, .clock = RUN_CLOCK_FAST,
						.random = system_random() };
	int64_t frames;

	json_object_update(defaults, given);

	bool ok = read_options(invocation, request, error);

	/* It is the forward link, unless the bearer has only the other. */
	if (ok && !json_object_get(request, "link") && !json_object_get(defaults, "link")) {
		json_object_set_new(defaults, "link", json_string("forward"));
		if (!options_resolve(request, &context, options, &frames, error) &&
		    error_concerns(error, "link")) {
			json_object_set_new(defaults, "link", json_string("reverse"));
		}
	}
	ok = ok && options_resolve(request, &context, options, &frames, error);
	/* A run is told to use phy coded, which is no help here. */
	if (!ok && error_concerns(error, "phy")) {
		fail(error, IQ_NEEDS_WAVEFORM);
	}
	options->frames = ok ? frames : 0;
	return ok && (runs_on_air(options) || iq_link_check(link, error)) &&
	       read_channel(invocation, link, error) && iq_walsh_check(link, error);
}

bool iq_read_band(const struct invocation *invocation, struct band *band, struct error *error)
{
	if (!flag_hertz(invocation, "sample-rate", RESAMPLER_MIN_HZ, RESAMPLER_MAX_HZ,
			&band->rate_hz, error)) {
		return false;
	}
	double reach_hz = floor(band->rate_hz / 2 - CARRIER_EDGE_HZ);

	return flag_hertz(invocation, "offset-hz", -reach_hz, reach_hz, &band->offset_hz, error);
}
