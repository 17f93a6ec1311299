#include <stdlib.h>

#include "engines/base/bits.h"
#include "engines/phy/is95/broadcast_private.h"

#define SYNC_FRAME_BITS 32
#define SYNC_SYMBOL_WORDS 4
#define SUPERFRAME_MESSAGE_BITS 93
/* SYS_TIME names the moment so many superframes after its message's last. */
#define SYNC_TIME_AHEAD 4

struct is95_broadcast {
	struct is95_channel channel;
	struct framing framing;
	struct conv_encoder encoder;
	is95_message_source *source;
	void *context;
	uint8_t octets[IS95_CAPSULE_MAX_OCTETS]; /* of the latest message */
	size_t bits;
	size_t sent;
	int64_t slot; /* in which it began */
	bool padding; /* since its end */
	/* The frame in hand, after the eight bits that the coder still holds. */
	uint8_t frame[1 + BROADCAST_MAX_BITS / 8];
	bool words[BROADCAST_MAX_WORDS];
};

static int64_t modulo(int64_t value, int64_t divisor)
{
	return (value % divisor + divisor) % divisor;
}

struct is95_channel is95_sync_channel(unsigned pilot_pn)
{
	return (struct is95_channel){
		.link = LINK_FORWARD,
		.rc = 1,
		.kind = IS95_SYNC,
		.pilot_pn = pilot_pn,
		.walsh = IS95_SYNC_WALSH,
	};
}

struct is95_channel is95_paging_channel(unsigned number, unsigned pilot_pn, bool half_rate)
{
	return (struct is95_channel){
		.link = LINK_FORWARD,
		.rc = 1,
		.kind = IS95_PAGING,
		.mask = is95_paging_mask(number, pilot_pn),
		.pilot_pn = pilot_pn,
		.walsh = number,
		.half_rate = half_rate,
	};
}

/* From the start of a Sync Channel Message to the moment that it names, in superframes. */
static int64_t sync_lead(size_t size)
{
	return (int64_t)((8 * size + SUPERFRAME_MESSAGE_BITS - 1) / SUPERFRAME_MESSAGE_BITS) +
	       SYNC_TIME_AHEAD;
}

int64_t is95_sync_time(int64_t chip, size_t size)
{
	return (chip - modulo(chip, IS95_SLOT_CHIPS)) / IS95_SLOT_CHIPS + sync_lead(size);
}

int64_t is95_sync_start(int64_t sys_time, size_t size, unsigned pilot_pn)
{
	return (sys_time - sync_lead(size)) * IS95_SLOT_CHIPS + (int64_t)pilot_pn * IS95_WORD_CHIPS;
}

struct framing framing_of(const struct is95_channel *channel)
{
	const struct cdma_format traffic = is95_format(channel);
	const unsigned copies = channel->half_rate ? 2 : 1;
	struct framing framing = { .code = traffic.code };

	if (channel->kind == IS95_SYNC) {
		framing.first_word = channel->pilot_pn;
		framing.words = IS95_SHORT_WORDS;
		framing.bits = framing.unit_bits = SYNC_FRAME_BITS;
		/* Each code symbol goes twice, and the 128 are read in bit-reversed order. */
		for (unsigned word = 0; word < framing.words; word++) {
			framing.origins[word] =
				(uint16_t)(bits_reverse(word / SYNC_SYMBOL_WORDS, 7) / 2);
		}
		return framing;
	}
	framing.words = IS95_FRAME_WORDS;
	framing.bits = BROADCAST_MAX_BITS / copies;
	framing.unit_bits = framing.bits / 2;
	framing.packs = true;
	for (unsigned word = 0; word < framing.words; word++) {
		framing.origins[word] =
			(uint16_t)(traffic.interleave(framing.words, copies, word) / copies);
	}
	return framing;
}

unsigned framing_word_place(const struct framing *framing, int64_t word)
{
	return (unsigned)modulo(word - framing->first_word, framing->words);
}

int64_t framing_first_bit(const struct framing *framing, int64_t word)
{
	return (word - framing->first_word - framing_word_place(framing, word)) / framing->words *
	       framing->bits;
}

unsigned framing_bit_place(const struct framing *framing, int64_t bit)
{
	return (unsigned)modulo(bit, framing->unit_bits);
}

