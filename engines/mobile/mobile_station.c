/* The mobile station's radio, which does what its procedures ask. */
#include "engines/mobile/mobile_station.h"

#include <math.h>
#include <stdlib.h>

#include "engines/air/front_end.h"
#include "engines/air/power_loop.h"
#include "engines/air/reverse_gains.h"
#include "engines/base/maths.h"
#include "engines/mobile/procedures.h"
#include "engines/phy/is95/broadcast.h"

/* Some 7 ppm of a carrier in band class 0. */
#define MAX_OFFSET_HZ 6000
#define CLOSED_LOOP_STEP_DB 1
/* Its amplifier's limit, which also keeps the answer to silence finite. */
#define MAX_POWER 1e6
/* A silent DCCH is there if its power control bits read as this Eb/Nt, over some 160 ms. */
#define FAINTEST_POWER_BITS 0.8
#define POWER_BITS_AVERAGED (8 * IS95_GROUPS)
/* An active pilot with less than this share of the best one's strength gets no fingers. */
#define FAINTEST_LEG 0.03

_Static_assert(MAX_WATCHED <= FRONT_END_MAX_PILOTS && MAX_ACTIVE_PILOTS <= IS95_MAX_FINGERS,
	       "the radio is too small for the pilot sets");

struct sending_half {
	struct carrier *carrier;
	struct is95_modulator *prober; /* or NULL */
	struct sender sender;
	bool power_bit; /* for the forward link, in the next group of a reverse pilot */
	int64_t frame;	/* the latest that it has begun on this channel */
	struct reverse_frame reverse;
	unsigned gated; /* a bit for each group of that frame in which it is sent */
	/* A bit for each of the latest groups, the last lowest: it was on the air. */
	unsigned sent;
	unsigned ahead; /* groups, from the one that is heard to the one that is sent */
	unsigned delay_chips;
	struct power_loop closed_loop;
	double carrier_ratio;
	double cycles; /* by which that has turned the carrier */
};

struct mobile_station {
	enum cpu_path path;
	struct procedures *procedures;
	struct front_end *front;
	struct ms_tuning tuning; /* that the radio has followed */
	unsigned groups;	 /* since the last tick */
	struct listener listener;
	size_t leg_count; /* of the frame in hand */
	struct leg legs[MAX_ACTIVE_PILOTS];
	struct is95_reader *reader; /* NULL on a traffic channel */
	bool joined;		    /* the listener has had the frame's first group */
	double power_bits;	    /* their Eb/Nt, over the latest frames of a DCCH */
	struct forward_monitor monitor;
	struct sending_half transmitter;
};

struct mobile_station *ms_new(const struct ms_settings *settings, enum cpu_path path)
{
	struct mobile_station *ms = allocate(sizeof(*ms));

	ms->path = path;
	ms->procedures = procedures_new(settings);
	ms->front = front_end_new(MAX_OFFSET_HZ, path);
	ms->transmitter.carrier_ratio = settings->carrier_ratio;
	ms->transmitter.ahead = FRONT_END_AHEAD + settings->lead_groups;
	ms->tuning = *procedures_tuning(ms->procedures);
	ms->transmitter.carrier = carrier_new(LINK_REVERSE, path);
	return ms;
}

static void drop_channel(struct mobile_station *ms)
{
	struct sending_half *transmitter = &ms->transmitter;

	listener_release(&ms->listener);
	if (ms->reader) {
		is95_reader_free(ms->reader);
	}
	is95_modulator_free(transmitter->prober);
	sender_release(&transmitter->sender);
	ms->power_bits = 0;
	ms->reader = NULL;
	ms->joined = false;
	transmitter->prober = NULL;
	transmitter->gated = 0;
	transmitter->frame = INT64_MIN;
	transmitter->closed_loop =
		power_loop_start(&(struct power_control){ .step_db = CLOSED_LOOP_STEP_DB });
}

void ms_free(struct mobile_station *ms)
{
	if (ms) {
		drop_channel(ms);
		carrier_free(ms->transmitter.carrier);
		front_end_free(ms->front);
		procedures_free(ms->procedures);
		free(ms);
	}
}

