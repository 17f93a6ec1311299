#include "daemon/cli/iq_flags.h"

#include <string.h>

#include "engines/base/air.h"

const struct flag iq_flags[] = {
	{ "esn", "ESN", "the mobile's (export's default: 0x9f000307)", 0 },
	{ "start-frame", "N", "the frame of the first sample (export's: 0xab89efad)", 0 },
	{ "link", "LINK", "forward (default) or reverse", 0 },
	{ "frames", "N", "export so many (default 50), or measure no more", 0 },
	{ "duration", "TIME", "the same as air time: 500ms, 10s", 0 },
	{ "pilot-pn", "N", "forward: 0 (export's default) to 511; measure finds it", 0 },
	{ "walsh", "N", "forward: the fch's or a lone dcch's, 1 to 127 (default 8)", 0 },
	{ "sample-rate", "HZ", "2 to 125 MHz (default: 4.9152 MHz, or the metadata's)", 0 },
	{ "offset-hz", "HZ", "the carrier's place in the band (default 0)", 0 },
	/* From here to `format`, each describes the signal. */
	{ "service", "NAME", "mso (default), tdso, mso+tdso, or forward loopback", 0 },
	{ "bearer", "NAME", "cdma (default) or is95-access", 0 },
	{ "rc", "RC", "1 (default) to 5, or forward/reverse such as 4/3", 0 },
	{ "channels", "LIST", "from RC3: of fch, dcch, sch0 and sch1, as for run", 0 },
	{ "sch-rate", "RATE", "as for run", 0 },
	{ "sch-coding", "CODE", "as for run", 0 },
	{ "sch-mux", "OPTION", "as for run", 0 },
	{ "mode", "RATE", "mso: variable (default), full, half, quarter, eighth", 0 },
	{ "pattern", "OCTET", "tdso's data: random (default), or such as 0xff", 0 },
	{ "buffer-frames", "N", "tdso: of random data, 1 to 255 (default 2)", 0 },
	{ "on-off", "ON:OFF", "tdso: frames on, then frames off (default 1:0)", 0 },
	{ "idle-copy", NULL, "tdso: an off frame uses up octets of the buffer too", 0 },
	{ "phy", "MODEL", "chips, which is the only one with samples", 0 },
	{ "ebnt", "DB", "Eb/Nt (default: no noise)", 0 },
	{ "ec-ior", "DB", "forward, in place of ebnt: the traffic channel's share", 0 },
	{ "ior-ioc", "DB", "with ec-ior: the cell's power over the noise", 0 },
	{ "sch-ebnt", "DB", "as for run", 0 },
	{ "sch-ec-ior", "DB", "as for run", 0 },
	{ "fading", "PROFILE", "as for run: cs0011-1 to cs0011-6, rayleigh, ...", 0 },
	{ "speed-kmh", "N", "as for run", 0 },
	{ "doppler-hz", "HZ", "as for run", 0 },
	{ "carrier-mhz", "MHZ", "as for run", 0 },
	{ "k-factor-db", "DB", "as for run", 0 },
	{ "erase", "P", "leave the traffic of frames out at random", 0 },
	{ "erase-every", "N", "leave that of every Nth frame out", 0 },
	{ "seed", "N", "of the noise and the fading (default: chosen, recorded)", 0 },
	/* From here to `max-offset-hz`, each is for writing, and after it for measure. */
	{ "format", "TYPE", "cf32_le (default), ci16_le, ci16_be, ci8, cu8 or wav", 0 },
	{ "max-offset-hz", "HZ", "how far around offset-hz to look (10000; scan: 70000)", 0 },
	{ "frame-offset", "N", "the call's, 0 (default) to 15", 0 },
	{ "max-fer", "P", "the limit to pass, such as 1%", 0 },
	{ "confidence", "P", "of that verdict (default 95%)", 0 },
	{ "error-model", "MODEL", "independent, or bursty as in fading", 0 },
	{ "tag", "NAME=VALUE", "a label to find the run by", 0 },
	{ "group", "NAME", "a name that related runs share", 0 },
	{ "no-store", NULL, "print the result alone", 0 },
	/* From here on, each but the last is for cell alone. */
	{ "sid", "N", "its system, 0 to 32767 (default 4107)", 0 },
	{ "nid", "N", "its network, 0 to 65535 (default 1)", 0 },
	{ "paging-rate", "RATE", "9600 (default) or 4800 bit/s", 0 },
	{ "pilot-ec-ior", "DB", "as for run", 0 },
	{ "sync-ec-ior", "DB", "as for run", 0 },
	{ "paging-ec-ior", "DB", "as for run", 0 },
	{ "output", "FILE", "also write a page, or with - only that", 'o' },
	{ 0 },
};

/* The others that a cell takes. It has no traffic channel. */
static const char *const cell_flags[] = {
	"start-frame", "frames",      "duration", "pilot-pn",  "sample-rate",
	"offset-hz",   "ior-ioc",     "fading",	  "speed-kmh", "doppler-hz",
	"carrier-mhz", "k-factor-db", "seed",	  "format",    NULL,
};

static const char *const scan_flags[] = {
	"format", "sample-rate", "offset-hz", "max-offset-hz", "output", NULL,
};

const char *const iq_tagged_flags[] = { "pilot-pn",  "walsh",	      "frame-offset", "sample-rate",
					"offset-hz", "max-offset-hz", "format",	      NULL };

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
	return place_of(option) < place_of("sid");
}

bool iq_action_takes(enum iq_action action, const char *flag)
{
	if (action == IQ_SCAN || strcmp(flag, "output") == 0) {
		return action == IQ_SCAN && name_index(scan_flags, flag) >= 0;
	}
	if (action == IQ_CELL || place_of(flag) >= place_of("sid")) {
		return action == IQ_CELL &&
		       (place_of(flag) >= place_of("sid") || name_index(cell_flags, flag) >= 0);
	}
	if (place_of(flag) >= place_of("max-offset-hz")) {
		return action == IQ_MEASURE;
	}
	return place_of(flag) <= place_of("format") || action == IQ_EXPORT;
}

static bool describes_signal(enum iq_action action, const char *option)
{
	return iq_flags[place_of(option)].name && place_of(option) >= place_of("service") &&
	       iq_action_takes(action, option);
}

const char *iq_beyond_measure(const json_t *options)
{
	/* Each with the values, if any, that it can follow. */
	static const char *const others[][3] = {
		{ "plcm", "" },
		{ "test-change", "" },
		{ "sch-change", "" },
		{ "markov", "" },
		{ "sch-link", "both" },
		{ "traffic", "primary" },
		{ "handoff", "off", "steady" },
	};

	for (size_t i = 0; i < ARRAY_SIZE(others); i++) {
		const json_t *value = json_object_get(options, others[i][0]);
		const char *text = json_string_value(value);
		const bool follows = text && (strcmp(text, others[i][1]) == 0 ||
					      (others[i][2] && strcmp(text, others[i][2]) == 0));

		if (value && !json_is_null(value) && !follows) {
			return others[i][0];
		}
	}
	return NULL;
}

void iq_keep_signal(enum iq_action action, json_t *options)
{
	const char *beyond = iq_beyond_measure(options);
	const char *name;
	json_t *value;
	void *next;

	json_object_foreach_safe(options, next, name, value)
	{
		if ((!describes_signal(action, name) || json_is_null(value)) &&
		    !(beyond && strcmp(name, beyond) == 0)) {
			json_object_del(options, name);
		}
	}
}
