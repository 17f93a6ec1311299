/* `tbsc encode` and `decode`: a line with the channel and rate, and then blocks of any bits. */
#include <stdlib.h>
#include <string.h>

#include "engines/base/bits.h"
#include "engines/codec/codec.h"
#include "tests/fuzz/fuzz.h"

#define MAX_BITS 4000
#define MAX_BLOCKS 6

static void keep_block(void *context, const struct codec_output *output)
{
	REQUIRE(output->quality != BLOCK_ERASED || !output->count);
	for (size_t i = 0; i < output->count; i++) {
		REQUIRE(output->bits[i] <= 1);
	}
	buffer_clear(context);
	buffer_append(context, output->bits, output->count);
}

/* A refusal names the lengths that would work, which saves guessing them. */
static size_t number_in(const char *text, unsigned place)
{
	size_t number = 0;

	for (unsigned i = 0; i <= place && (text = strpbrk(text, "0123456789")); i++) {
		number = strtoul(text, NULL, 10);
		text += strspn(text, "0123456789");
	}
	return MIN(number, MAX_BITS);
}

/* The block is the last that the codec gave, or zeros, with the bits of `changes` flipped. */
static bool give(struct codec *codec, bool decode, size_t count, const struct buffer *last,
		 struct input changes, struct error *error)
{
	uint8_t *bits = allocate(count);

	for (size_t i = 0; i < count; i++) {
		bits[i] = i < last->size ? buffer_data(last)[i] : 0;
		bits[i] ^= i < 8 * changes.size && bit_at(changes.data, i);
	}
	bool taken = (decode ? codec_decode : codec_encode)(codec, bits, count, error);

	free(bits);
	return explained(taken, error);
}

void fuzz_codecs(struct input input)
{
	char *name = take_text(&input, ' ');
	char *rate = take_text(&input, '\n');
	struct buffer last = { 0 };
	struct error error = { 0 };
	struct codec *codec = codec_new(name, *rate ? rate : NULL,
					&(struct codec_sink){ keep_block, &last }, &error);

	REQUIRE(codec || error.text[0]);
	for (unsigned i = 0; codec && input.size && i < MAX_BLOCKS; i++) {
		unsigned choice = take_octet(&input);
		size_t count = take_number(&input, 2) % MAX_BITS;
		struct input changes = take_part(&input, take_octet(&input));
		bool decode = choice % 2;

		count = choice & 2 ? last.size % MAX_BITS : count;
		if (!give(codec, decode, count, &last, changes, &error)) {
			give(codec, decode, number_in(error.text, choice / 4 % 8), &last, changes,
			     &error);
		}
	}
	if (codec) {
		explained(codec_finish(codec, &error), &error);
		codec_free(codec);
	}
	buffer_release(&last);
	free(name);
	free(rate);
}
