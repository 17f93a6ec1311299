#include "engines/phy/gsm/capture.h"

#include "engines/base/bits.h"
#include "engines/base/buffer.h"
#include "engines/channel/circuit.h"
#include "engines/channel/random.h"
#include "engines/phy/gsm/atrau.h"
#include "engines/phy/gsm/sender.h"
#include "tests/unit/unit.h"

#define MAX_STRETCHES 4

struct reading {
	struct gsm_stretch stretches[MAX_STRETCHES];
	size_t count;
	int64_t next[SUBCIRCUITS]; /* the round that each substream should give; -1 for any */
	size_t good;
	size_t missing;
	struct gsm_counts counts;
};

static void data_of(int64_t round, uint8_t data[GSM_MAX_ROUND_OCTETS])
{
	for (int64_t i = 0; i < GSM_MAX_ROUND_OCTETS; i += 4) {
		octets_put(data + i, 4, random_frame_key((uint64_t)round, i, RANDOM_NOISE));
	}
}

static const struct gsm_scheme *scheme_of(bool rlp, unsigned bps, unsigned substreams)
{
	struct error error;

	return gsm_scheme_find(rlp, bps, substreams, &error);
}

static void add_call(struct buffer *octets, const struct gsm_scheme *scheme, size_t count)
{
	struct gsm_sender sender;
	uint8_t data[GSM_MAX_ROUND_OCTETS];

	gsm_sender_init(&sender, scheme);
	for (size_t round = 0; round < count / sender.shape.round_octets; round++) {
		data_of((int64_t)round, data);
		gsm_send(&sender, (int64_t)round, data, 0,
			 buffer_extend(octets, sender.shape.round_octets));
	}
}

static void add_noise(struct buffer *octets, int64_t count)
{
	while (count--) {
		*buffer_extend(octets, 1) = (uint8_t)random_frame_key(7, count, RANDOM_NOISE);
	}
}

static void begin(void *context, const struct gsm_stretch *stretch)
{
	struct reading *reading = context;

	assert_true(reading->count < MAX_STRETCHES);
	reading->stretches[reading->count++] = *stretch;
	memset(reading->next, 0xFF, sizeof(reading->next));
}

static bool is_round(const struct gsm_block *block, int64_t round)
{
	uint8_t data[GSM_MAX_ROUND_OCTETS];
	uint8_t own[GSM_MAX_ROUND_OCTETS];

	data_of(round, data);
	bits_copy(own, 0, data, block->substream * block->bits, block->bits);
	return memcmp(own, block->data, OCTETS(block->bits)) == 0;
}

/* Blocks must be those that were sent, in order, with a missing one for each that is lost. */
static void take(void *context, const struct gsm_block *block)
{
	struct reading *reading = context;
	int64_t *next = &reading->next[block->substream];

	if (*next < 0) {
		for (*next = 0; !is_round(block, *next); ++*next) {
			assert_true(*next < 200);
		}
	}
	reading->good += block->quality == PIECE_GOOD && is_round(block, *next);
	reading->missing += block->quality == PIECE_MISSING;
	++*next;
}

static void end(void *context, const struct gsm_counts *counts)
{
	((struct reading *)context)->counts = *counts;
}

/* Releases the octets. */
static struct reading read_all(struct buffer *octets, size_t step, struct error *error)
{
	struct reading reading = { 0 };
	struct gsm_capture *capture =
		gsm_capture_new(&(struct gsm_capture_sink){ begin, take, end, NULL, &reading });

	for (size_t at = 0; at < octets->size; at += step) {
		gsm_capture_feed(capture, buffer_data(octets) + at, MIN(step, octets->size - at));
	}
	bool found = gsm_capture_finish(capture, error);

	assert_int_equal(found, reading.count > 0);
	gsm_capture_free(capture);
	buffer_release(octets);
	return reading;
}

