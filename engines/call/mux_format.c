#include "engines/call/mux_format.h"

/* The commonest come first. A category of 0 ends a list. */
/* clang-format off */
static const struct mux_format type_1[] = {
	{ 8, 16, 0, 0, 16, 0 },      { 1, 172, 0x0, 1, 171, 0 },
	{ 7, 40, 0, 0, 40, 0 },      { 6, 80, 0, 0, 80, 0 },
	{ 14, 172, 0xF, 4, 0, 168 }, { 2, 172, 0x8, 4, 80, 0 },
	{ 3, 172, 0x9, 4, 40, 0 },   { 4, 172, 0xA, 4, 16, 0 },
	{ 5, 172, 0xB, 4, 0, 0 },    { 11, 172, 0xC, 4, 80, 88 },
	{ 12, 172, 0xD, 4, 40, 128 }, { 13, 172, 0xE, 4, 16, 152 },
	{ 0 },
};

static const struct mux_format type_2[] = {
	{ 24, 21, 0x0, 1, 20, 0 },     { 1, 267, 0x00, 1, 266, 0 },
	{ 19, 55, 0x0, 1, 54, 0 },     { 11, 125, 0x0, 1, 124, 0 },
	{ 9, 267, 0x17, 5, 0, 262 },   { 2, 267, 0x10, 5, 124, 0 },
	{ 3, 267, 0x11, 5, 54, 0 },    { 4, 267, 0x12, 5, 20, 0 },
	{ 5, 267, 0x13, 5, 0, 0 },     { 6, 267, 0x14, 5, 124, 138 },
	{ 7, 267, 0x15, 5, 54, 208 },  { 8, 267, 0x16, 5, 20, 242 },
	{ 10, 267, 0x18, 5, 20, 20 },  { 12, 125, 0x8, 4, 54, 0 },
	{ 13, 125, 0x9, 4, 20, 0 },    { 14, 125, 0xA, 4, 0, 0 },
	{ 15, 125, 0xB, 4, 54, 67 },   { 16, 125, 0xC, 4, 20, 101 },
	{ 17, 125, 0xD, 4, 0, 121 },   { 18, 125, 0xE, 4, 20, 20 },
	{ 20, 55, 0x4, 3, 20, 0 },     { 21, 55, 0x5, 3, 0, 0 },
	{ 22, 55, 0x6, 3, 20, 32 },    { 23, 55, 0x7, 3, 0, 52 },
	{ 25, 21, 0x1, 1, 0, 20 },
	{ 0 },
};
/* clang-format on */

static const struct mux_format *formats(unsigned type)
{
	return type == 1 ? type_1 : type_2;
}

const struct mux_format *mux_format_of(unsigned type, const uint8_t *data, unsigned bits)
{
	for (const struct mux_format *format = formats(type); format->category; format++) {
		if (format->bits == bits &&
		    data[0] >> (8 - format->header_bits) == format->header) {
			return format;
		}
	}
	return NULL;
}

const struct mux_format *mux_format_in(unsigned type, unsigned category)
{
	for (const struct mux_format *format = formats(type); format->category; format++) {
		if (format->category == category) {
			return format;
		}
	}
	return NULL;
}

const struct mux_format *mux_format_for(unsigned type, bool secondary, unsigned block_bits)
{
	for (const struct mux_format *format = formats(type); format->category; format++) {
		if (mux_block_bits(format, secondary) == block_bits &&
		    mux_holds_alone(format, secondary)) {
			return format;
		}
	}
	return NULL;
}
