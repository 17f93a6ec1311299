/*
 * The sync and paging channels, from messages to Walsh words and back. Their coder runs on from
 * frame to frame, with no tail and no frame CRC. A mobile hears either like a traffic channel:
 *
 *	if (receiver_hear(receiver, &listener)) {
 *		is95_reader_take(reader, listener.rake);
 *		while (is95_reader_next(reader, &capsule)) {
 */
#pragma once

#include "engines/phy/is95/capsule.h"
#include "engines/phy/is95/modulator.h"
#include "engines/phy/is95/rake.h"

#define IS95_SYNC_WALSH 32
#define IS95_SLOT_FRAMES 4
/* Of a paging slot, a sync superframe and a unit of SYS_TIME: 80 ms. */
#define IS95_SLOT_CHIPS ((int64_t)IS95_SLOT_FRAMES * IS95_FRAME_CHIPS)

/* A mobile that does not know System Time yet takes PILOT_PN as 0. */
struct is95_channel is95_sync_channel(unsigned pilot_pn);
/* `number` is 1 to 7. `half_rate` is 4800 bit/s, or PRAT 1. */
struct is95_channel is95_paging_channel(unsigned number, unsigned pilot_pn, bool half_rate);

/* The SYS_TIME of a Sync Channel Message of `size` octets that begins at that chip. */
int64_t is95_sync_time(int64_t chip, size_t size);
/* The chip at which one with that SYS_TIME began. */
int64_t is95_sync_start(int64_t sys_time, size_t size, unsigned pilot_pn);

/* A place at which a message can begin. */
struct is95_opening {
	int64_t chip;	 /* as in struct is95_capsule */
	bool opens_slot; /* paging: no message has begun in this slot yet */
	size_t room;	 /* paging: the octets that would end within the slot */
};

/*
 * Writes up to IS95_CAPSULE_MAX_OCTETS and returns their number. With 0 the channel is padded up to
 * its next half-frame or superframe. It is asked as the frame that holds the opening begins.
 */
typedef size_t is95_message_source(void *context, struct is95_opening opening, uint8_t *octets);

struct is95_broadcast;

struct is95_broadcast *is95_broadcast_new(const struct is95_channel *channel,
					  is95_message_source *source, void *context);
void is95_broadcast_free(struct is95_broadcast *broadcast);
/* Groups are asked for in turn, from any first one. Its first message is in the next whole frame.
 */
struct is95_code_group is95_broadcast_group(struct is95_broadcast *broadcast, int64_t group,
					    double power);

struct is95_reader;

struct is95_reader *is95_reader_new(const struct is95_channel *channel, enum cpu_path path);
void is95_reader_free(struct is95_reader *reader);
/*
 * Takes the 20 ms that a rake has just heard. After a gap it begins anew, at the next synchronized
 * capsule. The first few bits are then less sure, so a mobile wakes a frame before its slot.
 */
void is95_reader_take(struct is95_reader *reader, struct is95_rake *rake);
/* The next message, intact or not. An intact one comes with the frame in which it ends. */
bool is95_reader_next(struct is95_reader *reader, struct is95_capsule *capsule);