/* True if time has changed, so that the group in hand is of no more use. */
static bool follow_tuning(struct mobile_station *ms)
{
	const struct ms_tuning before = ms->tuning;
	const struct ms_tuning *tuning = &ms->tuning;

	ms->tuning = *procedures_tuning(ms->procedures);
	if (tuning->channels != before.channels) {
		drop_channel(ms);
	}
	if (tuning->channels != before.channels ||
	    !forward_controls_equal(&tuning->control, &before.control)) {
		ms->monitor = forward_monitor_start(&tuning->control);
	}
	if (tuning->listening && !ms->listener.rake) {
		ms->listener.channel = tuning->channel;
		ms->listener.rake = is95_rake_new(&tuning->channel, ms->path);
		if (tuning->channel.kind != IS95_TRAFFIC) {
			ms->reader = is95_reader_new(&tuning->channel, ms->path);
		}
	}
	if (tuning->searches != before.searches) {
		ms->transmitter.sent = 0;
		front_end_restart(ms->front);
		return true;
	}
	if (tuning->timed && !before.timed) {
		front_end_set_time(ms->front, tuning->time_chips);
		return true;
	}
	return false;
}

static void take_messages(struct mobile_station *ms)
{
	const struct ms_tuning *latest = procedures_tuning(ms->procedures);
	struct is95_capsule capsule;

	is95_reader_take(ms->reader, ms->listener.rake);
	while (latest->channels == ms->tuning.channels && is95_reader_next(ms->reader, &capsule)) {
		procedures_hear_message(ms->procedures, &capsule);
	}
}

static void take_frame(struct mobile_station *ms, int64_t frame)
{
	const enum channel_id primary = ms->listener.channel.id;
	struct air_block blocks[CHANNEL_COUNT] = { 0 };

	for (unsigned place = 0; primary == CHANNEL_DCCH && place < IS95_GROUPS; place++) {
		const double ebnt = fmin(is95_rake_group_ebnt(ms->listener.rake, place), 10);

		ms->power_bits += (ebnt - ms->power_bits) / POWER_BITS_AVERAGED;
	}
	for (enum channel_id id = 0; id < CHANNEL_COUNT; id++) {
		struct is95_rake *rake = listener_rake(&ms->listener, id);

		blocks[id].quality = PDU_SILENT;
		if (rake) {
			block_decide(&blocks[id], is95_rake_decide(rake, blocks[id].data),
				     id != primary || ms->power_bits > FAINTEST_POWER_BITS);
		}
	}
	forward_monitor_judge(&ms->monitor,
			      blocks[primary].quality != PDU_GOOD &&
				      blocks[primary].quality != PDU_SILENT,
			      blocks[primary].quality == PDU_SILENT);
	procedures_hear_frame(ms->procedures, frame, blocks);
}

/* A bit counts if the mobile sent the second group before it (6.1.2.3.2). */
static void obey_power_bit(struct mobile_station *ms)
{
	struct sending_half *transmitter = &ms->transmitter;

	/* The last group that was sent is `ahead` after the one heard before this. */
	if (transmitter->sender.channels[transmitter->reverse.channel.id].modulator &&
	    transmitter->sent >> (transmitter->ahead + 1) & 1) {
		power_loop_obey(&transmitter->closed_loop,
				legs_power_bit(ms->legs, ms->leg_count, &ms->listener));
	}
}

/* Gives the procedures the pilots' strengths. */
static void measure_pilots(struct mobile_station *ms)
{
	struct pilot watched[MAX_WATCHED];
	const size_t count = procedures_watch(ms->procedures, watched);

	for (size_t i = 0; i < count; i++) {
		const struct pilot_reading reading = front_end_reading(ms->front, watched[i].pn);

		if (reading.known) {
			procedures_measure(ms->procedures, watched[i].pn, reading.ec_io,
					   reading.arrival, reading.reference);
		}
	}
}

/* At the start of a frame. Those that share their power control bits lie together. */
static void choose_legs(struct mobile_station *ms)
{
	struct pilot pilots[MAX_WATCHED];
	struct watched_pilot watched[MAX_WATCHED];
	const size_t count = procedures_watch(ms->procedures, pilots);
	double best = 0;

	for (size_t i = 0; i < count; i++) {
		watched[i] =
			(struct watched_pilot){ pilots[i].pn, pilots[i].set == SET_ACTIVE,
						pilot_sets_window(procedures_pilots(ms->procedures),
								  pilots[i].set) };
		best = watched[i].active ? MAX(best, pilots[i].ec_io) : best;
	}
	front_end_watch(ms->front, watched, count);
	ms->leg_count = 0;
	for (unsigned set = 0; set < MAX_ACTIVE_PILOTS; set++) {
		for (const struct pilot *own = pilots; own < pilots + count; own++) {
			if (own->set == SET_ACTIVE && own->power_set == set &&
			    !(own->ec_io < FAINTEST_LEG * best)) {
				ms->legs[ms->leg_count++] = (struct leg){
					.pilot_pn = own->pn,
					.walshes = { own->codes[CHANNEL_FCH],
						     own->codes[CHANNEL_DCCH] },
					.power_set = set,
				};
			}
		}
	}
}

