/* iq: a link's samples out to a file, and the frame error rate of such a file. */
#include <math.h>
#include <stdio.h>
#include <string.h>

#include "config/option_syntax.h"
#include "daemon/cli/commands/commands.h"
#include "daemon/cli/iq/iq.h"
#include "daemon/common/system.h"
#include "engines/dsp/resampler.h"

/* The stop band of the standard's filter begins here (IS-95 6.1.3.1.10). */
#define CARRIER_EDGE_HZ 740e3

static const struct flag iq_flags[] = {
	{ "esn", "ESN", "the mobile's (export's default: 0x9f000307)", 0 },
	{ "start-frame", "N", "the frame of the first sample (export's: 0xab89efad)", 0 },
	{ "link", "LINK", "forward (default) or reverse", 0 },
	{ "frames", "N", "export so many (default 50), or measure no more", 0 },
	{ "duration", "TIME", "the same as air time: 500ms, 10s", 0 },
	{ "pilot-pn", "N", "forward: 0 (export's default) to 511; measure finds it", 0 },
	{ "walsh", "N", "forward: the traffic channel's, 1 to 63 (default 8)", 0 },
	{ "sample-rate", "HZ", "2 to 125 MHz (default: 4.9152 MHz, or the metadata's)", 0 },
	{ "offset-hz", "HZ", "the carrier's place in the band (default 0)", 0 },
	/* From here to `format`, each describes the signal. */
	{ "service", "NAME", "mso (default) or tdso", 0 },
	{ "bearer", "NAME", "cdma (default) or is95-access", 0 },
	{ "rc", "RC", "1 (default) or 2", 0 },
	{ "mode", "RATE", "mso: variable (default), full, half, quarter, eighth", 0 },
	{ "pattern", "OCTET", "tdso's data: random (default), or such as 0xff", 0 },
	{ "buffer-frames", "N", "tdso: of random data, 1 to 255 (default 2)", 0 },
	{ "on-off", "ON:OFF", "tdso: frames on, then frames off (default 1:0)", 0 },
	{ "idle-copy", NULL, "tdso: an off frame uses up octets of the buffer too", 0 },
	{ "phy", "MODEL", "chips, which is the only one with samples", 0 },
	{ "ebnt", "DB", "Eb/Nt (default: no noise)", 0 },
	{ "ec-ior", "DB", "forward, in place of ebnt: the traffic channel's share", 0 },
	{ "ior-ioc", "DB", "with ec-ior: the cell's power over the noise", 0 },
	{ "fading", "PROFILE", "as for run: cs0011-1 to cs0011-6, rayleigh, ...", 0 },
	{ "speed-kmh", "N", "as for run", 0 },
	{ "doppler-hz", "HZ", "as for run", 0 },
	{ "carrier-mhz", "MHZ", "as for run", 0 },
	{ "k-factor-db", "DB", "as for run", 0 },
	{ "erase", "P", "leave the traffic of frames out at random", 0 },
	{ "erase-every", "N", "leave that of every Nth frame out", 0 },
	{ "seed", "N", "of the noise and the fading (default: chosen, recorded)", 0 },
	/* From here to `max-offset-hz`, each is for export alone, and after it for measure. */
	{ "format", "TYPE", "export: cf32_le (default), ci16_le, ci16_be or ci8", 0 },
	{ "max-offset-hz", "HZ", "measure: how far around offset-hz to look (10000)", 0 },
	{ "max-fer", "P", "measure: the limit to pass, such as 1%", 0 },
	{ "confidence", "P", "measure: of that verdict (default 95%)", 0 },
	{ "error-model", "MODEL", "measure: independent, or bursty as in fading", 0 },
	{ "tag", "NAME=VALUE", "measure: a label to find the run by", 0 },
	{ "group", "NAME", "measure: a name that related runs share", 0 },
	{ "no-store", NULL, "measure: print the result alone", 0 },
	{ 0 },
};

const char *const iq_tagged_flags[] = { "pilot-pn",  "walsh",	      "sample-rate",
					"offset-hz", "max-offset-hz", NULL };

/* That of the list's end if there is no such flag. */
static size_t place_of(const char *name)
{
	size_t place = 0;

	while (iq_flags[place].name && strcmp(iq_flags[place].name, name) != 0) {
		place++;
	}
	return place;
}

bool iq_takes(const char *option)
{
	return iq_flags[place_of(option)].name != NULL;
}

static bool describes_signal(const char *option)
{
	return place_of(option) >= place_of("service") && place_of(option) < place_of("format");
}

void iq_keep_signal(json_t *options)
{
	const char *name;
	json_t *value;
	void *next;

	json_object_foreach_safe(options, next, name, value)
	{
		if (!describes_signal(name) || json_is_null(value)) {
			json_object_del(options, name);
		}
	}
}

char *recording_path(const char *name, const char *ending)
{
	const char *dot = strrchr(name, '.');
	bool has_ending = dot && (strcmp(dot, META_ENDING) == 0 || strcmp(dot, DATA_ENDING) == 0);
	size_t size = strlen(name) + strlen(ending) + 1;
	char *path = allocate(size);

	snprintf(path, size, "%.*s%s", (int)(has_ending ? (size_t)(dot - name) : strlen(name)),
		 name, ending);
	return path;
}

