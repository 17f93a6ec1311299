/*
 * The device's clock is tied to the streams once, and counted from there in ticks, which are its
 * own samples. What it loses is made up with zeros and what is late is left out, so no fault moves
 * the timing.
 */
#include "daemon/common/soapy_radio.h"

#include <SoapySDR/Time.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "config/values.h"
#include "daemon/common/log.h"
#include "daemon/common/soapy_device.h"
#include "daemon/common/system.h"
#include "engines/base/maths.h"
#include "engines/dsp/rate_changer.h"

#define GROUP_S ((double)IS95_GROUP_SAMPLES / IS95_SAMPLE_HZ)
#define BLOCK_SAMPLES (IS95_GROUP_SAMPLES / 2)
/* Where an end has no calibration, a power of 1 is this. */
#define NOMINAL_DBFS (-20)
/* Any forward power would do for a mobile, whose open loop makes up for it. */
#define MOBILE_UNIT_DBM (-55)
/* From the first sample that it gives to the start of the streams. */
#define START_S 0.05
/* After a longer gap the streams begin anew, since no mobile has waited. */
#define MAX_GAP_S 2
/* Many drivers tell of an unplugged device only by timeouts. */
#define SILENCE_MS 2000
#define REOPEN_US 500000
#define MAX_REPORTS 1000
/* A cell whose samples clip more often than this does not send what was asked. */
#define MAX_CLIPPED_SHARE 0.01

struct soapy_radio {
	struct radio common;
	struct soapy_config config;
	bool is_cell;
	double hz[SOAPY_DIRECTIONS];
	float scales[SOAPY_DIRECTIONS];
	struct soapy_device device;
	int64_t reopen_us;
	bool told_missing, told_unfit;
	int silent_ms;
	bool overflowed; /* by its own report, since the last block */

	/* NULL until the device has told its time. */
	struct rate_changer *changers[SOAPY_DIRECTIONS];
	int64_t ticks[SOAPY_DIRECTIONS]; /* of each stream's next sample */
	int64_t gap_end;		 /* of the last overflow, with the block after it */
	struct buffer unsent;		 /* as the device takes them */
	/* The last samples that were read, and their ticks. */
	int64_t block_start, block_end;
	float block[2 * BLOCK_SAMPLES];
};

static void forget_time(struct soapy_radio *radio)
{
	for (size_t i = 0; i < SOAPY_DIRECTIONS; i++) {
		rate_changer_free(radio->changers[i]);
		radio->changers[i] = NULL;
	}
	buffer_clear(&radio->unsent);
	radio->silent_ms = 0;
}

static void take_time(struct soapy_radio *radio, int64_t tick)
{
	const double hz = radio->device.sample_hz;

	radio->changers[SOAPY_TX] = rate_changer_new(IS95_SAMPLE_HZ, hz);
	radio->changers[SOAPY_RX] = rate_changer_new(hz, IS95_SAMPLE_HZ);
	radio->ticks[SOAPY_TX] = tick + llround(START_S * hz);
	radio->ticks[SOAPY_RX] = radio->ticks[SOAPY_TX] + llround(radio->config.delay);
	radio->block_end = radio->gap_end = tick;
	radio->overflowed = false;
}

static enum radio_news lose_device(int code, struct error *cause)
{
	fail(cause, "the radio has gone (%s)", SoapySDR_errToStr(code));
	return RADIO_RESTARTED;
}

static enum radio_news too_late(struct error *cause)
{
	fail(cause, "a write to the radio was late");
	return RADIO_SPOILT;
}

static void scale(const struct soapy_radio *radio, enum soapy_direction direction, float *iq,
		  size_t count)
{
	const float gain = radio->scales[direction];
	const float q_gain = radio->config.inverted ? -gain : gain;

	for (size_t i = 0; i < count; i++) {
		iq[2 * i] *= gain;
		iq[2 * i + 1] *= q_gain;
	}
}

