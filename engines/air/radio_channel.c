/* A traffic channel at the cell's radio. */
#include <stdlib.h>

#include "engines/air/cell_radio_private.h"
#include "engines/base/bits.h"
#include "engines/base/maths.h"

/* A loop that has taken a mobile so far from the nominal level has little range left. */
#define LIMIT_DB (REVERSE_POWER_RANGE_DB - 2)

struct radio_channel *cell_radio_open(struct cell_radio *radio,
				      const struct traffic_channel *traffic,
				      const struct traffic_user *user)
{
	struct radio_channel *channel = allocate(sizeof(*channel));

	channel->user = *user;
	for (enum link_id link = 0; link < LINK_COUNT; link++) {
		struct listener *listener = &channel->listeners[link];

		listener->channel = (struct is95_channel){
			.link = link,
			.rc = traffic->rc,
			.mask = is95_public_mask(traffic->esn),
			.pilot_pn = link == LINK_FORWARD ? radio->pilot_pn : 0,
			.walsh = traffic->walsh,
			.frame_offset = traffic->frame_offset,
		};
		listener->rake = is95_rake_new(&listener->channel, radio->path);
	}
	channel->modulator = is95_modulator_new(&channel->listeners[LINK_FORWARD].channel);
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
		is95_rake_free(channel->listeners[link].rake);
	}
	is95_modulator_free(channel->modulator);
	reverse_tracker_free(channel->tracker);
	free(channel);
}

void channel_prepare(struct radio_channel *channel, int64_t group)
{
	const struct is95_channel *forward = &channel->listeners[LINK_FORWARD].channel;
	const int64_t frame = is95_frame_at(forward, group);

	if (is95_place_at(forward, group) == 0) {
		uint8_t info[OCTETS(IS95_MAX_FRAME_BITS)] = { 0 };
		const size_t bits =
			channel->user.send(frame, info, &channel->power, channel->user.context);

		channel->sending =
			is95_modulator_begin(channel->modulator, forward, frame, info, bits);
	}
}

struct is95_code_group channel_modulate(struct radio_channel *channel, int64_t group, double gain)
{
	const struct is95_channel *forward = &channel->listeners[LINK_FORWARD].channel;
	const bool down = subchannel_bit(&channel->subchannel,
					 &channel->listeners[LINK_REVERSE].channel, group);

	/* A silent channel still keeps the other users off its Walsh function. */
	if (!channel->sending) {
		return is95_walsh_group(forward->walsh, 0, 0);
	}
	return is95_modulate(channel->modulator, is95_place_at(forward, group),
			     gain * channel->power, down);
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

void channel_hear_forward(struct cell_radio *radio, struct radio_channel *channel)
{
	struct receiver *receiver = radio->receivers[LINK_FORWARD];
	struct listener *listener = &channel->listeners[LINK_FORWARD];
	struct frame_powers *powers = &channel->powers[LINK_FORWARD];
	const struct passing *passed = &radio->passed[LINK_FORWARD];
	const int64_t group = receiver_now(receiver);
	const unsigned place = is95_place_at(&listener->channel, group);

	if (place == 0) {
		channel->listening[LINK_FORWARD] = channel->user.reference;
		listener->fingers =
			paths_fingers(&radio->conditions.fading[LINK_FORWARD], LINK_FORWARD);
	}
	powers->sent[place] = passed->gain;
	powers->received[place] = passed->gain * passed->fading;
	if (channel->listening[LINK_FORWARD] && receiver_hear(receiver, listener)) {
		uint8_t info[OCTETS(IS95_MAX_FRAME_BITS)] = { 0 };
		struct heard_frame heard = {
			.frame = is95_frame_at(&listener->channel, group),
			.decision = is95_rake_decide(listener->rake, info),
			.info = info,
		};

		average(&heard, powers, is95_gated_groups(RATE_FULL, 0));
		channel->user.reference(&heard, channel->user.context);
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
	const double raked =
		is95_rake_group_power(listener->rake, place) / (double)radio->conditions.antennas;
	const double own =
		radio_is_levelling(radio) ? passed->power : raked / (passed->gain * passed->fading);

	powers->sent[place] =
		radio_has_one_sender(radio) ? passed->power * passed->gain : raked / passed->fading;
	powers->received[place] = powers->sent[place] * passed->fading;
	/* A mobile's samples have no set scale, so the first call gives the nominal level. */
	if (sure && !channel->measured && own > FAINTEST_POWER && own < LOUDEST_POWER) {
		channel->measured = true;
		radio->nominal = alone && !steered ? own : radio->nominal;
	}
	subchannel_measure(&channel->subchannel, group, sure,
			   steered ? is95_rake_group_ebnt(listener->rake, place) : 0,
			   own / radio->nominal);
}

static void end_reverse_frame(struct radio_channel *channel, int64_t frame)
{
	uint8_t info[OCTETS(IS95_MAX_FRAME_BITS)] = { 0 };
	struct heard_frame heard = {
		.frame = frame,
		.decision = is95_rake_decide(channel->listeners[LINK_REVERSE].rake, info),
		.info = info,
	};
	const bool sound = heard.decision.rate != RATE_COUNT && !heard.decision.damaged;
	struct power_loop *loop = &channel->subchannel.loop;

	reverse_tracker_learn(channel->tracker, info, heard.decision.bits);
	average(&heard, &channel->powers[LINK_REVERSE],
		channel->gating.groups[MIN(heard.decision.rate, RATE_EIGHTH)]);
	heard.at_limit = loop->settings.on && (heard.sent > db_to_ratio(LIMIT_DB) ||
					       heard.sent < db_to_ratio(-LIMIT_DB));

	const bool right = channel->user.heard(&heard, channel->user.context);

	if (sound || heard.decision.rate == RATE_FULL) {
		channel->subchannel.at_full_rate = heard.decision.rate == RATE_FULL;
	}
	channel->past_preamble |= sound;
	if (channel->past_preamble && loop->settings.on) {
		power_loop_judge(loop, !right);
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
			reverse_tracker_find(channel->tracker, receiver, listener->channel.mask);
		return;
	}
	const bool last = reverse_tracker_hear(channel->tracker, receiver, listener);

	measure(radio, channel, group);
	if (last) {
		end_reverse_frame(channel, is95_frame_at(&listener->channel, group));
	}
}
