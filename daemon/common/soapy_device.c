#include "daemon/common/soapy_device.h"

#include <SoapySDR/Formats.h>
#include <SoapySDR/Logger.h>
#include <math.h>
#include <stdlib.h>

#include "config/values.h"
#include "daemon/common/log.h"
#include "engines/dsp/resampler.h"

/* A synthesizer's steps may leave this much. More means that the channel is out of its range. */
#define TUNING_ERROR_HZ 100

_Static_assert(SOAPY_TX == SOAPY_SDR_TX && SOAPY_RX == SOAPY_SDR_RX, "used as one");

static const char *const directions[] = { "tx", "rx" };

static void log_message(const SoapySDRLogLevel level, const char *message)
{
	if (level <= SOAPY_SDR_WARNING) {
		log_line(LOG_WARNING, "SoapySDR: %s", message);
	}
}

static bool refused(int direction, const char *what, struct error *error)
{
	return fail(error, "the radio refuses its %s %s: %s", directions[direction], what,
		    SHOWN(SoapySDRDevice_lastError()));
}

/* Some drivers take any name in silence. */
static bool set_antenna(SoapySDRDevice *handle, int direction, const char *name,
			struct error *error)
{
	size_t count = 0;
	char **known = SoapySDRDevice_listAntennas(handle, direction, 0, &count);
	const char **names = allocate((count + 1) * sizeof(*names));
	int index;

	for (size_t i = 0; i < count; i++) {
		names[i] = known[i];
	}
	bool ok = parse_choice(name, names, &index, error) ||
		  error_prefix(error, "%s-antenna: ", directions[direction]);

	ok = ok && (SoapySDRDevice_setAntenna(handle, direction, 0, names[index]) == 0 ||
		    refused(direction, "antenna", error));
	free((void *)names);
	SoapySDRStrings_clear(&known, count);
	return ok;
}

static bool set_gain(SoapySDRDevice *handle, int direction, double db, struct error *error)
{
	const SoapySDRRange range = SoapySDRDevice_getGainRange(handle, direction, 0);

	if (db < range.minimum || db > range.maximum) {
		return fail(error, "%s-gain: this radio has %g to %g dB", directions[direction],
			    range.minimum, range.maximum);
	}
	/* An automatic gain would work against power control. */
	if (SoapySDRDevice_hasGainMode(handle, direction, 0)) {
		SoapySDRDevice_setGainMode(handle, direction, 0, false);
	}
	return SoapySDRDevice_setGain(handle, direction, 0, isnan(db) ? range.minimum : db) == 0 ||
	       refused(direction, "gain", error);
}

static bool tune(SoapySDRDevice *handle, int direction, double hz, struct error *error)
{
	if (SoapySDRDevice_setFrequency(handle, direction, 0, hz, NULL) != 0) {
		return refused(direction, "frequency", error);
	}
	const double got_hz = SoapySDRDevice_getFrequency(handle, direction, 0);

	return fabs(got_hz - hz) <= TUNING_ERROR_HZ ||
	       fail(error, "the radio's %s tunes to %.4f MHz in place of %.2f",
		    directions[direction], got_hz / 1e6, hz / 1e6);
}

static bool set_up(struct soapy_device *device, const struct soapy_config *config, int direction,
		   double hz, struct error *error)
{
	SoapySDRDevice *handle = device->handle;
	const char *antenna = config->antennas[direction];

	if (!SoapySDRDevice_getNumChannels(handle, direction) ||
	    !SoapySDRDevice_getFullDuplex(handle, direction, 0) ||
	    !SoapySDRDevice_hasHardwareTime(handle, "")) {
		return fail(error, "the radio must send and receive at once, and have a clock");
	}
	if (SoapySDRDevice_setSampleRate(handle, direction, 0, config->sample_hz) != 0) {
		return refused(direction, "sample rate", error);
	}
	return (!*antenna || set_antenna(handle, direction, antenna, error)) &&
	       tune(handle, direction, hz, error) &&
	       set_gain(handle, direction, config->gains_db[direction], error);
}

static bool read_rate(struct soapy_device *device, struct error *error)
{
	const double tx_hz = SoapySDRDevice_getSampleRate(device->handle, SOAPY_TX, 0);
	const double rx_hz = SoapySDRDevice_getSampleRate(device->handle, SOAPY_RX, 0);

	device->sample_hz = rx_hz;
	return (fabs(tx_hz - rx_hz) < 1e-3 && rx_hz >= RESAMPLER_MIN_HZ &&
		rx_hz <= RESAMPLER_MAX_HZ) ||
	       fail(error,
		    "the radio sends at %.9g and receives at %.9g MS/s; try another sample-rate",
		    tx_hz / 1e6, rx_hz / 1e6);
}

static bool start(struct soapy_device *device, struct error *error)
{
	for (int i = 0; i < SOAPY_DIRECTIONS; i++) {
		device->streams[i] = SoapySDRDevice_setupStream(device->handle, i, SOAPY_SDR_CF32,
								&(size_t){ 0 }, 1, NULL);
		if (!device->streams[i]) {
			return refused(i, "stream", error);
		}
	}
	for (int i = 0; i < SOAPY_DIRECTIONS; i++) {
		if (SoapySDRDevice_activateStream(device->handle, device->streams[i], 0, 0, 0)) {
			return refused(i, "stream", error);
		}
	}
	return SoapySDRDevice_readStreamStatus(device->handle, device->streams[SOAPY_TX],
					       &(size_t){ 0 }, &(int){ 0 }, &(long long){ 0 },
					       0) != SOAPY_SDR_NOT_SUPPORTED ||
	       fail(error, "the radio does not report late writes, which would count as errors");
}

bool soapy_device_open(struct soapy_device *device, const struct soapy_config *config,
		       const double *hz, struct error *error)
{
	SoapySDR_registerLogHandler(log_message);
	*device = (struct soapy_device){ .handle = SoapySDRDevice_makeStrArgs(config->device) };
	if (!device->handle) {
		return fail_as(error, ERROR_SYSTEM, "cannot open the radio %s: %s",
			       SHOWN(config->device), SHOWN(SoapySDRDevice_lastError()));
	}
	if (set_up(device, config, SOAPY_TX, hz[SOAPY_TX], error) &&
	    set_up(device, config, SOAPY_RX, hz[SOAPY_RX], error) && read_rate(device, error) &&
	    start(device, error)) {
		return true;
	}
	soapy_device_close(device);
	return false;
}

void soapy_device_close(struct soapy_device *device)
{
	for (size_t i = 0; i < SOAPY_DIRECTIONS; i++) {
		if (device->streams[i]) {
			SoapySDRDevice_deactivateStream(device->handle, device->streams[i], 0, 0);
			SoapySDRDevice_closeStream(device->handle, device->streams[i]);
		}
	}
	if (device->handle) {
		SoapySDRDevice_unmake(device->handle);
	}
	*device = (struct soapy_device){ 0 };
}
