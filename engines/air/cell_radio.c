#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "engines/air/cell_radio_private.h"
#include "engines/air/reverse_gains.h"
#include "engines/channel/random.h"
#include "engines/dsp/gain.h"
#include "engines/phy/is95/hpsk.h"

#define PAGING_CHANNEL 1
/* A group with less than this share of the latest sure one's power was gated off. */
#define LEAST_SENT 0.1
/* The reverse samples that each antenna keeps: the group that is heard, and the next. */
#define KEPT_SAMPLES (REVERSE_GUARD + 2 * IS95_GROUP_SAMPLES)

static void open_sector(struct cell_radio *radio, const struct cell_radio_settings *settings,
			unsigned pilot_pn, const struct cell_radio_user *user)
{
	struct sector *sector = &radio->sectors[radio->sector_count++];
	const struct is95_channel sync = is95_sync_channel(pilot_pn);
	const struct is95_channel paging =
		is95_paging_channel(PAGING_CHANNEL, pilot_pn, settings->half_rate_paging);
	const struct is95_access access = {
		.paging_channel = PAGING_CHANNEL,
		.base_id = settings->base_id,
		.pilot_pn = pilot_pn,
		.pam_sz = settings->preamble_frames - 1,
		.max_cap_sz = settings->capsule_frames - 3,
		.probe_pn_ran = settings->probe_pn_ran,
	};

	sector->pilot_pn = pilot_pn;
	sector->share = 1 / (double)(1 + settings->further_count);
	sector->carrier = carrier_new(LINK_FORWARD, radio->path);
	carrier_start(sector->carrier, pilot_pn, radio->groups[LINK_FORWARD]);
	sector->sync = is95_broadcast_new(&sync, user->sync, user->context);
	sector->paging = is95_broadcast_new(&paging, user->paging, user->context);
	for (size_t i = 0; i < AIR_MAX_ANTENNAS; i++) {
		sector->antennas[i] = sample_queue_make(KEPT_SAMPLES);
	}
	sector->probes = probe_listener_new(&access, user->probe, user->context, radio->path);
}

static void close_sector(struct sector *sector)
{
	for (size_t i = 0; i < AIR_MAX_ANTENNAS; i++) {
		paths_free(sector->paths[LINK_FORWARD][i]);
		paths_free(sector->paths[LINK_REVERSE][i]);
		free(sector->antennas[i].iq);
	}
	carrier_free(sector->carrier);
	is95_broadcast_free(sector->sync);
	is95_broadcast_free(sector->paging);
	probe_listener_free(sector->probes);
}

struct cell_radio *cell_radio_new(const struct cell_radio_settings *settings,
				  const struct cell_radio_user *users)
{
	struct cell_radio *radio = allocate(sizeof(*radio));

	radio->path = cpu_path();
	for (enum link_id link = 0; link < LINK_COUNT; link++) {
		radio->groups[link] = settings->first_frame * IS95_GROUPS;
		radio->receivers[link] = receiver_new(radio->path);
		radio->passed[link] = (struct passing){ .gain = 1, .fadings = { 1 } };
	}
	open_sector(radio, settings, settings->pilot_pn, users);
	for (size_t i = 0; i < settings->further_count; i++) {
		open_sector(radio, settings, settings->further_pns[i], &users[1 + i]);
	}
	radio->nominal = 1;
	radio->scaled = sample_queue_make(IS95_TAIL_SAMPLES + IS95_GROUP_SAMPLES);
	radio->meter = pilot_meter_new(radio->path);
	cell_radio_set(radio, &(struct air_conditions){ 0 });
	return radio;
}

void cell_radio_free(struct cell_radio *radio)
{
	while (radio->channels) {
		cell_radio_close(radio, radio->channels);
	}
	for (size_t i = 0; i < radio->sector_count; i++) {
		close_sector(&radio->sectors[i]);
	}
	receiver_free(radio->receivers[LINK_FORWARD]);
	receiver_free(radio->receivers[LINK_REVERSE]);
	free(radio->scaled.iq);
	pilot_meter_free(radio->meter);
	free(radio);
}

static uint64_t key_of(const struct cell_radio *radio, size_t sector, enum link_id link,
		       size_t antenna)
{
	const uint64_t key = radio->conditions.keys[link][antenna];

	return sector ? random_frame_key(key, (int64_t)sector, RANDOM_SECTOR) : key;
}

