#include "engines/phy/gmr1/tacch.h"

#include "engines/phy/gmr1/channels.h"

#define HEADER_BITS 8
#define SHORT_MESSAGE_BITS 24

/* Table 6.2 */
enum type { NULL_MESSAGE, SHORT_MESSAGE, LAST_MESSAGE };

/* The table has the later bit as the higher one. The TTID is read in the same way. */
static unsigned field(const uint8_t *bits, size_t width)
{
	unsigned value = 0;

	while (width--) {
		value = value << 1 | bits[width];
	}
	return value;
}

bool tacch_parse(const uint8_t *block, struct tacch_message messages[TACCH_MAX_MESSAGES],
		 size_t *count)
{
	*count = 0;
	for (size_t at = 0;; at += HEADER_BITS + SHORT_MESSAGE_BITS) {
		const unsigned type = field(block + at + 6, 2);
		const bool more = type == SHORT_MESSAGE && *count + 1 < TACCH_MAX_MESSAGES;
		const size_t first = at + HEADER_BITS;

		if (!more && type != LAST_MESSAGE) {
			return type == NULL_MESSAGE && at == 0;
		}
		messages[(*count)++] = (struct tacch_message){
			field(block + at, 4), first,
			more ? SHORT_MESSAGE_BITS : gmr1_channels[GMR1_TACCH].info_bits - first
		};
		if (!more) {
			return true;
		}
	}
}