/* Beyond full scale, some drivers wrap round. Returns how many values were. */
static size_t clip(float *values, size_t count)
{
	size_t clipped = 0;

	for (size_t i = 0; i < count; i++) {
		if (fabsf(values[i]) > 1) {
			values[i] = copysignf(1, values[i]);
			clipped++;
		}
	}
	return clipped;
}

static enum radio_news prepare(struct soapy_radio *radio, struct buffer *out, struct error *cause)
{
	rate_changer_feed(radio->changers[SOAPY_TX], queued_samples(out), out->size / SAMPLE_OCTETS,
			  &radio->unsent);
	buffer_clear(out);

	const size_t count = radio->unsent.size / SAMPLE_OCTETS;

	scale(radio, SOAPY_TX, queued_samples(&radio->unsent), count);

	const size_t clipped = clip(queued_samples(&radio->unsent), 2 * count);

	/* For a mobile, that is its amplifier's limit. */
	if (radio->is_cell && (double)clipped > MAX_CLIPPED_SHARE * (double)count) {
		fail(cause, "the forward link with its noise is beyond the radio's full scale");
		return RADIO_SPOILT;
	}
	return RADIO_OK;
}

static void pass(struct soapy_radio *radio, size_t count)
{
	buffer_consume(&radio->unsent, count * SAMPLE_OCTETS);
	radio->ticks[SOAPY_TX] += (int64_t)count;
}

static enum radio_news send_unsent(struct soapy_radio *radio, int wait_ms, struct error *cause)
{
	const struct soapy_device *device = &radio->device;
	const int64_t past = radio->block_end - radio->ticks[SOAPY_TX];

	if (past > 0 && radio->unsent.size) {
		pass(radio, MIN((size_t)past, radio->unsent.size / SAMPLE_OCTETS));
		if (radio->ticks[SOAPY_TX] > radio->gap_end) {
			return too_late(cause);
		}
	}
	while (radio->unsent.size) {
		const void *samples = buffer_data(&radio->unsent);
		int flags = SOAPY_SDR_HAS_TIME;
		const int count = SoapySDRDevice_writeStream(
			device->handle, device->streams[SOAPY_TX], &samples,
			radio->unsent.size / SAMPLE_OCTETS, &flags,
			SoapySDR_ticksToTimeNs(radio->ticks[SOAPY_TX], device->sample_hz),
			wait_ms * 1000L);

		if (count == 0 || count == SOAPY_SDR_TIMEOUT) {
			break;
		}
		if (count == SOAPY_SDR_TIME_ERROR || count == SOAPY_SDR_UNDERFLOW) {
			pass(radio, radio->unsent.size / SAMPLE_OCTETS);
			return too_late(cause);
		}
		if (count < 0) {
			return lose_device(count, cause);
		}
		pass(radio, (size_t)count);
	}
	return RADIO_OK;
}

/* A write that succeeded may still have been late. */
static enum radio_news take_reports(struct soapy_radio *radio, struct error *cause)
{
	enum radio_news news = RADIO_OK;

	for (int i = 0; i < MAX_REPORTS; i++) {
		const int code = SoapySDRDevice_readStreamStatus(
			radio->device.handle, radio->device.streams[SOAPY_TX], &(size_t){ 0 },
			&(int){ 0 }, &(long long){ 0 }, 0);

		if (code == SOAPY_SDR_TIMEOUT) {
			break;
		}
		if (code == SOAPY_SDR_STREAM_ERROR) {
			return lose_device(code, cause);
		}
		news = code < 0 ? too_late(cause) : news;
	}
	return news;
}

static enum radio_news place_block(struct soapy_radio *radio, int64_t tick, int count,
				   struct error *cause)
{
	const double hz = radio->device.sample_hz;
	/* A time may have been rounded the other way. */
	const int64_t gap = llabs(tick - radio->block_end) > 1 ? tick - radio->block_end : 0;

