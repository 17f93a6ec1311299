/*
 * A mobile station without its radio (6.6). It takes messages and frames, and says what the radio
 * is to listen to and to send.
 */
#pragma once

#include "engines/mobile/attempt.h"
#include "engines/mobile/conversation.h"

/* What the radio has to do. Any call may change it. */
struct ms_tuning {
	unsigned searches; /* at each new one the radio gives up its pilot and System Time */
	bool timed;	   /* System Time is known, and is so many chips ahead of the pilot's */
	int64_t time_chips;
	unsigned channels; /* counts the changes of `channel` */
	struct is95_channel channel;
	/* A handoff may change its frame offset alone, from this frame on, and is not counted. */
	int64_t offset_frame;
	bool listening;
	struct forward_control control; /* on a traffic channel */
};

enum sending { SEND_NOTHING, SEND_PROBE, SEND_PREAMBLE, SEND_TRAFFIC };

struct reverse_frame {
	enum sending what;
	struct is95_channel channel;
	int power_db; /* over the open loop's estimate, before the closed loop */
	/* Of a probe. The attempt lasts until the next call. */
	const struct attempt *attempt;
	unsigned delay_chips;
	/* Of traffic. */
	struct traffic_code codes[CHANNEL_COUNT];
	struct air_block blocks[CHANNEL_COUNT];
};

struct procedures;

struct procedures *procedures_new(const struct ms_settings *settings);
void procedures_free(struct procedures *procedures);
const struct ms_tuning *procedures_tuning(const struct procedures *procedures);
struct ms_status procedures_status(const struct procedures *procedures);

/* Every 20 ms. Once the tuning is timed, `frame` is the one that has just ended. */
void procedures_tick(struct procedures *procedures, int64_t frame);
/* Whenever the radio holds a pilot. */
void procedures_hear_pilot(struct procedures *procedures, double ec_io_db, double offset_hz);
/* While it is timed: the pilots that the radio is to watch, the active ones first. */
size_t procedures_watch(const struct procedures *procedures, struct pilot watched[MAX_WATCHED]);
const struct pilot_sets *procedures_pilots(const struct procedures *procedures);
/* The Ec/Io of one of them, as a ratio, and the chips by which it follows the time reference. */
void procedures_measure(struct procedures *procedures, uint32_t pilot_pn, double ec_io, int arrival,
			bool reference);
/* As each forward traffic frame begins: the channels that it has. */
void procedures_expect(struct procedures *procedures, int64_t frame,
		       struct traffic_code codes[CHANNEL_COUNT]);
/*
 * These two are from the channel of the tuning, whose traffic frames come in turn. A DCCH that is
 * that channel is silent only if its power control bits are there, and else erased.
 */
void procedures_hear_message(struct procedures *procedures, const struct is95_capsule *capsule);
void procedures_hear_frame(struct procedures *procedures, int64_t frame,
			   const struct air_block blocks[CHANNEL_COUNT]);
/* While it is timed: each frame once and in turn, at the frame offset of the tuning's channel. */
struct reverse_frame procedures_send(struct procedures *procedures, int64_t frame);

void procedures_originate(struct procedures *procedures, uint32_t service_option);
void procedures_power_down(struct procedures *procedures);