static bool read_options(const struct invocation *invocation, json_t *layer, struct error *error)
{
	struct option_help option;
	struct error cause;
	uint32_t esn = 0;

	for (size_t i = 0; option_describe(i, &option); i++) {
		const char *value;

		for (size_t k = 0; (value = flag_value_at(invocation, option.name, k)); k++) {
			if (!option_set(layer, option.name, *value ? value : "true", &cause)) {
				return fail(error, "--%s: %s", option.name, cause.text);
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

	if (link->options.link == LINKS_REVERSE &&
	    (flag_value(invocation, "pilot-pn") || flag_value(invocation, "walsh"))) {
		return fail(error, "--pilot-pn and --walsh have no effect on the reverse link");
	}
	bool ok = flag_integer(invocation, "pilot-pn", 0, MAX_PILOT_PN, &pilot_pn, error) &&
		  flag_integer(invocation, "walsh", 1, MAX_WALSH, &walsh, error);

	link->pilot_pn = (unsigned)pilot_pn;
	link->walsh = (unsigned)walsh;
	return ok;
}

bool iq_resolve(const struct invocation *invocation, json_t *given, struct iq_link *link,
		struct error *error)
{
	struct run_options *options = &link->options;
	json_t *defaults = json_pack("{ss ss}", "phy", "chips", "rule", "fixed");
	json_t *request = json_object();
	const struct option_context context = { defaults, .clock = RUN_CLOCK_FAST,
						.random = system_random() };
	int64_t frames;

	json_object_update(defaults, given);

	bool ok = read_options(invocation, request, error) &&
		  options_resolve(request, &context, options, &frames, error);

	if (ok && options->link == LINKS_BOTH && !json_object_get(request, "link")) {
		json_object_set_new(defaults, "link", json_string("forward"));
		ok = options_resolve(request, &context, options, &frames, error);
	}
	/* A run is told to use phy coded, which is no help here. */
	if (!ok && strncmp(error->text, "phy: ", strlen("phy: ")) == 0) {
		fail(error, IQ_NEEDS_WAVEFORM);
	}
	json_decref(request);
	json_decref(defaults);
	options->frames = ok ? frames : 0;
	return ok && iq_link_check(link, error) && read_channel(invocation, link, error);
}

bool iq_read_band(const struct invocation *invocation, struct band *band, struct error *error)
{
	if (!flag_hertz(invocation, "sample-rate", RESAMPLER_MIN_HZ, RESAMPLER_MAX_HZ,
			&band->rate_hz, error)) {
		return false;
	}
	if (band->rate_hz < RESAMPLER_MIN_HZ || band->rate_hz > RESAMPLER_MAX_HZ) {
		return fail(
			error,
			"core:sample_rate: expected %.0f to %.0f, got %.10g; if the metadata is "
			"wrong, give --sample-rate",
			RESAMPLER_MIN_HZ, RESAMPLER_MAX_HZ, band->rate_hz);
	}
	double reach_hz = floor(band->rate_hz / 2 - CARRIER_EDGE_HZ);

	return flag_hertz(invocation, "offset-hz", -reach_hz, reach_hz, &band->offset_hz, error);
}

static enum exit_status iq(const struct invocation *invocation)
{
	static const char *const actions[] = { "export", "measure", NULL };
	const char *ending = strrchr(invocation->words[1], '.');
	struct error error;
	int action;

	if (!parse_choice(invocation->words[0], actions, &action, &error)) {
		return complain(EXIT_USAGE, "iq: %s", error.text);
	}
	for (size_t i = place_of("format"); iq_flags[i].name; i++) {
		if ((i >= place_of("max-offset-hz")) != action &&
		    flag_value(invocation, iq_flags[i].name)) {
			return complain(EXIT_USAGE, "iq %s takes no --%s", actions[action],
					iq_flags[i].name);
		}
	}
	if (ending && strcmp(ending, ".sigmf") == 0) {
		return complain(EXIT_USAGE, "%s: this is the name of an archive; %s",
				invocation->words[1],
				action ? "unpack it with tar" : "leave the ending out");
	}
	return action ? iq_measure(invocation) : iq_export(invocation);
}

const struct command command_iq = {
	.name = "iq",
	.words = "ACTION FILE",
	.min_words = 2,
	.max_words = 2,
	.summary = "write a link's samples, or measure the FER of a recording",
	.details =
		"Works on SigMF recordings of an IS-95 link.\n"
		"\n"
		"  export FILE    write FILE.sigmf-data and FILE.sigmf-meta, clean or impaired\n"
		"  measure FILE   find the link in them, count its frames and store the result\n"
		"\n"
		"measure takes the link from the metadata, and a flag wins over that. It stores\n"
		"to --db, or else through the daemon if there is one.\n",
	.examples =
		"tbsc iq export clean --mode full --duration 1s --format ci16_le\n"
		"tbsc iq export weak --link reverse --ebnt 5 --offset-hz 800 --frames 100\n"
		"tbsc iq export radio --sample-rate 10MHz --offset-hz 2MHz --format ci8\n"
		"tbsc iq measure weak --db lab.db\n"
		"tbsc iq measure capture.sigmf-meta --esn 0x9f000307 --start-frame 2877943725\n",
	.flags = iq_flags,
	.run = iq,
};