void cell_radio_set(struct cell_radio *radio, const struct air_conditions *conditions)
{
	for (struct radio_channel *channel = radio->channels; channel; channel = channel->next) {
		if (conditions->target_fer != radio->conditions.target_fer) {
			subchannel_seek(&channel->subchannel, conditions->target_fer);
		}
	}
	radio->conditions = *conditions;
	radio->levelled = (struct probe_meter){ LOUDEST_POWER, .count = radio->levelled.count };
	radio->conditions.antennas = MAX(conditions->antennas, 1);
	for (size_t sector = 0; sector < radio->sector_count; sector++) {
		for (enum link_id link = 0; link < LINK_COUNT; link++) {
			struct paths **paths = radio->sectors[sector].paths[link];

			for (size_t i = 0; i < AIR_MAX_ANTENNAS; i++) {
				paths_free(paths[i]);
				paths[i] = paths_new(&radio->conditions.fading[link],
						     key_of(radio, sector, link, i));
			}
		}
	}
}

void cell_radio_share(struct cell_radio *radio, const double shares[AIR_MAX_SECTORS])
{
	for (size_t i = 0; i < radio->sector_count; i++) {
		radio->sectors[i].share = shares[i];
	}
}

double passing_fading(const struct passing *passing, unsigned sectors)
{
	double fading = 0;

	for (; sectors; sectors &= sectors - 1) {
		fading += passing->fadings[__builtin_ctz(sectors)];
	}
	return fading;
}

static void make_noise(const struct cell_radio *radio, size_t sector, enum link_id link,
		       size_t antenna, int64_t group, float *iq)
{
	antenna_noise((struct antenna){ key_of(radio, sector, link, antenna),
					.noise = radio->conditions.noise[link] },
		      radio->path, group, IS95_GROUP_SAMPLES, iq);
}

/* Adds a group to an antenna's, and returns the paths' mean power gain. */
static double propagate(struct cell_radio *radio, size_t sector, enum link_id link, size_t antenna,
			struct emission emission, float *iq)
{
	struct paths *paths = radio->sectors[sector].paths[link][antenna];

	paths_scale(paths, radio->sectors[sector].share);
	return paths_add(paths, radio->path, emission, iq);
}

/* Whether the bench leaves a link's samples as they are. */
static bool is_clear(const struct cell_radio *radio, enum link_id link)
{
	const struct air_conditions *conditions = &radio->conditions;

	return radio->sector_count == 1 && conditions->noise[link] == 0 &&
	       !conditions->fading[link].count &&
	       (link == LINK_FORWARD || conditions->antennas == 1);
}

/* Returns the share of their power that there is room for. */
static double add_traffic(struct cell_radio *radio, int64_t group)
{
	const struct air_conditions *conditions = &radio->conditions;
	const double room = MAX(1 - conditions->pilot - conditions->sync - conditions->paging, 0);
	double wanted = 0;

	for (struct radio_channel *channel = radio->channels; channel; channel = channel->next) {
		wanted += channel_prepare(channel, group);
	}
	const double gain = wanted > room ? room / wanted : 1;

	for (struct radio_channel *channel = radio->channels; channel; channel = channel->next) {
		channel_send(radio, channel, group, gain);
	}
	return gain;
}

/* Gives the group just sent to the rakes that are told the paths, if any is wanted. */
static void refer(struct cell_radio *radio, int64_t group, const float *iq)
{
	struct receiver *receiver = radio->receivers[LINK_FORWARD];
	struct sample_piece piece = { { iq }, IS95_GROUP_SAMPLES };
	bool wanted = false;

	for (struct radio_channel *channel = radio->channels; channel; channel = channel->next) {
		wanted |= channel->user.reference != NULL;
	}
	if (wanted && !radio->referring) {
		receiver_start(receiver, 1, group);
	}
	radio->referring = wanted;
	while (wanted && receiver_take(receiver, &piece)) {
		for (struct radio_channel *channel = radio->channels; channel;
		     channel = channel->next) {
			channel_hear_forward(radio, channel);
		}
	}
}

