/* The Test Data Service Option's control record and mini messages (C.S0026, ballot draft). */
#pragma once

#include "proto/signalling.h"

/* CTL_REC_TYPE. The FCH, DCCH, SCH0 and SCH1 follow each other in both groups. */
enum tdso_record_type {
	TDSO_CONTROL_ALL,
	TDSO_CONTROL_FCH,
	TDSO_RETRIEVE_FCH = TDSO_CONTROL_FCH + CHANNEL_COUNT,
	TDSO_RECORD_TYPES = TDSO_RETRIEVE_FCH + CHANNEL_COUNT,
};

enum tdso_control_code {
	TDSO_PROPOSAL,
	TDSO_DIRECTIVE,
	TDSO_ACCEPTED,
	TDSO_BUFFER_TOO_LARGE,
	TDSO_UNSUITABLE,
	TDSO_UNRECOGNIZED,
	TDSO_NO_FRESH_DATA,
	TDSO_CONTROL_CODES
};

enum tdso_direction { TDSO_BOTH_LINKS, TDSO_FORWARD, TDSO_REVERSE };

#define TDSO_DEFAULT_BUFFER_FRAMES 2
/* In the place of a number of frames: FRAME_SOURCE '10', new data for every frame. */
#define TDSO_FRESH_DATA 256

/* A test's parameters. Those that do not apply are 0, so equal tests compare equal. */
struct tdso_test {
	uint32_t random_data;
	uint32_t pattern;
	uint32_t buffer_frames;
	uint32_t random_activity;
	/* Frames on and off; or, for random activity, p (on to off) and q (off to on) in percent.
	 */
	uint32_t activity[2];
};

/* What runs until a directive has taken effect: every frame on, with octets of 0xFF. */
#define TDSO_DEFAULT_TEST ((struct tdso_test){ .pattern = 0xFF, .activity = { 1, 0 } })

struct tdso_directive {
	uint32_t type;
	uint32_t code;
	uint32_t direction;
	uint32_t copy;
	uint32_t clear;
	struct tdso_test test;
};

void tdso_directive_encode(struct control_record *record, struct tdso_directive directive);
/* REJECT_STRUCTURE if it is too short, REJECT_RANGE for a reserved or impossible value. */
enum reject_reason tdso_directive_decode(const struct control_record *record,
					 struct tdso_directive *directive);

/*
 * The 24 bits that a 5 ms test frame carries: an FSCAMM forward, an SCRMM in reverse. Both restate
 * the rate of SCH0, which is 0 if it is not assigned. The 8-bit header is tbsc's own.
 */
void tdso_mini_message(enum link_id link, unsigned sr_id, unsigned sch_rate, uint8_t out[3]);