bool framing_has_room(const struct framing *framing, int64_t bit)
{
	const unsigned place = framing_bit_place(framing, bit);

	return framing->packs && place > 0 && place + 8 <= framing->unit_bits;
}

int64_t framing_chip(const struct framing *framing, int64_t bit)
{
	const int64_t word =
		(bit - framing_bit_place(framing, bit)) * (framing->words / framing->bits);

	return (framing->first_word + word) * IS95_WORD_CHIPS;
}

struct is95_broadcast *is95_broadcast_new(const struct is95_channel *channel,
					  is95_message_source *source, void *context)
{
	struct is95_broadcast *broadcast = allocate(sizeof(*broadcast));

	broadcast->channel = *channel;
	broadcast->framing = framing_of(channel);
	conv_encoder_init(&broadcast->encoder, broadcast->framing.code);
	broadcast->source = source;
	broadcast->context = context;
	broadcast->slot = INT64_MIN;
	return broadcast;
}

void is95_broadcast_free(struct is95_broadcast *broadcast)
{
	free(broadcast);
}

/* Asks for a message, if one may begin at this bit or, where that is a flag, at the next. */
static bool open_capsule(struct is95_broadcast *broadcast, int64_t bit)
{
	const struct framing *framing = &broadcast->framing;
	const int64_t slot_bits =
		IS95_SLOT_FRAMES * IS95_FRAME_WORDS * framing->bits / framing->words;
	const int64_t left = slot_bits - modulo(bit, slot_bits);
	const int64_t slot = bit + left;
	const struct is95_opening opening = {
		.chip = framing_chip(framing, bit),
		.opens_slot = slot != broadcast->slot,
		.room = (size_t)(left - left / framing->unit_bits) / 8,
	};
	bool may = framing->packs || left == slot_bits;

	/* A mobile that wakes for a slot can only join at a synchronized capsule. */
	if (framing_bit_place(framing, bit)) {
		may = !broadcast->padding && !opening.opens_slot && framing_has_room(framing, bit);
	}
	broadcast->sent = 0;
	broadcast->bits =
		may ? 8 * broadcast->source(broadcast->context, opening, broadcast->octets) : 0;
	broadcast->padding = !broadcast->bits;
	if (broadcast->bits) {
		broadcast->slot = slot;
	}
	return broadcast->bits;
}

static unsigned next_bit(struct is95_broadcast *broadcast, int64_t bit)
{
	const bool opened = broadcast->sent == broadcast->bits && open_capsule(broadcast, bit);

	if (framing_bit_place(&broadcast->framing, bit) == 0) {
		return opened;
	}
	return broadcast->padding ? 0 : bit_at(broadcast->octets, broadcast->sent++);
}

static void make_frame(struct is95_broadcast *broadcast, int64_t word)
{
	const struct framing *framing = &broadcast->framing;
	const int64_t first = framing_first_bit(framing, word);
	uint8_t symbols[BROADCAST_OUTPUTS * (8 + BROADCAST_MAX_BITS) + CONV_SLACK];
	uint64_t long_code[BROADCAST_MAX_WORDS];

	broadcast->frame[0] = broadcast->frame[framing->bits / 8];
	for (unsigned i = 0; i < framing->bits; i++) {
		bits_put(broadcast->frame, 8 + i, 1, next_bit(broadcast, first + i));
	}
	conv_encode(&broadcast->encoder, broadcast->frame, 8 + framing->bits, symbols);
	/* The sync channel's mask is 0, which scrambles nothing. */
	is95_long_code(broadcast->channel.mask, word * IS95_WORD_CHIPS, framing->words, long_code);
	for (size_t k = 0; k < framing->words; k++) {
		broadcast->words[k] =
			(symbols[BROADCAST_OUTPUTS * 8 + framing->origins[k]] ^ long_code[k]) & 1;
	}
}

struct is95_code_group is95_broadcast_group(struct is95_broadcast *broadcast, int64_t group,
					    double power)
{
	uint64_t symbols = 0;

	for (unsigned i = 0; i < IS95_GROUP_WORDS; i++) {
		const int64_t word = group * IS95_GROUP_WORDS + i;
		const unsigned place = framing_word_place(&broadcast->framing, word);

		if (place == 0) {
			make_frame(broadcast, word);
		}
		symbols |= (uint64_t)broadcast->words[place] << i;
	}
	return is95_walsh_group(broadcast->channel.walsh, symbols, power);
}
