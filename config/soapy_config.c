#include "config/soapy_config.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

#include "config/values.h"
#include "engines/dsp/resampler.h"
#include "engines/phy/is95/pulse.h"

/* The forward power is 1 before noise, and its peaks need this much room. */
#define HEADROOM_DB 12
#define LOWEST_DBFS (-60)
/* More would use up the shortest lead. */
#define MAX_DELAY_S 1e-3

const char *const radio_kinds[] = { "zmq", "soapy", NULL };

void soapy_config_init(struct soapy_config *config)
{
	*config = (struct soapy_config){ .gains_db = { NAN, NAN },
					 .full_scales_dbm = { NAN, NAN },
					 .power_dbm = NAN,
					 .sample_hz = IS95_SAMPLE_HZ,
					 .lead_ms = 5 };
}

static bool set_text(char *field, const char *text, struct error *error)
{
	for (const char *letter = text; *letter; letter++) {
		if (*letter < ' ' || *letter > '~') {
			return fail(error, "expected printable ASCII, got \"%s\"", SHOWN(text));
		}
	}
	return snprintf(field, SOAPY_TEXT_SIZE, "%s", text) < SOAPY_TEXT_SIZE ||
	       fail(error, "expected at most %d characters", SOAPY_TEXT_SIZE - 1);
}

bool soapy_config_set(struct soapy_config *config, const char *key, const char *text,
		      struct error *error)
{
	const enum soapy_direction direction = *key == 't' ? SOAPY_TX : SOAPY_RX;

	if (strstr(key, "-gain")) {
		return parse_decibels(text, -100, 150, &config->gains_db[direction], error);
	}
	if (strstr(key, "-antenna")) {
		return set_text(config->antennas[direction], text, error);
	}
	if (strstr(key, "-full-scale")) {
		return parse_quantity(text, "dBm", -150, 100, &config->full_scales_dbm[direction],
				      error);
	}
	if (same_name(key, "power")) {
		return parse_quantity(text, "dBm", -150, 0, &config->power_dbm, error);
	}
	if (same_name(key, "sample-rate")) {
		return parse_hertz(text, RESAMPLER_MIN_HZ, RESAMPLER_MAX_HZ, &config->sample_hz,
				   error);
	}
	if (same_name(key, "delay")) {
		return parse_quantity(text, "samples", 0, 1e6, &config->delay, error);
	}
	if (same_name(key, "lead")) {
		return parse_quantity(text, "ms", 3.75, 15, &config->lead_ms, error);
	}
	if (same_name(key, "spectrum")) {
		return parse_choice(text, (const char *const[]){ "normal", "inverted", NULL },
				    &config->inverted, error);
	}
	return set_text(config->device, text, error);
}

bool soapy_config_check(const struct soapy_config *config, struct error *error)
{
	const double *full_dbm = config->full_scales_dbm;
	const double dbfs = config->power_dbm - full_dbm[SOAPY_TX];

	/* Without a driver, SoapySDR would search everywhere and take the first radio it finds. */
	if (!strstr(config->device, "driver=")) {
		return fail(error,
			    "radio soapy needs a device with its driver, such as driver=uhd");
	}
	if (config->delay > MAX_DELAY_S * config->sample_hz) {
		return fail(error, "the delay is more than 1 ms, or %.0f samples",
			    MAX_DELAY_S * config->sample_hz);
	}
	if (!isnan(full_dbm[SOAPY_TX]) != !isnan(full_dbm[SOAPY_RX])) {
		return fail(error, "tx-full-scale and rx-full-scale go together");
	}
	if (!isnan(config->power_dbm) && isnan(dbfs)) {
		return fail(error, "a power in dBm needs tx-full-scale and rx-full-scale");
	}
	if (dbfs > -HEADROOM_DB || dbfs < LOWEST_DBFS) {
		return fail(error,
			    "this tx-full-scale allows a power from %g to %g dBm; change the gain "
			    "or the attenuator, and measure it again",
			    full_dbm[SOAPY_TX] + LOWEST_DBFS, full_dbm[SOAPY_TX] - HEADROOM_DB);
	}
	return true;
}

static bool same_number(double a, double b)
{
	return a == b || (isnan(a) && isnan(b));
}

bool soapy_config_equal(const struct soapy_config *a, const struct soapy_config *b)
{
	bool same = strcmp(a->device, b->device) == 0 && same_number(a->power_dbm, b->power_dbm) &&
		    a->sample_hz == b->sample_hz && a->delay == b->delay &&
		    a->lead_ms == b->lead_ms && a->inverted == b->inverted;

	for (size_t i = 0; same && i < SOAPY_DIRECTIONS; i++) {
		same = strcmp(a->antennas[i], b->antennas[i]) == 0 &&
		       same_number(a->gains_db[i], b->gains_db[i]) &&
		       same_number(a->full_scales_dbm[i], b->full_scales_dbm[i]);
	}
	return same;
}

/* IS-95 6.1.1.1 and 6.1.2.3.1; J-STD-008 for band class 1. */
bool band_channel_find(unsigned band_class, unsigned channel, struct band_channel *found,
		       struct error *error)
{
	static const struct {
		unsigned band_class, first, last;
		double zero_hz, step_hz, duplex_hz, open_loop_db;
	} blocks[] = {
		{ 0, 1, 799, 870e6, 30e3, 45e6, -73 },
		{ 0, 991, 1023, 870e6 - 1023 * 30e3, 30e3, 45e6, -73 },
		{ 1, 0, 1199, 1930e6, 50e3, 80e6, -76 },
	};

	for (size_t i = 0; i < ARRAY_SIZE(blocks); i++) {
		const double hz = blocks[i].zero_hz + channel * blocks[i].step_hz;

		if (band_class == blocks[i].band_class && channel >= blocks[i].first &&
		    channel <= blocks[i].last) {
			*found = (struct band_channel){ hz, hz - blocks[i].duplex_hz,
							blocks[i].open_loop_db };
			return true;
		}
	}
	return fail(error,
		    "channel %u of band class %u has no known frequency; band class 0 has 1 to 799 "
		    "and 991 to 1023, and band class 1 has 0 to 1199",
		    channel, band_class);
}
