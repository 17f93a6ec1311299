/* A GSM data circuit with errors, slips and changes of scheme, to its receiver and as a capture. */
#include <string.h>

#include "engines/base/bits.h"
#include "engines/base/siphash.h"
#include "engines/phy/gsm/capture.h"
#include "engines/phy/gsm/sender.h"
#include "tests/fuzz/fuzz.h"

#define MAX_OCTETS 20000

enum step { SEND, CHANGE_SCHEME, INSERT, FILL, CUT, FLIP, SKEW, STEP_COUNT };

struct listener {
	uint64_t digest[2]; /* of all that it has heard */
	bool in_stretch;
	size_t stretches;
};

static void take_scheme(struct input *input, struct gsm_sender *sender)
{
	const struct gsm_scheme *scheme = gsm_scheme_at(take_octet(input));

	gsm_sender_init(sender, scheme ? scheme : gsm_scheme_at(0));
}

static void send_rounds(const struct gsm_sender *sender, unsigned count, unsigned seed,
			struct buffer *circuit)
{
	uint8_t user[GSM_MAX_ROUND_OCTETS + 1];

	for (; count && circuit->size < MAX_OCTETS; count--) {
		size_t round = circuit->size / sender->shape.round_octets;

		for (size_t i = 0; i < sizeof(user); i++) {
			user[i] =
				(uint8_t)(seed % 2 ? (round + i) * (i + seed) * 0x9E37 >> 7 : seed);
		}
		gsm_send(sender, (int64_t)round, user, 0,
			 buffer_extend(circuit, sender->shape.round_octets));
	}
}

static void take_step(struct input *input, struct gsm_sender *sender, struct buffer *circuit)
{
	enum step step = take_octet(input) % STEP_COUNT;
	size_t amount = take_octet(input);
	uint8_t value = (uint8_t)take_octet(input);
	uint8_t *data = buffer_data(circuit);

	if (step == SEND) {
		send_rounds(sender, (unsigned)amount, value, circuit);
	} else if (step == CHANGE_SCHEME) {
		take_scheme(input, sender);
	} else if (step == INSERT) {
		struct input part = take_part(input, amount);

		buffer_append(circuit, part.data, part.size);
	} else if (step == FILL) {
		memset(buffer_extend(circuit, 40 * amount), value, 40 * amount);
	} else if (step == CUT) {
		circuit->size -= MIN(amount, circuit->size);
	} else if (step == FLIP && amount < circuit->size) {
		data[circuit->size - 1 - amount] ^= value;
	} else if (step == SKEW) {
		for (size_t i = 0; i + amount < circuit->size; i++) {
			data[i] = (uint8_t)((data[i] & ~value) | (data[i + amount] & value));
		}
	}
}

static void hear(struct listener *listener, uint64_t number, const uint8_t *data, size_t size)
{
	listener->digest[1] = number;
	listener->digest[0] = siphash(listener->digest, data, size);
}

static void on_begin(void *context, const struct gsm_stretch *stretch)
{
	struct listener *listener = context;

	REQUIRE(!listener->in_stretch && stretch->start < 2 * MAX_OCTETS);
	listener->in_stretch = true;
	listener->stretches++;
	hear(listener, stretch->start, (const uint8_t *)stretch->skew, sizeof(stretch->skew));
}

static void on_regrade(void *context, const struct gsm_stretch *stretch)
{
	struct listener *listener = context;

	REQUIRE(listener->in_stretch && stretch->survey.tuning.scheme->rlp);
	hear(listener, stretch->start, (const uint8_t *)stretch->survey.tuning.subcircuits,
	     sizeof(stretch->survey.tuning.subcircuits));
}

static void on_block(void *context, const struct gsm_block *block)
{
	struct listener *listener = context;

	REQUIRE(listener->in_stretch && block->quality != PIECE_IDLE);
	REQUIRE((block->bits == 0) == (block->quality == PIECE_MISSING));
	hear(listener, block->quality, block->bits ? block->data : (uint8_t *)"", block->bits / 8);
}

static void on_end(void *context, const struct gsm_counts *counts)
{
	struct listener *listener = context;

	REQUIRE(listener->in_stretch);
	listener->in_stretch = false;
	hear(listener, 0, (const uint8_t *)counts, sizeof(*counts));
}

static uint64_t read_capture(struct input circuit, size_t chunk_octets)
{
	struct listener listener = { 0 };
	struct gsm_capture_sink sink = { on_begin, on_block, on_end, on_regrade, &listener };
	struct gsm_capture *capture = gsm_capture_new(&sink);
	struct error error = { 0 };

	while (circuit.size) {
		struct input chunk = take_part(&circuit, chunk_octets);

		gsm_capture_feed(capture, chunk.data, chunk.size);
	}
	bool found = explained(gsm_capture_finish(capture, &error), &error);

	REQUIRE(found == (listener.stretches > 0) && !listener.in_stretch);
	gsm_capture_free(capture);
	return listener.digest[0];
}

static void receive(struct input circuit, const struct gsm_scheme *scheme)
{
	struct gsm_receiver *receiver =
		gsm_receiver_new(&(struct gsm_tuning){ scheme, { 0, 1, 2, 3 }, .numbered = true });
	struct gsm_shape shape = gsm_shape_of(scheme);
	uint8_t user[GSM_MAX_ROUND_OCTETS];

	for (int64_t period = -(int64_t)gsm_latency(scheme); circuit.size; period++) {
		struct input chunk = take_part(&circuit, shape.rounds * shape.round_octets);

		gsm_receiver_feed(receiver, chunk.data, chunk.size);
		gsm_receiver_tick(receiver);
		for (unsigned i = 0; period >= 0 && i < shape.rounds; i++) {
			gsm_receiver_combine(receiver, period * shape.rounds + i, user, 0);
		}
	}
	gsm_receiver_free(receiver);
}

void fuzz_circuit(struct input input)
{
	size_t chunk_octets = 1 + take_octet(&input);
	struct buffer made = { 0 };
	struct gsm_sender sender;

	take_scheme(&input, &sender);
	buffer_extend(&made, 0);
	while (input.size && made.size < MAX_OCTETS) {
		take_step(&input, &sender, &made);
	}
	struct input circuit = { buffer_data(&made), made.size };

	REQUIRE(read_capture(circuit, chunk_octets) == read_capture(circuit, SIZE_MAX));
	receive(circuit, sender.scheme);
	buffer_release(&made);
}
