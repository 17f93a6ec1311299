/* A traffic channel at the cell's radio. */
#include <stdlib.h>
#include <string.h>

#include "engines/air/cell_radio_private.h"
#include "engines/air/reverse_gains.h"
#include "engines/base/bits.h"
#include "engines/base/maths.h"
#include "engines/phy/is95/hpsk.h"

/* A loop that has taken a mobile so far from the nominal level has little range left. */
#define LIMIT_DB (REVERSE_POWER_RANGE_DB - 2)

struct radio_channel *cell_radio_open(struct cell_radio *radio,
				      const struct traffic_channel *traffic,
				      const struct traffic_user *user)
{
	struct radio_channel *channel = allocate(sizeof(*channel));

	channel->user = *user;
	channel->sectors = 1;
	for (enum link_id link = 0; link < LINK_COUNT; link++) {
		struct listener *listener = &channel->listeners[link];

		listener->channel = (struct is95_channel){
			.link = link,
			.rc = link == LINK_FORWARD ? traffic->rc : rc_partner(traffic->rc),
			.mask = traffic->mask,
			.walsh = traffic->walsh,
			.frame_offset = traffic->frame_offset,
			.id = traffic->primary,
		};
		listener->rake = is95_rake_new(&listener->channel, radio->path);
	}
	channel->steering.forward =
		forward_loop_start(&traffic->control, &(struct power_control){ .on = true });
	channel->tracker = reverse_tracker_new(radio->path);
	subchannel_seek(&channel->subchannel, radio->conditions.target_fer);
	channel->next = radio->channels;
	radio->channels = channel;
	radio->gating.known = false;
	return channel;
}

void cell_radio_close(struct cell_radio *radio, struct radio_channel *channel)
{
	struct radio_channel **place = &radio->channels;

	while (*place != channel) {
		place = &(*place)->next;
	}
	*place = channel->next;
	radio->gating.known = false;
	for (enum link_id link = 0; link < LINK_COUNT; link++) {
		listener_release(&channel->listeners[link]);
	}
	sender_release(&channel->sender);
	reverse_tracker_free(channel->tracker);
	free(channel);
}

void cell_radio_serve(struct radio_channel *channel, unsigned sectors)
{
	channel->sectors = sectors;
}

static size_t slot_of(const struct radio_channel *channel, int64_t group)
{
	return (uint64_t)is95_frame_at(&channel->listeners[LINK_FORWARD].channel, group) %
	       ARRAY_SIZE(channel->served);
}

unsigned channel_sectors(const struct radio_channel *channel, int64_t group)
{
	const unsigned served = channel->served[slot_of(channel, group)];

	return served ? served : channel->sectors;
}

struct steered_frame cell_radio_steered(const struct radio_channel *channel)
{
	return channel->steering.frame;
}

void cell_radio_steer(struct radio_channel *channel, double most_gain)
{
	channel->most_gain = most_gain;
}

void channel_prefetch(const struct radio_channel *channel, int64_t group)
{
	const struct listener *listener = &channel->listeners[LINK_REVERSE];

	/* The next call's rake can be found only once this much of it has come. */
	if (channel->next) {
		prefetch(&channel->next->tracker, channel->next->powers);
	}
	prefetch(channel, &channel->served[ARRAY_SIZE(channel->served)]);
	prefetch(&channel->powers[LINK_REVERSE], channel + 1);
	__builtin_prefetch(channel->tracker);
	is95_rake_prefetch(listener->rake, is95_place_at(&listener->channel, group));
}

double channel_prepare(struct radio_channel *channel, int64_t group)
{
	const struct is95_channel *forward = &channel->listeners[LINK_FORWARD].channel;
	const int64_t frame = is95_frame_at(forward, group);
	double wanted = 0;

	if (is95_place_at(forward, group) == 0) {
		struct traffic_frame traffic = { 0 };

		channel->most_gain = 0;
		channel->user.send(frame, &traffic, channel->user.context);
		channel->served[slot_of(channel, group)] = channel->sectors;
		forward_steering_begin(&channel->steering, channel->most_gain);
		for (enum channel_id id = 0; id < CHANNEL_SCH0; id++) {
			channel->set_powers[id] = traffic.blocks[id].power;
		}
		sender_begin(&channel->sender, forward, frame, &traffic);
		memcpy(channel->codes[frame & 1], traffic.codes, sizeof(traffic.codes));
	}
	const double steered = forward_steering_gain(&channel->steering);

	for (enum channel_id id = 0; id < CHANNEL_COUNT; id++) {
		struct sent_channel *sent = &channel->sender.channels[id];

		if (id < CHANNEL_SCH0) {
			sent->power = channel->set_powers[id] * steered;
		}
		if (sent->groups) {
			wanted += sent->power;
			is95_modulator_prefetch(sent->modulator, is95_place_at(forward, group));
		}
	}
	return wanted;
}

