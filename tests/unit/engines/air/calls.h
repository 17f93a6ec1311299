/* A cell's radio with calls to simple mobiles, which are told their timing and obey its bits. */
#pragma once

#include <math.h>

#include "engines/air/cell_radio.h"
#include "engines/air/reverse_gains.h"
#include "engines/base/bits.h"
#include "engines/channel/random.h"
#include "tests/unit/unit.h"

#define FIRST_FRAME 77777776 /* which begins an access slot of 8 frames */
#define PREAMBLE_FRAMES 3
#define MOST_CALLS 16
#define RING_GROUPS 256
#define INFO_OCTETS OCTETS(IS95_MAX_FRAME_BITS)

static const uint8_t sch_info[OCTETS(IS95_MAX_SCH_BITS)] = "An SCH";

struct tally {
	unsigned frames, errors;
	double sent, received; /* sums of powers */
};

struct handset {
	uint32_t esn;
	struct traffic_channel traffic;
	bool variable;
	unsigned delay;
	double power_db;
	double forward_power;
	struct radio_channel *channel;
	double most_gain; /* that its bits, which all say up, can give the forward link */
	bool silent;
	uint8_t info[INFO_OCTETS]; /* of the latest forward frame */
	double misreads;	   /* the share of power control bits */
	struct is95_channel reverse;
	struct sender sender;
	struct traffic_code sch; /* on the reverse link */
	struct tally sch_heard;
	struct tally ebnt[RATE_COUNT + 1]; /* the reverse rake's estimates, by the rate */
	struct carrier *carrier;
	struct listener listener;
	bool listening;
	unsigned sending;	/* the groups of the frame in hand */
	bool sent[RING_GROUPS]; /* by group */
	bool down[RING_GROUPS];
	double least_db, most_db; /* of `power_db` */
	struct tally forward, reference, heard;
};

struct calls {
	struct cell_radio *radio;
	struct receiver *receiver;
	int64_t groups[LINK_COUNT];
	unsigned lead;
	double preamble_power; /* of another mobile, on the access channel */
	struct carrier *prober;
	bool poisons; /* the reverse stream */
	double forward_energy;
	size_t count;
	struct handset handsets[MOST_CALLS];
};

static inline size_t info_of(const struct handset *handset, enum link_id link, int64_t frame,
			     uint8_t *info)
{
	const uint64_t key = random_channel_key(1, handset->esn, link, CHANNEL_FCH);
	const struct cdma_format format = is95_format(&handset->reverse);
	const uint64_t rate = handset->variable
				      ? random_frame_key(key, frame, RANDOM_ERASURE) % RATE_COUNT
				      : RATE_FULL;
	uint8_t all[INFO_OCTETS];

	for (int i = 0; i < (int)sizeof(all); i++) {
		all[i] = (uint8_t)random_frame_key(key, frame * 64 + i, RANDOM_FILLER);
	}
	bits_copy(info, 0, all, 0, format.rates[rate].layout->info_bits);
	return format.rates[rate].layout->info_bits;
}

static inline bool count_frame(const struct handset *handset, enum link_id link,
			       const struct heard_frame *heard, struct tally *tally)
{
	uint8_t info[INFO_OCTETS];
	const size_t bits = info_of(handset, link, heard->frame, info);
	const bool right = heard->decision.bits == bits && !heard->decision.damaged &&
			   memcmp(info, heard->info, OCTETS(bits)) == 0;

	tally->frames++;
	tally->errors += !right;
	tally->sent += heard->sent;
	tally->received += heard->received;
	return right;
}

static inline void on_send(int64_t frame, struct traffic_frame *traffic, void *context)
{
	struct handset *handset = context;

	traffic->blocks[CHANNEL_FCH] =
		(struct traffic_block){ handset->info,
					info_of(handset, LINK_FORWARD, frame, handset->info),
					handset->forward_power };
	cell_radio_steer(handset->channel, handset->most_gain);
}

static inline bool on_heard(const struct heard_frame *heard, void *context)
{
	struct handset *handset = context;

	if (heard->channel == CHANNEL_SCH0) {
		const bool right = heard->decision.bits && !heard->decision.damaged &&
				   !memcmp(heard->info, sch_info, sizeof("An SCH"));

		handset->sch_heard.frames++;
		handset->sch_heard.errors += !right;
		return right;
	}
	if (heard->frame < FIRST_FRAME + PREAMBLE_FRAMES) {
		assert_true(heard->decision.damaged || heard->decision.rate == RATE_COUNT);
		return false;
	}
	handset->ebnt[heard->decision.rate].frames++;
	handset->ebnt[heard->decision.rate].received += heard->decision.ebnt;
	return count_frame(handset, LINK_REVERSE, heard, &handset->heard);
}

