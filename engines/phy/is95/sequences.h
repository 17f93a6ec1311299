/*
 * The spreading sequences of IS-95. A chip's number is System Time at 1.2288 MHz. Chips are packed
 * 64 to a word, the earliest in the lowest bit, and a 0 is sent as +1.
 */
#pragma once

#include "engines/base/air.h"

#define IS95_CHIP_HZ 1228800
#define IS95_WORD_CHIPS 64 /* which is also a forward symbol */
#define IS95_GROUPS 16	   /* power control groups in a frame */
#define IS95_GROUP_WORDS 24
#define IS95_GROUP_CHIPS 1536
#define IS95_FRAME_WORDS 384
#define IS95_FRAME_CHIPS 24576
#define IS95_WALSH_COUNT 64
#define IS95_PILOT_WALSH 0
#define IS95_SHORT_WORDS 512
#define IS95_SHORT_CHIPS 32768

enum is95_arm { IS95_I, IS95_Q, IS95_ARMS };

/* One period of each short PN sequence, from an even second on, at PILOT_PN 0. */
struct is95_short_pn {
	uint64_t words[IS95_ARMS][IS95_SHORT_WORDS];
};

/* Both during one group. */
struct is95_short_group {
	uint64_t words[IS95_ARMS][IS95_GROUP_WORDS];
};

void is95_short_pn_init(struct is95_short_pn *pn);
/* `group` is System Time in units of 1.25 ms. */
struct is95_short_group is95_short_group(const struct is95_short_pn *pn, unsigned pilot_pn,
					 int64_t group);

uint64_t is95_public_mask(uint32_t esn);
uint64_t is95_access_mask(unsigned access_channel, unsigned paging_channel, unsigned base_id,
			  unsigned pilot_pn);
uint64_t is95_paging_mask(unsigned paging_channel, unsigned pilot_pn);
/* The long code's register while that chip is sent. */
uint64_t is95_long_state(int64_t chip);
/* `count` words of the masked long code from `chip` on. */
void is95_long_code(uint64_t mask, int64_t chip, size_t count, uint64_t *words);

uint64_t is95_walsh(unsigned index);
/* Bit g is set if reverse group g is sent. Bit i of `randomizer` is the standard's b(i). */
unsigned is95_gated_groups(enum rate rate, unsigned randomizer);

/* All but the first have an `rc` of 1. */
enum is95_kind { IS95_TRAFFIC, IS95_ACCESS, IS95_SYNC, IS95_PAGING };

/* One code channel. */
struct is95_channel {
	enum link_id link;
	unsigned rc; /* 1 to 5 */
	enum is95_kind kind;
	uint64_t mask;
	unsigned pilot_pn;     /* of its carrier: 0 to 511, and 0 on the reverse link */
	unsigned walsh;	       /* on the forward link: its number, from 1 on */
	unsigned frame_offset; /* traffic: frame N begins with group 16 N + this */
	bool half_rate;	       /* paging: 4800 bit/s */
	bool erasure;	       /* reverse RC2: the erasure indicator bit of the frame in hand */
	/* From RC3 on. Frames last 20 ms. */
	enum channel_id id;
	unsigned multiple; /* of an SCH: its frame against the full-rate one; 0 reads as 1 */
	bool turbo;
	bool secondary; /* another channel of the call has the power control bits */
};

/* A group's place in the channel's frame. `group` is System Time in units of 1.25 ms. */
static inline unsigned is95_place_at(const struct is95_channel *channel, int64_t group)
{
	return (unsigned)((uint64_t)(group - channel->frame_offset) % IS95_GROUPS);
}

static inline int64_t is95_frame_at(const struct is95_channel *channel, int64_t group)
{
	return (group - channel->frame_offset - is95_place_at(channel, group)) / IS95_GROUPS;
}

/* What the long code does in one frame of a channel. */
struct is95_spreading {
	/* In RC1 and RC2 the lowest bit of each word scrambles that forward symbol. */
	uint64_t long_code[IS95_FRAME_WORDS];
	bool chip_before;		   /* of the long code */
	uint8_t power_bit_at[IS95_GROUPS]; /* forward: its first word in each group */
	unsigned power_words;		   /* and how many it takes */
	unsigned randomizer;		   /* reverse */
};

void is95_spreading_init(struct is95_spreading *spreading, const struct is95_channel *channel,
			 int64_t frame);
void is95_spreading_prefetch(const struct is95_spreading *spreading, unsigned group);

/* Whether a power control bit takes this word of a forward frame. */
static inline bool is95_is_power_bit(const struct is95_spreading *spreading, size_t word)
{
	return word % IS95_GROUP_WORDS - spreading->power_bit_at[word / IS95_GROUP_WORDS] <
	       spreading->power_words;
}

/* A word of the frame's long code, one chip late. */
static inline uint64_t is95_late_code(const struct is95_spreading *spreading, size_t word)
{
	return spreading->long_code[word] << 1 |
	       (word ? spreading->long_code[word - 1] >> 63 : spreading->chip_before);
}

/*
 * Forward RC3 to RC5, where a pair of symbols fills `length` chips: each arm's scrambling bits in a
 * word of the frame. A symbol's is the bit at its first chip in the word.
 */
static inline uint64_t is95_scrambling(const struct is95_spreading *spreading, unsigned length,
				       enum is95_arm arm, size_t word)
{
	word -= length > IS95_WORD_CHIPS ? word % 2 : 0;
	return arm == IS95_I ? spreading->long_code[word] : is95_late_code(spreading, word);
}
