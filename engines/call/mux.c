#include "engines/call/mux.h"

#include <string.h>

#include "engines/base/bits.h"

#define CATEGORY_DAMAGED 9 /* option 1 only */

/* The header comes first and the primary traffic next; signalling and secondary take the rest. */
struct format {
	uint8_t category;
	uint16_t bits;
	uint8_t header;
	uint8_t header_bits;
	uint16_t primary_bits;
};

/* Each list opens with the formats of primary traffic alone, in the order of enum rate. */
static const struct format option_1[] = {
	{ 1, 172, 0x0, 1, 171 }, { 6, 80, 0, 0, 80 },	  { 7, 40, 0, 0, 40 },
	{ 8, 16, 0, 0, 16 },	 { 2, 172, 0x8, 4, 80 },  { 3, 172, 0x9, 4, 40 },
	{ 4, 172, 0xA, 4, 16 },	 { 5, 172, 0xB, 4, 0 },	  { 11, 172, 0xC, 4, 80 },
	{ 12, 172, 0xD, 4, 40 }, { 13, 172, 0xE, 4, 16 }, { 14, 172, 0xF, 4, 0 },
};

static const struct format option_2[] = {
	{ 1, 267, 0x00, 1, 266 }, { 11, 125, 0x0, 1, 124 }, { 19, 55, 0x0, 1, 54 },
	{ 24, 21, 0x0, 1, 20 },	  { 2, 267, 0x10, 5, 124 }, { 3, 267, 0x11, 5, 54 },
	{ 4, 267, 0x12, 5, 20 },  { 5, 267, 0x13, 5, 0 },   { 6, 267, 0x14, 5, 124 },
	{ 7, 267, 0x15, 5, 54 },  { 8, 267, 0x16, 5, 20 },  { 9, 267, 0x17, 5, 0 },
	{ 10, 267, 0x18, 5, 20 }, { 12, 125, 0x8, 4, 54 },  { 13, 125, 0x9, 4, 20 },
	{ 14, 125, 0xA, 4, 0 },	  { 15, 125, 0xB, 4, 54 },  { 16, 125, 0xC, 4, 20 },
	{ 17, 125, 0xD, 4, 0 },	  { 18, 125, 0xE, 4, 20 },  { 20, 55, 0x4, 3, 20 },
	{ 21, 55, 0x5, 3, 0 },	  { 22, 55, 0x6, 3, 20 },   { 23, 55, 0x7, 3, 0 },
	{ 25, 21, 0x1, 1, 0 },
};

static const struct option {
	const struct format *formats;
	size_t count;
	uint8_t erased;
} options[] = {
	[1] = { option_1, ARRAY_SIZE(option_1), 10 },
	[2] = { option_2, ARRAY_SIZE(option_2), 26 },
};

void mux_send(unsigned mux, const struct data_block *block, struct frame_writer *frame)
{
	const struct format *format = options[mux].formats;
	uint8_t data[DATA_BLOCK_OCTETS];

	while (format->primary_bits != block->bits) {
		format++;
	}
	data[0] = 0; /* the header of primary traffic, where there is one */
	bits_copy(data, format->header_bits, block->data, 0, block->bits);
	frame_add_pdu(frame,
		      &(struct frame_pdu){ CHANNEL_FCH, format->category, format->bits, data });
}

void mux_send_null(unsigned mux, struct frame_writer *frame)
{
	struct data_block ones = { .bits = options[mux].formats[RATE_EIGHTH].primary_bits };

	memset(ones.data, 0xFF, OCTETS(ones.bits));
	mux_send(mux, &ones, frame);
}

uint8_t mux_category(unsigned mux, const uint8_t *data, unsigned bits)
{
	for (size_t i = 0; i < options[mux].count; i++) {
		const struct format *format = &options[mux].formats[i];

		if (format->bits == bits &&
		    data[0] >> (8 - format->header_bits) == format->header) {
			return format->category;
		}
	}
	return options[mux].erased;
}

uint8_t mux_damaged_category(unsigned mux, const uint8_t *data, unsigned bits)
{
	bool full_primary = mux == 1 && mux_category(mux, data, bits) == option_1[0].category;

	return full_primary ? CATEGORY_DAMAGED : options[mux].erased;
}

uint8_t mux_erased_category(unsigned mux)
{
	return options[mux].erased;
}

void mux_deliver(unsigned mux, const struct frame_pdu *pdu, struct delivery *delivery)
{
	bool damaged = pdu && mux == 1 && pdu->category == CATEGORY_DAMAGED;

	delivery->kind = damaged ? DELIVERY_DAMAGED : DELIVERY_ERASED;
	delivery->block.bits = 0;
	for (size_t i = 0; pdu && i < options[mux].count; i++) {
		const struct format *format = &options[mux].formats[i];

		if (format->category != pdu->category || format->bits != pdu->bits) {
			continue;
		}
		if (i < RATE_COUNT) {
			delivery->kind = DELIVERY_WHOLE;
		} else {
			delivery->kind = format->primary_bits ? DELIVERY_DIMMED : DELIVERY_BLANKED;
		}
		delivery->block.bits = format->primary_bits;
		bits_copy(delivery->block.data, 0, pdu->data, format->header_bits,
			  format->primary_bits);
		return;
	}
}