static inline void on_expect(int64_t frame, struct traffic_code codes[CHANNEL_COUNT], void *context)
{
	const struct handset *handset = context;

	if (frame >= FIRST_FRAME + PREAMBLE_FRAMES) {
		codes[CHANNEL_SCH0] = handset->sch;
	}
}

static inline void on_reference(const struct heard_frame *heard, void *context)
{
	struct handset *handset = context;

	count_frame(handset, LINK_FORWARD, heard, &handset->reference);
}

static inline size_t no_message(void *context UNUSED, struct is95_opening opening UNUSED,
				uint8_t *octets)
{
	*octets = 0;
	return 0;
}

static inline void no_probe(const uint8_t *octets UNUSED, size_t size, unsigned delay UNUSED,
			    void *context UNUSED)
{
	assert_int_equal(size, 0);
}

/* `reverse_db` is an Eb/N0 in RC1. */
static inline struct air_conditions conditions_at(double reverse_db)
{
	return (struct air_conditions){
		.pilot = 0.2,
		.sync = 0.047,
		.paging = 0.188,
		.keys = { { 1 }, { 2, 3 } },
		.noise[LINK_REVERSE] = IS95_CHIP_HZ / 9600.0 / pow(10, reverse_db / 10),
	};
}

static inline struct calls *calls_new(unsigned lead)
{
	struct calls *calls = allocate(sizeof(*calls));
	const struct air_conditions clean = conditions_at(INFINITY);

	calls->radio =
		cell_radio_new(&(struct cell_radio_settings){ .pilot_pn = 77,
							      .preamble_frames = 2,
							      .capsule_frames = 6,
							      .probe_pn_ran = 6,
							      .first_frame = FIRST_FRAME },
			       &(struct cell_radio_user){ no_message, no_message, no_probe, NULL });
	cell_radio_set(calls->radio, &clean);
	calls->groups[LINK_FORWARD] = calls->groups[LINK_REVERSE] =
		(int64_t)FIRST_FRAME * IS95_GROUPS;
	calls->receiver = receiver_new(cpu_path());
	receiver_start(calls->receiver, 1, calls->groups[LINK_FORWARD]);
	calls->lead = lead;
	calls->prober = carrier_new(LINK_REVERSE, cpu_path());
	return calls;
}

static inline struct handset *calls_add(struct calls *calls, unsigned rc, unsigned frame_offset,
					bool refers)
{
	const unsigned number = (unsigned)calls->count++;
	struct handset *handset = &calls->handsets[number];

	*handset = (struct handset){ .esn = 0x9F000307 + number,
				     .traffic = { is95_public_mask(0x9F000307 + number), rc,
						  8 + number, .frame_offset = frame_offset,
						  .control.mode = FPC_FAST },
				     .forward_power = 0.1 };
	handset->reverse =
		(struct is95_channel){ LINK_REVERSE, rc_partner(rc), .mask = handset->traffic.mask,
				       .frame_offset = frame_offset };
	handset->listener =
		(struct listener){ .channel = handset->reverse, .fingers = { .count = 1 } };
	handset->listener.channel.link = LINK_FORWARD;
	handset->listener.channel.rc = rc;
	handset->listener.channel.pilot_pn = 77;
	handset->listener.channel.walsh = handset->traffic.walsh;
	handset->listener.rake = is95_rake_new(&handset->listener.channel, cpu_path());
	handset->carrier = carrier_new(LINK_REVERSE, cpu_path());
	carrier_start(handset->carrier, 0, calls->groups[LINK_REVERSE]);
	handset->channel = cell_radio_open(
		calls->radio, &handset->traffic,
		&(struct traffic_user){ on_send, on_heard, refers ? on_reference : NULL,
					.context = handset, .expect = on_expect });
	return handset;
}

static inline void calls_free(struct calls *calls)
{
	for (size_t i = 0; i < calls->count; i++) {
		is95_rake_free(calls->handsets[i].listener.rake);
		sender_release(&calls->handsets[i].sender);
		carrier_free(calls->handsets[i].carrier);
	}
	receiver_free(calls->receiver);
	carrier_free(calls->prober);
	cell_radio_free(calls->radio);
	free(calls);
}

static inline void handset_hear(struct handset *handset, struct receiver *receiver)
{
	const int64_t group = receiver_now(receiver);
	const unsigned place = is95_place_at(&handset->reverse, group);
	uint8_t info[INFO_OCTETS];

	handset->listening |= place == 0;
	if (!handset->listening) {
		return;
	}
	const bool last = receiver_hear(receiver, &handset->listener);

	handset->down[group % RING_GROUPS] =
		is95_rake_power_bit(handset->listener.rake, place) !=
		random_chance(random_frame_key(handset->esn, group, RANDOM_POWER_BIT),
			      handset->misreads);
	if (last) {
		count_frame(handset, LINK_FORWARD,
			    &(struct heard_frame){
				    .frame = is95_frame_at(&handset->reverse, group),
				    .decision = is95_rake_decide(handset->listener.rake, info),
				    .info = info },
			    &handset->forward);
	}
}

