/*
 * Each frame is decoded together with the end of those before, which is a sliding traceback. Its
 * last bits may still change with the next frame, so they count only where a CRC vouches for them.
 */
#include <stdlib.h>
#include <string.h>

#include "engines/base/bits.h"
#include "engines/base/crc.h"
#include "engines/phy/is95/broadcast_private.h"
#include "engines/phy/is95/rake_private.h"

/* The bits that the decoder needs on either side of one to be sure of it: five times K. */
#define DEPTH 48
#define WINDOW_BITS (2 * DEPTH + BROADCAST_MAX_BITS)
/* A power of two that holds the longest message, its flags and a window. */
#define RING_BITS 4096

struct is95_reader {
	enum cpu_path path;
	struct framing framing;
	struct viterbi *viterbi;
	int64_t next_word; /* that would follow without a gap */
	bool in_frame;	   /* the present one has been heard from its start */
	double window[BROADCAST_OUTPUTS * WINDOW_BITS]; /* code symbols */
	size_t kept;					/* bits of it that earlier frames left */
	uint8_t ring[RING_BITS];			/* the decoded bits, one to an octet */
	int64_t end;					/* of those */
	int64_t at;					/* where the next message is sought */
	bool follows;					/* an intact one ended there */
};

struct is95_reader *is95_reader_new(const struct is95_channel *channel, enum cpu_path path)
{
	struct is95_reader *reader = allocate(sizeof(*reader));

	reader->framing = framing_of(channel);
	reader->path = path;
	reader->viterbi = viterbi_new(reader->framing.code, WINDOW_BITS, path);
	reader->next_word = INT64_MIN;
	return reader;
}

void is95_reader_free(struct is95_reader *reader)
{
	viterbi_free(reader->viterbi);
	free(reader);
}

static void decode_frame(struct is95_reader *reader, int64_t first)
{
	const size_t bits = reader->kept + reader->framing.bits;
	const size_t settled = reader->kept - MIN(reader->kept, DEPTH);
	const size_t symbols = BROADCAST_OUTPUTS * bits;
	int8_t soft[BROADCAST_OUTPUTS * WINDOW_BITS];
	uint8_t data[WINDOW_BITS / 8] = { 0 };

	if (!reader->kept) {
		reader->at = first;
		reader->follows = false;
	}
	if (is95_quantize(reader->path, reader->window, symbols, symbols, soft)) {
		viterbi_decode_open(reader->viterbi, soft, bits, data);
	}
	for (size_t i = settled; i < bits; i++) {
		reader->ring[((uint64_t)first - reader->kept + i) % RING_BITS] =
			(uint8_t)bit_at(data, i);
	}
	reader->end = first + reader->framing.bits;
	reader->kept = MIN(bits, 2 * DEPTH);
	memmove(reader->window, reader->window + BROADCAST_OUTPUTS * (bits - reader->kept),
		reader->kept * sizeof(double[BROADCAST_OUTPUTS]));
}

void is95_reader_take(struct is95_reader *reader, struct is95_rake *rake)
{
	const struct framing *framing = &reader->framing;
	const int64_t first = rake->frame * IS95_FRAME_WORDS;

	if (first != reader->next_word) {
		reader->in_frame = false;
		reader->kept = 0;
		reader->at = reader->end;
	}
	reader->next_word = first + IS95_FRAME_WORDS;
	is95_forward_combine(rake);
	for (unsigned k = 0, place = framing_word_place(framing, first); k < IS95_FRAME_WORDS;
	     k++) {
		double *sums = reader->window + BROADCAST_OUTPUTS * reader->kept;

		if (place == 0) {
			memset(sums, 0, framing->bits * sizeof(double[BROADCAST_OUTPUTS]));
			reader->in_frame = true;
		}
		sums[framing->origins[place]] += rake->soft[k];
		if (++place == framing->words) {
			place = 0;
			if (reader->in_frame) {
				decode_frame(reader, framing_first_bit(framing, first + k));
			}
		}
	}
}

static unsigned bit_of(const struct is95_reader *reader, int64_t bit)
{
	return reader->ring[(uint64_t)bit % RING_BITS];
}

/* Reads from `bit` on, past the flags, and returns where it ends. That may be beyond the last. */
static int64_t read_octets(const struct is95_reader *reader, int64_t bit, size_t count,
			   uint8_t *octets)
{
	for (size_t i = 0; i < 8 * count && bit <= reader->end; i++, bit++) {
		bit += framing_bit_place(&reader->framing, bit) == 0;
		octets[i / 8] =
			(uint8_t)((i % 8 ? (unsigned)octets[i / 8] << 1 : 0) | bit_of(reader, bit));
	}
	return bit;
}

/* Whether a later unit surely begins a message. A false length would else stall it for up to 2 s.
 */
static bool is_overtaken(const struct is95_reader *reader, int64_t unit)
{
	while ((unit += reader->framing.unit_bits) < reader->end - DEPTH) {
		if (bit_of(reader, unit)) {
			return true;
		}
	}
	return false;
}

bool is95_reader_next(struct is95_reader *reader, struct is95_capsule *capsule)
{
	const struct framing *framing = &reader->framing;

	while (reader->at < reader->end) {
		const int64_t start = reader->at;
		const unsigned place = framing_bit_place(framing, start);
		const bool begins = place ? reader->follows && framing_has_room(framing, start)
					  : bit_of(reader, start);
		int64_t end = start + 1;

		capsule->size = 0;
		if (begins) {
			end = read_octets(reader, start, 1, capsule->octets);
			capsule->size = capsule->octets[0];
		}
		const bool has_length = capsule->size >= IS95_CAPSULE_MIN_OCTETS;

		if (has_length) {
			end = read_octets(reader, start, capsule->size, capsule->octets);
		}
		capsule->chip = framing_chip(framing, start);
		capsule->intact = has_length && end <= reader->end &&
				  crc30_holds(capsule->octets, capsule->size);
		if (!capsule->intact && end > reader->end - DEPTH &&
		    !is_overtaken(reader, start - place)) {
			return false;
		}
		/* A damaged message's length may be wrong too, so the search goes on within it. */
		reader->at = capsule->intact ? end : start - place + framing->unit_bits;
		reader->follows = capsule->intact;
		if (has_length) {
			return true;
		}
	}
	return false;
}