static void begin_hearing(struct mobile_station *ms, int64_t frame)
{
	if (!ms->reader) {
		struct traffic_code codes[CHANNEL_COUNT];

		procedures_expect(ms->procedures, frame, codes);
		listener_tune(&ms->listener, codes, ms->path);
	}
	if (ms->tuning.timed) {
		choose_legs(ms);
	} else {
		ms->leg_count = 1;
		ms->legs[0] = (struct leg){ 0 };
	}
}

/* Between two frames. At an earlier offset the next one has begun already, and so is lost. */
static void follow_frame_offset(struct mobile_station *ms, int64_t group)
{
	struct is95_channel *channel = &ms->listener.channel;
	const unsigned offset = ms->tuning.channel.frame_offset;
	const int64_t frame = is95_frame_at(channel, group);

	if (offset == channel->frame_offset || is95_place_at(channel, group) ||
	    frame < ms->tuning.offset_frame) {
		return;
	}
	if (offset < channel->frame_offset) {
		struct air_block blocks[CHANNEL_COUNT];

		for (enum channel_id id = 0; id < CHANNEL_COUNT; id++) {
			blocks[id] = (struct air_block){ .quality = PDU_ERASED };
		}
		procedures_hear_frame(ms->procedures, frame, blocks);
	}
	channel->frame_offset = offset;
	ms->joined = false;
}

static void listen(struct mobile_station *ms, int64_t group)
{
	struct listener *listener = &ms->listener;
	const unsigned place = is95_place_at(&listener->channel, group);

	if (place == 0) {
		ms->joined = ms->tuning.listening;
		begin_hearing(ms, is95_frame_at(&listener->channel, group));
	}
	if (!ms->joined) {
		return;
	}
	for (struct leg *leg = ms->legs; leg < ms->legs + ms->leg_count; leg++) {
		struct fingers latest;

		leg->receiver = front_end_receiver_of(ms->front, leg->pilot_pn, &latest);
		leg->fingers = place == 0 ? latest : leg->fingers;
	}
	const bool ends = legs_hear(ms->legs, ms->leg_count, listener);

	if (!ms->reader) {
		obey_power_bit(ms);
	}
	if (!ms->reader && ms->tuning.control.mode == FPC_FAST) {
		ms->transmitter.power_bit = forward_monitor_answer(
			&ms->monitor, is95_rake_group_ebnt(listener->rake, place));
	}
	if (ends && ms->reader) {
		take_messages(ms);
	} else if (ends) {
		take_frame(ms, is95_frame_at(&listener->channel, group));
	}
}

static unsigned begin_frame(struct sending_half *transmitter, int64_t frame)
{
	const struct reverse_frame *reverse = &transmitter->reverse;

	if (reverse->what == SEND_NOTHING) {
		return 0;
	}
	if (reverse->what == SEND_PROBE) {
		if (!transmitter->prober) {
			transmitter->prober = is95_modulator_new(&reverse->channel);
		}
		return is95_probe_begin(transmitter->prober, &reverse->attempt->channel, frame,
					reverse->attempt->octets, reverse->attempt->size);
	}
	struct traffic_frame traffic = { .preamble = reverse->what == SEND_PREAMBLE };

	for (enum channel_id id = 0; id < CHANNEL_COUNT; id++) {
		traffic.codes[id] = reverse->codes[id];
		traffic.blocks[id] = (struct traffic_block){ reverse->blocks[id].data,
							     .bits = reverse->blocks[id].bits };
	}
	reverse_share_power(&reverse->channel, &traffic);
	return sender_begin(&transmitter->sender, &reverse->channel, frame, &traffic);
}