/* It takes two groups to act on a bit. */
static inline void handset_send(struct handset *handset, int64_t group, float *restrict iq)
{
	const unsigned place = is95_place_at(&handset->reverse, group);
	const int64_t frame = is95_frame_at(&handset->reverse, group);
	uint8_t info[INFO_OCTETS];

	if (handset->sent[(group - 4) % RING_GROUPS]) {
		handset->power_db += handset->down[(group - 2) % RING_GROUPS] ? -1 : 1;
	}
	handset->least_db = MIN(handset->least_db, handset->power_db);
	handset->most_db = MAX(handset->most_db, handset->power_db);
	if (place == 0) {
		struct traffic_frame traffic = { .preamble =
							 frame < FIRST_FRAME + PREAMBLE_FRAMES };

		on_expect(frame, traffic.codes, handset);
		traffic.blocks[CHANNEL_FCH] =
			(struct traffic_block){ info, .bits = info_of(handset, LINK_REVERSE, frame,
								      info) };
		if (handset->sch.multiple) {
			const struct is95_channel sch =
				traffic_channel_of(&handset->reverse, CHANNEL_SCH0, handset->sch);

			traffic.blocks[CHANNEL_SCH0] = (struct traffic_block){
				sch_info,
				.bits = is95_format(&sch).rates[RATE_FULL].layout->info_bits
			};
		}
		reverse_share_power(&handset->reverse, &traffic);
		handset->sending =
			sender_begin(&handset->sender, &handset->reverse, frame, &traffic);
	}
	handset->sent[group % RING_GROUPS] = handset->sending >> place & 1;
	sender_add(&handset->sender, handset->carrier, place, pow(10, handset->power_db / 10),
		   false);

	const float *own = carrier_send(handset->carrier).iq - (size_t)2 * handset->delay;

	for (size_t i = 0; !handset->silent && i < 2 * IS95_GROUP_SAMPLES; i++) {
		iq[i] += own[i];
	}
}

static inline void send_preamble(struct calls *calls, int64_t group, float *iq)
{
	struct is95_code_group code = is95_walsh_group(0, 0, calls->preamble_power);

	is95_long_code(is95_access_mask(0, 1, 0, 77), group * IS95_GROUP_CHIPS, IS95_GROUP_WORDS,
		       code.chips[IS95_I]);
	carrier_start(calls->prober, 0, group);
	carrier_add(calls->prober, code);
	memcpy(iq, carrier_send(calls->prober).iq, IS95_GROUP_SAMPLES * sizeof(float[2]));
}

/* Counts afresh, over so many frames. */
static inline void calls_run(struct calls *calls, unsigned frames)
{
	for (struct handset *handset = calls->handsets; handset < calls->handsets + calls->count;
	     handset++) {
		handset->forward = handset->reference = handset->heard = handset->sch_heard =
			(struct tally){ 0 };
		handset->least_db = handset->most_db = handset->power_db;
	}
	calls->forward_energy = 0;
	for (unsigned n = 0; n < frames * IS95_GROUPS; n++, calls->groups[LINK_REVERSE]++) {
		float iq[2 * IS95_GROUP_SAMPLES] = { 0 };

		for (; calls->groups[LINK_FORWARD] < calls->groups[LINK_REVERSE] + calls->lead;
		     calls->groups[LINK_FORWARD]++) {
			static float forward[2 * IS95_GROUP_SAMPLES];
			struct sample_piece piece = { { forward }, IS95_GROUP_SAMPLES };

			cell_radio_send(calls->radio, forward);
			for (size_t i = 0; i < 512; i++) {
				calls->forward_energy += piece.iq[0][i] * piece.iq[0][i] / 256;
			}
			while (receiver_take(calls->receiver, &piece)) {
				for (size_t i = 0; i < calls->count; i++) {
					handset_hear(&calls->handsets[i], calls->receiver);
				}
			}
		}
		if (calls->preamble_power > 0) {
			send_preamble(calls, calls->groups[LINK_REVERSE], iq);
		}
		for (size_t i = 0; i < calls->count; i++) {
			handset_send(&calls->handsets[i], calls->groups[LINK_REVERSE], iq);
		}
		iq[n * 31 % ARRAY_SIZE(iq)] += calls->poisons ? (n % 2 ? NAN : 1e9F) : 0;
		cell_radio_receive(calls->radio, iq);
	}
}