/* Ends the sectors' groups, and writes what a mobile gets of them. */
static void pass_forward(struct cell_radio *radio, int64_t group, struct passing *passing,
			 float *iq)
{
	for (size_t i = 0; i < radio->sector_count; i++) {
		carrier_fill(radio->sectors[i].carrier);
	}
	if (is_clear(radio, LINK_FORWARD)) {
		passing->fadings[0] = 1;
		memcpy(iq, carrier_send(radio->sectors->carrier).iq,
		       IS95_GROUP_SAMPLES * sizeof(float[2]));
		return;
	}
	make_noise(radio, 0, LINK_FORWARD, 0, group, iq);
	for (size_t i = 0; i < radio->sector_count; i++) {
		passing->fadings[i] = propagate(radio, i, LINK_FORWARD, 0,
						carrier_send(radio->sectors[i].carrier), iq);
	}
}

void cell_radio_send(struct cell_radio *radio, float *iq)
{
	const struct air_conditions *conditions = &radio->conditions;
	const int64_t group = radio->groups[LINK_FORWARD]++;
	struct passing passing = { .power = 1 };

	for (struct sector *own = radio->sectors; own < radio->sectors + radio->sector_count;
	     own++) {
		carrier_add(own->carrier, is95_walsh_group(IS95_PILOT_WALSH, 0, conditions->pilot));
		carrier_add(own->carrier, is95_broadcast_group(own->sync, group, conditions->sync));
		carrier_add(own->carrier,
			    is95_broadcast_group(own->paging, group, conditions->paging));
	}
	passing.gain = add_traffic(radio, group);
	pass_forward(radio, group, &passing, iq);
	for (struct radio_channel *channel = radio->channels; channel; channel = channel->next) {
		forward_steering_note(&channel->steering, passing.gain,
				      passing_fading(&passing, channel->sectors));
	}
	refer(radio, group, iq);
	radio->passed[LINK_FORWARD] = passing;
}

bool radio_has_one_sender(const struct cell_radio *radio)
{
	bool alone = radio->channels && !radio->channels->next;

	for (size_t i = 0; i < radio->sector_count; i++) {
		alone &= !probe_listener_is_busy(radio->sectors[i].probes);
	}
	return alone;
}

bool radio_is_levelling(const struct cell_radio *radio)
{
	const struct air_conditions *conditions = &radio->conditions;

	return radio_has_one_sender(radio) && conditions->target_fer == 0 &&
	       (conditions->noise[LINK_REVERSE] > 0 || conditions->fading[LINK_REVERSE].count);
}

static double mean_square(const struct cell_radio *radio, const float *iq, size_t count)
{
	struct moments moments;

	gain_measure(radio->path, iq, count, &moments);
	return moments.energy / (double)count;
}

/* Of a group with that mean square. A lone call with a pilot has the level that goes with it. */
static double level_of(struct cell_radio *radio, int64_t group, const float *iq, double power)
{
	if (!radio_has_one_sender(radio)) {
		return power;
	}
	const struct listener *lone = &radio->channels->listeners[LINK_REVERSE];

	return is95_is_hpsk(&lone->channel)
		       ? pilot_meter_read(radio->meter, lone->channel.mask, group, iq, power) *
				 reverse_primary_gain(&lone->channel, lone->codes)
		       : power;
}

/* A probe stands 10 dB above the stream's own noise. Its end spills into one more group. */
static double probe_gain(struct cell_radio *radio, double power)
{
	struct probe_meter *meter = &radio->levelled;

	meter->floor = MIN(meter->floor, MAX(power, FAINTEST_POWER));

	const bool sent = LEAST_SENT * power > meter->floor && power > LEAST_SENT * meter->last;

	meter->last = power;
	meter->groups = sent ? meter->groups + 1 : 0;
	meter->count += meter->groups == IS95_GROUPS;
	return sent ? 1 / power : radio->passed[LINK_REVERSE].gain;
}

uint64_t cell_radio_probes(const struct cell_radio *radio)
{
	return radio->levelled.count;
}

/* What brings a group of that power to the nominal level, which is 1 from here on. */
static double reverse_gain(struct cell_radio *radio, int64_t group, double power)
{
	if (radio->conditions.levels_probes) {
		return probe_gain(radio, power);
	}
	if (!radio_is_levelling(radio)) {
		radio->lone = radio->nominal;
		return 1 / radio->nominal;
	}
	const struct is95_channel *reverse = &radio->channels->listeners[LINK_REVERSE].channel;

	if (gating_rate(&radio->gating, reverse, group) == RATE_EIGHTH && power > FAINTEST_POWER) {
		radio->lone = power;
	}
	return power > LEAST_SENT * radio->lone ? 1 / power : radio->passed[LINK_REVERSE].gain;
}