void channel_send(struct cell_radio *radio, struct radio_channel *channel, int64_t group,
		  double gain)
{
	const struct is95_channel *forward = &channel->listeners[LINK_FORWARD].channel;
	const bool down = subchannel_bit(&channel->subchannel,
					 &channel->listeners[LINK_REVERSE].channel, group);

	for (unsigned rest = channel->sectors; rest; rest &= rest - 1) {
		struct carrier *carrier = radio->sectors[__builtin_ctz(rest)].carrier;

		/* Before its first frame too. */
		carrier_reserve(carrier, is95_cover(forward));
		sender_add(&channel->sender, carrier, is95_place_at(forward, group), gain, down);
	}
}

static void average(struct heard_frame *heard, const struct frame_powers *powers, unsigned groups)
{
	const double count = __builtin_popcount(groups);

	for (unsigned place = 0; place < IS95_GROUPS; place++) {
		if (groups >> place & 1) {
			heard->sent += powers->sent[place] / count;
			heard->received += powers->received[place] / count;
		}
	}
}

/* The reference receiver is told each sector's paths. */
static bool hear_sectors(const struct cell_radio *radio, unsigned sectors,
			 const struct listener *listener)
{
	struct leg legs[AIR_MAX_SECTORS];
	size_t count = 0;

	for (; sectors; sectors &= sectors - 1) {
		legs[count++] =
			(struct leg){ radio->receivers[LINK_FORWARD], listener->fingers,
				      .pilot_pn = radio->sectors[__builtin_ctz(sectors)].pilot_pn };
	}
	return legs_hear(legs, count, listener);
}

void channel_hear_forward(struct cell_radio *radio, struct radio_channel *channel)
{
	struct receiver *receiver = radio->receivers[LINK_FORWARD];
	struct listener *listener = &channel->listeners[LINK_FORWARD];
	struct frame_powers *powers = &channel->powers[LINK_FORWARD];
	const struct passing *passed = &radio->passed[LINK_FORWARD];
	const int64_t group = receiver_now(receiver);
	const int64_t frame = is95_frame_at(&listener->channel, group);
	const unsigned place = is95_place_at(&listener->channel, group);
	const unsigned sectors = channel_sectors(channel, group);

	if (place == 0) {
		channel->listening[LINK_FORWARD] = channel->user.reference;
		listener_tune(listener, channel->codes[frame & 1], radio->path);
		listener->fingers =
			paths_fingers(&radio->conditions.fading[LINK_FORWARD], LINK_FORWARD);
	}
	powers->sent[place] = passed->gain;
	powers->received[place] = passed->gain * passing_fading(passed, sectors);
	if (!channel->listening[LINK_FORWARD] || !hear_sectors(radio, sectors, listener)) {
		return;
	}
	for (enum channel_id id = CHANNEL_COUNT; id-- > 0;) {
		uint8_t info[OCTETS(IS95_MAX_SCH_BITS)] = { 0 };
		struct heard_frame heard = { .frame = frame, .channel = id, .info = info };

		if (listener_rake(listener, id)) {
			heard.decision = is95_rake_decide(listener_rake(listener, id), info);
			average(&heard, powers, is95_gated_groups(RATE_FULL, 0));
			channel->user.reference(&heard, channel->user.context);
		}
	}
}

/* The stream's own power is exact, but only a lone call has it to itself. */
static void measure(struct cell_radio *radio, struct radio_channel *channel, int64_t group)
{
	const struct listener *listener = &channel->listeners[LINK_REVERSE];
	const struct passing *passed = &radio->passed[LINK_REVERSE];
	struct frame_powers *powers = &channel->powers[LINK_REVERSE];
	const unsigned place = is95_place_at(&listener->channel, group);
	const bool sure = gating_rate(&channel->gating, &listener->channel, group) == RATE_EIGHTH;
	const bool alone = !radio->channels->next;
	const bool steered = radio->conditions.target_fer > 0;
	const double raked = listener_power(listener, place) / (double)radio->conditions.antennas;
	const double fading =
		MAX(passing_fading(passed, channel_sectors(channel, group)), FAINTEST_POWER);
	const double own =
		radio_is_levelling(radio) ? passed->power : raked / (passed->gain * fading);

	powers->sent[place] =
		radio_has_one_sender(radio) ? passed->power * passed->gain : raked / fading;
	powers->received[place] = powers->sent[place] * fading;
	/* A mobile's samples have no set scale, so the first call gives the nominal level. */
	if (sure && !channel->measured && own > FAINTEST_POWER && own < LOUDEST_POWER) {
		channel->measured = true;
		radio->nominal = alone && !steered ? own : radio->nominal;
	}
	subchannel_measure(&channel->subchannel, &listener->channel, group, sure,
			   steered ? listener_ebnt(listener, place) : 0, own / radio->nominal);
}

static struct heard_frame decide(struct radio_channel *channel, int64_t frame, enum channel_id id,
				 uint8_t *info)
{
	const struct listener *listener = &channel->listeners[LINK_REVERSE];
	const bool gated = is95_is_orthogonal(&listener->channel);
	struct heard_frame heard = {
		.frame = frame,
		.channel = id,
		.decision = is95_rake_decide(listener_rake(listener, id), info),
		.info = info,
		.pilot = !gated && is95_rake_has_pilot(listener->rake),
	};

	average(&heard, &channel->powers[LINK_REVERSE],
		gated ? channel->gating.groups[MIN(heard.decision.rate, RATE_EIGHTH)]
		      : is95_gated_groups(RATE_FULL, 0));
	heard.at_limit =
		channel->subchannel.loop.settings.on &&
		(heard.sent > db_to_ratio(LIMIT_DB) || heard.sent < db_to_ratio(-LIMIT_DB));
	return heard;
}