/* The loops set the primary channel's power at full rate, and a pilot keeps in step with that. */
static void add_group(struct sending_half *transmitter, unsigned place, double received)
{
	const struct reverse_frame *reverse = &transmitter->reverse;
	const double gain = db_to_ratio(reverse->power_db + transmitter->closed_loop.gain.db);
	const double power = fmin(gain / received, MAX_POWER);

	if (reverse->what == SEND_PROBE) {
		carrier_add(transmitter->carrier,
			    is95_modulate(transmitter->prober, place, power, false));
	} else {
		sender_add(&transmitter->sender, transmitter->carrier, place, power,
			   reverse->what == SEND_TRAFFIC && transmitter->power_bit);
	}
}

/*
 * The front end adds the whole forward offset. But one crystal puts both carriers off, each in
 * proportion to its frequency.
 */
static void emit(struct mobile_station *ms)
{
	struct sending_half *transmitter = &ms->transmitter;
	struct emission emission = carrier_send(transmitter->carrier);
	ALIGNED float iq[2 * IS95_GROUP_SAMPLES];

	if (transmitter->carrier_ratio > 0) {
		const double offset_hz = front_end_status(ms->front).offset_hz;

		emission_turn(emission, (transmitter->carrier_ratio - 1) * offset_hz,
			      &transmitter->cycles, iq);
		emission.iq = iq;
	}
	front_end_send(ms->front, emission, transmitter->delay_chips);
}

static void transmit(struct mobile_station *ms, int64_t group, double received)
{
	struct sending_half *transmitter = &ms->transmitter;
	const unsigned place = is95_place_at(&ms->tuning.channel, group);
	const int64_t frame = is95_frame_at(&ms->tuning.channel, group);

	/* At a later frame offset, the silent frame in which a handoff acts begins once more. */
	if (place == 0 && frame != transmitter->frame) {
		transmitter->frame = frame;
		transmitter->reverse = procedures_send(ms->procedures, frame);
		/* The latest forward frame is the second before this one. */
		transmitter->reverse.channel.erasure =
			ms->monitor.erased && transmitter->reverse.channel.rc == 2;
		if (ms->tuning.control.mode != FPC_FAST) {
			transmitter->power_bit = ms->monitor.erased;
		}
		transmitter->gated = begin_frame(transmitter, frame);
	}
	transmitter->sent = transmitter->sent << 1 | (transmitter->gated >> place & 1);
	if ((transmitter->sent & 3) == 1) {
		carrier_start(transmitter->carrier, 0, group);
		transmitter->delay_chips = transmitter->reverse.delay_chips;
	}
	if (transmitter->sent & 1) {
		add_group(transmitter, place, received);
	}
	/* The group after a burst has the filter's tail. */
	if (transmitter->sent & 3) {
		emit(ms);
	}
}

static void step(struct mobile_station *ms)
{
	const struct front_end_status front = front_end_status(ms->front);
	const bool timed = ms->tuning.timed;

	if (front.locked && ms->listener.rake) {
		follow_frame_offset(ms, front.group);
		listen(ms, front.group);
	}
	if (follow_tuning(ms)) {
		return;
	}
	if (timed ? (front.group + 1) % IS95_GROUPS == 0 : ++ms->groups % IS95_GROUPS == 0) {
		if (front.locked) {
			procedures_hear_pilot(ms->procedures,
					      10 * natural_log(fmax(front.ec_io, 1e-9)) / M_LN10,
					      front.offset_hz);
		}
		if (timed) {
			measure_pilots(ms);
		}
		procedures_tick(ms->procedures, (front.group + 1) / IS95_GROUPS - 1);
	}
	if (!follow_tuning(ms) && timed) {
		transmit(ms, front.group + ms->transmitter.ahead, front.power);
		follow_tuning(ms);
	}
}

void ms_exchange(struct mobile_station *ms, const float *forward, float *reverse, size_t count)
{
	struct duplex_piece piece = { forward, reverse, count };

	follow_tuning(ms);
	while (front_end_step(ms->front, &piece)) {
		step(ms);
	}
}

struct ms_status ms_status(const struct mobile_station *ms)
{
	return procedures_status(ms->procedures);
}

void ms_originate(struct mobile_station *ms, uint32_t service_option)
{
	procedures_originate(ms->procedures, service_option);
}

void ms_power_down(struct mobile_station *ms)
{
	procedures_power_down(ms->procedures);
}
