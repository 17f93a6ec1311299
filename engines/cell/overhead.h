/* What a cell on the air says of itself, on the sync and paging channels. */
#pragma once

#include "engines/cell/cell_settings.h"
#include "proto/common_channel.h"

/* The access channel: slots of 200 ms, whose capsule holds 66 octets. */
#define ACCESS_PREAMBLE_FRAMES 4
#define ACCESS_CAPSULE_FRAMES 6
/* Probes are spread over 64 chips, so that two in one slot can be told apart. */
#define ACCESS_PN_RANGE 6
#define CELL_BASE_ID 1
/* Of timer-based registration: REG_PRD 48, which is 5.5 minutes. */
#define REGISTRATION_FRAMES 16384
/* With MAX_SLOT_CYCLE_INDEX 0, every mobile wakes once in so many slots. */
#define SLOT_CYCLE 16
#define OVERHEAD_KINDS 5
/* SRCH_WIN_A and SRCH_WIN_N among several sectors: 226 chips, for most of the latest paths. */
#define SECTOR_WINDOW 13

/*
 * Mobiles keep the overhead by its sequence numbers, and register when the zone changes. Both
 * follow from the `epoch`, so a cell that has forgotten its mobiles takes another.
 */
#define SEQUENCE_OF(epoch) ((uint32_t)((epoch) % 64))

/* RAND, for authentication. */
uint32_t overhead_rand(uint64_t epoch);
/* The message that begins with this chip. */
size_t overhead_sync(const struct cell_settings *settings, int64_t chip, uint8_t *octets);
/* One of the OVERHEAD_KINDS messages of the paging channel. */
size_t overhead_message(const struct cell_settings *settings, uint64_t epoch, unsigned index,
			uint8_t *octets);