TEST(every_framed_scheme_is_told_from_a_capture_that_starts_anywhere)
{
	for (size_t i = 0; gsm_scheme_at(i); i++) {
		const struct gsm_scheme *scheme = gsm_scheme_at(i);
		struct gsm_shape shape = gsm_shape_of(scheme);
		size_t blocks = scheme->rlp ? scheme->substreams : 1;

		for (size_t cut = 0; cut < 400; cut += 67) {
			struct buffer octets = { 0 };
			struct error error;

			add_call(&octets, scheme, 3200);
			buffer_consume(&octets, cut);
			struct reading reading = read_all(&octets, 1 + cut, &error);

			if (scheme->framing == FRAMING_NONE) {
				assert_int_equal(reading.count, 0);
				assert_contains(error.text, "found no framing");
				continue;
			}
			assert_int_equal(reading.count, 1);
			assert_ptr_equal(reading.stretches->survey.tuning.scheme, scheme);
			assert_int_equal(reading.stretches->start,
					 (3200 - cut) % shape.frame_octets);
			assert_int_equal(reading.good, (3200 - cut) / shape.round_octets * blocks);
		}
	}
}

TEST(skew_is_measured_and_undone_from_the_first_whole_round)
{
	for (unsigned ms = 1; ms <= 300; ms += 23) {
		struct circuit *circuit =
			circuit_new(&(struct circuit_impairments){ .skew_ms = ms }, 3, 0);
		struct buffer octets = { 0 };
		struct error error;

		add_call(&octets, scheme_of(false, 38400, 3), 160 * 60);
		circuit_skew(circuit, buffer_data(&octets), octets.size);
		circuit_free(circuit);
		buffer_consume(&octets, 2500);
		struct reading reading = read_all(&octets, 999, &error);

		assert_int_equal(reading.stretches->skew[1], 4 * ms);
		assert_int_equal(reading.stretches->skew[2], 8 * ms);
		assert_int_equal(reading.good, 60 - 16 - (ms + 19) / 20);
		assert_int_equal(reading.missing, 0);
	}
}

TEST(slips_that_add_up_to_many_frames_keep_the_blocks_in_step)
{
	struct buffer whole = { 0 };
	struct buffer octets = { 0 };
	struct error error;

	add_call(&whole, scheme_of(false, 19200, 2), 100 * 800);
	for (size_t i = 0; i < 100; i++) {
		buffer_append(&octets, buffer_data(&whole) + 800 * i, 799 + (i == 99));
	}
	buffer_release(&whole);
	struct reading reading = read_all(&octets, 4096, &error);

	assert_int_equal(reading.count, 1);
	assert_int_equal(reading.counts.sync.slips, 99);
	assert_int_equal(reading.next[0], 2000);
	assert_true(reading.good >= 2000 - 4 * 99);
}

TEST(calls_that_follow_each_other_amid_noise_are_read_in_turn)
{
	struct buffer octets = { 0 };
	struct error error;

	add_noise(&octets, 15990);
	add_call(&octets, scheme_of(false, 9600, 1), 800);
	add_call(&octets, scheme_of(true, 14400, 1), 32000);
	add_noise(&octets, 20000);
	add_call(&octets, scheme_of(false, 2400, 1), 800);
	struct reading reading = read_all(&octets, 70000, &error);

	assert_int_equal(reading.count, 3);
	assert_int_equal(reading.stretches[0].start, 15990);
	assert_int_equal(reading.stretches[1].start, 16790);
	assert_true(reading.stretches[1].survey.tuning.scheme->rlp);
	assert_int_equal(reading.stretches[2].survey.tuning.scheme->bps, 2400);
	assert_int_equal(reading.good, 20 + 100 + 10);
}

TEST(idle_atrau_frames_are_not_taken_for_v110)
{
	struct atrau_block idle = { .control = ATRAU_DATA | ATRAU_C5, .m = 3 };
	struct buffer octets = { 0 };
	uint8_t frame[ATRAU_OCTETS];
	struct error error;

	memset(idle.data, 0xFF, sizeof(idle.data));
	atrau_encode(&idle, frame);
	for (size_t i = 0; i < 10; i++) {
		subcircuit_insert((struct subcircuit){ 1, 2 }, frame, 160,
				  memset(buffer_extend(&octets, 160), CIRCUIT_IDLE, 160));
	}
	assert_int_equal(read_all(&octets, 160, &error).count, 0);
	assert_contains(error.text, "found A-TRAU framing in 1600 octets, but no frame with data");
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(every_framed_scheme_is_told_from_a_capture_that_starts_anywhere),
		cmocka_unit_test(skew_is_measured_and_undone_from_the_first_whole_round),
		cmocka_unit_test(slips_that_add_up_to_many_frames_keep_the_blocks_in_step),
		cmocka_unit_test(calls_that_follow_each_other_amid_noise_are_read_in_turn),
		cmocka_unit_test(idle_atrau_frames_are_not_taken_for_v110),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