	if (gap < 0 || (double)gap > MAX_GAP_S * hz) {
		fail(cause, "the radio's clock has jumped by %.6f s", (double)gap / hz);
		return RADIO_RESTARTED;
	}
	/* It then counts only the samples that it gives, and its times are wrong from here on. */
	if (radio->overflowed && !gap) {
		fail(cause,
		     "the radio reports an overflow, but its times do not tell what was lost");
		return RADIO_RESTARTED;
	}
	radio->block_start = radio->block_end + gap;
	radio->block_end = radio->block_start + count;
	if (gap) {
		radio->gap_end = radio->block_end;
		fail(cause, "an overflow of the radio lost %.3f ms", 1e3 * (double)gap / hz);
		return RADIO_SPOILT;
	}
	return RADIO_OK;
}

static enum radio_news read_block(struct soapy_radio *radio, int wait_ms, struct error *cause)
{
	const struct soapy_device *device = &radio->device;
	void *samples = radio->block;
	long long ns = 0;
	int flags = 0;
	const int count = SoapySDRDevice_readStream(
		device->handle, device->streams[SOAPY_RX], &samples,
		MIN(BLOCK_SAMPLES, (size_t)(GROUP_S / 2 * device->sample_hz)), &flags, &ns,
		wait_ms * 1000L);

	/* The next time shows what an overflow or a damaged packet has lost. */
	if (count == 0 || count == SOAPY_SDR_TIMEOUT || count == SOAPY_SDR_OVERFLOW ||
	    count == SOAPY_SDR_CORRUPTION) {
		radio->overflowed |= count == SOAPY_SDR_OVERFLOW;
		radio->silent_ms += count == SOAPY_SDR_TIMEOUT ? wait_ms : 1;
		return radio->silent_ms > SILENCE_MS ? lose_device(SOAPY_SDR_TIMEOUT, cause)
						     : RADIO_OK;
	}
	if (count < 0) {
		return lose_device(count, cause);
	}
	if (!(flags & SOAPY_SDR_HAS_TIME)) {
		fail(cause, "the radio gives samples without their time");
		return RADIO_RESTARTED;
	}
	const int64_t tick = SoapySDR_timeNsToTicks(ns, device->sample_hz);

	if (!radio->changers[SOAPY_RX]) {
		take_time(radio, tick);
	}
	radio->silent_ms = 0;
	scale(radio, SOAPY_RX, radio->block, (size_t)count);

	const enum radio_news news = place_block(radio, tick, count, cause);

	radio->overflowed = flags & SOAPY_SDR_END_ABRUPT;
	return news;
}

static bool has_received(const struct soapy_radio *radio)
{
	return radio->changers[SOAPY_RX] && radio->ticks[SOAPY_RX] < radio->block_end;
}

/* Some of the gap before the block, or else the block. */
static void hand_over(struct soapy_radio *radio, struct buffer *in)
{
	static const float silence[2 * BLOCK_SAMPLES];
	const int64_t into = radio->ticks[SOAPY_RX] - radio->block_start;
	const int64_t count = into < 0 ? MIN(-into, (int64_t)BLOCK_SAMPLES)
				       : radio->block_end - radio->ticks[SOAPY_RX];

	rate_changer_feed(radio->changers[SOAPY_RX], into < 0 ? silence : radio->block + 2 * into,
			  (size_t)count, in);
	radio->ticks[SOAPY_RX] += count;
}

/* Faults come first, so that nothing is counted from samples that follow one. */
static enum radio_news stream(struct soapy_radio *radio, struct buffer *out, struct buffer *in,
			      int wait_ms, struct error *cause)
{
	enum radio_news news = RADIO_OK;

	if (radio->changers[SOAPY_TX] && out->size && !radio->unsent.size) {
		news = prepare(radio, out, cause);
	}
	news = news ? news : send_unsent(radio, wait_ms, cause);
	news = news ? news : take_reports(radio, cause);
	/* Samples that waited here would only shorten the lead. */
	if (news || in->size) {
		return news;
	}
	if (!has_received(radio)) {
		news = read_block(radio, wait_ms, cause);
	}
	if (!news && has_received(radio)) {
		hand_over(radio, in);
	}
	return news;
}