/* `rates` are those that the frame's channels had, or RATE_COUNT. */
static void add_up(const struct listener *listener, const enum rate rates[CHANNEL_COUNT],
		   struct heard_frame *heard)
{
	const struct is95_channel *primary = &listener->channel;
	double whole = 1;

	if (is95_is_orthogonal(primary)) {
		heard->whole = rates[primary->id] < RATE_COUNT
				       ? heard->received / (1U << rates[primary->id])
				       : 0;
		return;
	}
	for (enum channel_id id = 0; id < CHANNEL_COUNT; id++) {
		const struct is95_channel own =
			traffic_channel_of(primary, id, listener->codes[id]);

		if (own.rc) {
			heard->pilots[id] =
				hpsk_ratio(-reverse_gain_units(primary, listener->codes, id));
			whole += rates[id] < RATE_COUNT
					 ? hpsk_rate_power(&own, rates[id]) / heard->pilots[id]
					 : 0;
		}
	}
	heard->whole = heard->received * heard->pilots[primary->id] * whole;
}

/* One loop steers all the channels, so it counts a frame in which any of them is wrong. */
static void end_reverse_frame(struct radio_channel *channel, int64_t frame)
{
	const struct listener *listener = &channel->listeners[LINK_REVERSE];
	struct power_loop *loop = &channel->subchannel.loop;
	enum rate rates[CHANNEL_COUNT] = { 0 };
	bool right = true;

	for (enum channel_id id = CHANNEL_COUNT; id-- > 0;) {
		if (!listener_rake(listener, id)) {
			continue;
		}
		uint8_t info[OCTETS(IS95_MAX_SCH_BITS)] = { 0 };
		struct heard_frame heard = decide(channel, frame, id, info);
		const bool sound = heard.decision.rate != RATE_COUNT && !heard.decision.damaged;

		rates[id] = heard.decision.rate;
		if (id == listener->channel.id) {
			add_up(listener, rates, &heard);
			channel->silent = !heard.pilot;
		}
		reverse_tracker_learn(channel->tracker, info, heard.decision.bits);
		right &= channel->user.heard(&heard, channel->user.context);
		if (sound || heard.decision.rate == RATE_FULL) {
			channel->subchannel.at_full_rate = heard.decision.rate == RATE_FULL;
		}
		if (sound && listener->channel.rc == 2) {
			forward_steering_indicate(&channel->steering, heard.decision.erasure);
		}
		channel->past_preamble |= sound;
	}
	if (channel->past_preamble && loop->settings.on) {
		power_loop_judge(loop, !right);
	}
}

/*
 * A silent mobile's bits are noise, which would walk the gain anywhere. It waits for good forward
 * frames, so it gets a step up in each.
 */
static void take_power_bit(const struct cell_radio *radio, struct radio_channel *channel,
			   int64_t group)
{
	const struct listener *listener = &channel->listeners[LINK_REVERSE];
	const unsigned place = is95_place_at(&listener->channel, group);
	const unsigned sectors = channel_sectors(channel, group);

	channel->silent |= channel->heard_sectors && !(sectors & channel->heard_sectors);
	channel->heard_sectors = sectors;
	if (channel->past_preamble && channel->steering.active && (!channel->silent || !place)) {
		forward_steering_hear(&channel->steering, place,
				      !channel->silent &&
					      is95_rake_power_bit(listener->rake, place),
				      radio->groups[LINK_FORWARD] - group);
	}
}

void channel_hear_reverse(struct cell_radio *radio, struct radio_channel *channel)
{
	struct receiver *receiver = radio->receivers[LINK_REVERSE];
	struct listener *listener = &channel->listeners[LINK_REVERSE];
	const int64_t group = receiver_now(receiver);

	channel->listening[LINK_REVERSE] |=
		channel->found && is95_place_at(&listener->channel, group) == 0;
	if (!channel->listening[LINK_REVERSE]) {
		channel->found =
			reverse_tracker_find(channel->tracker, receiver, &listener->channel);
		if (!channel->found) {
			subchannel_miss(&channel->subchannel);
		}
		return;
	}
	const int64_t frame = is95_frame_at(&listener->channel, group);

	if (is95_place_at(&listener->channel, group) == 0 && channel->user.expect) {
		struct traffic_code codes[CHANNEL_COUNT] = { 0 };

		channel->user.expect(frame, codes, channel->user.context);
		listener_tune(listener, codes, radio->path);
	}
	const bool last = reverse_tracker_hear(channel->tracker, receiver, listener);

	measure(radio, channel, group);
	if (is95_is_hpsk(&listener->channel)) {
		take_power_bit(radio, channel, group);
	}
	if (last) {
		end_reverse_frame(channel, frame);
	}
}