/* Returns the place for an antenna's next group. */
static float *next_group(struct sample_queue *antenna)
{
	sample_queue_keep(antenna, KEPT_SAMPLES - IS95_GROUP_SAMPLES);
	return sample_queue_append(antenna, IS95_GROUP_SAMPLES);
}

/* Scales the mobiles' samples, and takes them to each antenna. */
static struct passing pass_reverse(struct cell_radio *radio, int64_t group, const float *iq)
{
	/* The start may still belong to the mobile's group before. */
	const double start = mean_square(radio, iq, IS95_TAIL_SAMPLES);
	const double power = mean_square(radio, iq + 2 * IS95_TAIL_SAMPLES,
					 IS95_GROUP_SAMPLES - IS95_TAIL_SAMPLES);
	const bool numbers = start + power < LOUDEST_POWER;
	struct passing passing = { .power = numbers ? level_of(radio, group, iq, power) : 0 };

	passing.gain = reverse_gain(radio, group, passing.power);
	sample_queue_keep(&radio->scaled, IS95_TAIL_SAMPLES);

	const bool clear = is_clear(radio, LINK_REVERSE);
	float *scaled = clear ? next_group(radio->sectors->antennas)
			      : sample_queue_append(&radio->scaled, IS95_GROUP_SAMPLES);

	if (numbers && (start + power) * passing.gain < LOUDEST_POWER) {
		gain_scale(radio->path, iq, IS95_GROUP_SAMPLES, (float)sqrt(passing.gain), scaled);
	} else {
		memset(scaled, 0, IS95_GROUP_SAMPLES * sizeof(float[2]));
	}
	if (clear) {
		radio->scaled.count = 0;
		passing.fadings[0] = 1;
		return passing;
	}
	for (size_t sector = 0; sector < radio->sector_count; sector++) {
		for (size_t i = 0; i < radio->conditions.antennas; i++) {
			const struct emission emission = { group, scaled,
							   .audible = IS95_GROUP_SAMPLES };
			float *own = next_group(&radio->sectors[sector].antennas[i]);

			make_noise(radio, sector, LINK_REVERSE, i, group, own);
			passing.fadings[sector] +=
				propagate(radio, sector, LINK_REVERSE, i, emission, own) /
				radio->conditions.antennas;
		}
	}
	return passing;
}

/* What the antennas of those sectors hold. Returns their number. */
static size_t gather(const struct cell_radio *radio, unsigned sectors, struct sample_piece *kept)
{
	size_t count = 0;

	*kept = (struct sample_piece){ .count = KEPT_SAMPLES };
	for (; sectors; sectors &= sectors - 1) {
		for (size_t i = 0; i < radio->conditions.antennas; i++) {
			kept->iq[count++] = radio->sectors[__builtin_ctz(sectors)].antennas[i].iq;
		}
	}
	return count;
}

const float *cell_radio_receive(struct cell_radio *radio, const float *iq)
{
	const int64_t group = radio->groups[LINK_REVERSE]++;
	const struct passing passing = pass_reverse(radio, group, iq);
	struct receiver *receiver = radio->receivers[LINK_REVERSE];
	struct sample_piece kept;
	unsigned held = 0;

	/* The sectors share a site, so one rake combines all that serve a call. */
	for (struct radio_channel *channel = radio->channels; channel; channel = channel->next) {
		if (channel->next) {
			channel_prefetch(channel->next, group - 1);
		}
		if (channel_sectors(channel, group - 1) != held) {
			held = channel_sectors(channel, group - 1);
			receiver_lend(receiver, gather(radio, held, &kept), group - 1, &kept);
		}
		channel_hear_reverse(radio, channel);
	}
	for (size_t i = 0; i < radio->sector_count; i++) {
		const size_t antennas = gather(radio, 1U << i, &kept);

		probe_listener_hear(radio->sectors[i].probes, group - 1, antennas, kept);
	}
	radio->passed[LINK_REVERSE] = passing;
	return radio->sectors->antennas[0].iq + 2 * (KEPT_SAMPLES - IS95_GROUP_SAMPLES);
}