/* That the device is missing, or cannot do what is asked, is news only once. */
static enum radio_news reopen(struct soapy_radio *radio, int wait_ms, struct error *cause)
{
	if (monotonic_us() < radio->reopen_us) {
		usleep((useconds_t)wait_ms * 1000);
		return RADIO_OK;
	}
	if (soapy_device_open(&radio->device, &radio->config, radio->hz, cause)) {
		log_line(LOG_NOTICE, "the radio %s is open", SHOWN(radio->config.device));
		radio->told_unfit = false;
		/* Its loss will be told in other words. */
		radio->told_missing = true;
		return RADIO_OK;
	}
	bool *told = cause->code == ERROR_SYSTEM ? &radio->told_missing : &radio->told_unfit;
	const bool is_news = !*told;

	*told = true;
	radio->reopen_us = monotonic_us() + REOPEN_US;
	return is_news ? RADIO_RESTARTED : RADIO_OK;
}

static enum radio_news exchange(struct radio *common, struct buffer *out, struct buffer *in,
				int wait_ms, struct error *cause)
{
	struct soapy_radio *radio = (struct soapy_radio *)common;
	const enum radio_news news = radio->device.handle ? stream(radio, out, in, wait_ms, cause)
							  : reopen(radio, wait_ms, cause);

	if (news == RADIO_RESTARTED) {
		soapy_device_close(&radio->device);
		forget_time(radio);
		radio->reopen_us = monotonic_us() + REOPEN_US;
		buffer_clear(out);
		buffer_clear(in);
	}
	return news;
}

static void close_radio(struct radio *common)
{
	struct soapy_radio *radio = (struct soapy_radio *)common;

	soapy_device_close(&radio->device);
	forget_time(radio);
	buffer_release(&radio->unsent);
	free(radio);
}

/* A reverse power of 1 is what the open loop answers to a forward power of 1. */
static void set_scales(struct soapy_radio *radio, const struct band_channel *channel)
{
	const double *full_dbm = radio->config.full_scales_dbm;
	double dbfs[SOAPY_DIRECTIONS] = { NOMINAL_DBFS, NOMINAL_DBFS };

	if (!isnan(full_dbm[SOAPY_TX])) {
		const enum soapy_direction forward = radio->is_cell ? SOAPY_TX : SOAPY_RX;
		const enum soapy_direction reverse = radio->is_cell ? SOAPY_RX : SOAPY_TX;
		double dbm = radio->config.power_dbm;

		if (isnan(dbm)) {
			dbm = radio->is_cell ? full_dbm[SOAPY_TX] + NOMINAL_DBFS : MOBILE_UNIT_DBM;
		}
		dbfs[forward] = dbm - full_dbm[forward];
		dbfs[reverse] = channel->open_loop_db - dbm - full_dbm[reverse];
	}
	radio->scales[SOAPY_TX] = (float)sqrt(db_to_ratio(dbfs[SOAPY_TX]));
	radio->scales[SOAPY_RX] = (float)sqrt(db_to_ratio(-dbfs[SOAPY_RX]));
}

struct radio *soapy_radio_open(const struct soapy_config *config,
			       const struct band_channel *channel, enum link_id sent,
			       struct error *error UNUSED)
{
	struct soapy_radio *radio = allocate(sizeof(*radio));

	radio->common = (struct radio){ exchange, close_radio,
					(unsigned)lround(config->lead_ms / 1e3 / GROUP_S),
					.has_clock = true };
	radio->config = *config;
	radio->is_cell = sent == LINK_FORWARD;
	radio->hz[SOAPY_TX] = radio->is_cell ? channel->forward_hz : channel->reverse_hz;
	radio->hz[SOAPY_RX] = radio->is_cell ? channel->reverse_hz : channel->forward_hz;
	set_scales(radio, channel);
	return &radio->common;
}
