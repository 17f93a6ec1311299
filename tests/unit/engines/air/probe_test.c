/* The access channel at the cell's radio. With TBSC_LONG set, the statistics take longer. */
#include <complex.h>
#include <math.h>

#include "engines/air/cell_radio.h"
#include "engines/base/bits.h"
#include "engines/base/crc.h"
#include "engines/phy/is95/probe.h"
#include "tests/unit/unit.h"

#define MOST_MOBILES 16
#define FIRST_SLOT 9999999

struct prober {
	size_t size;
	unsigned delay; /* in samples */
	double power_db;
	double offset_hz;
};

struct bench {
	struct is95_access access;
	struct cell_radio *radio;
	int64_t frame;
	size_t samples;	   /* of a slot */
	float complex *iq; /* this slot's, and what runs on into the next */
	unsigned read[MOST_MOBILES];
	unsigned delays[MOST_MOBILES];
	unsigned intact, unread;
};

static size_t no_message(void *context UNUSED, struct is95_opening opening UNUSED, uint8_t *octets)
{
	*octets = 0;
	return 0;
}

static void make_capsule(unsigned mobile, size_t size, uint8_t *octets)
{
	for (size_t i = 0; i < size; i++) {
		octets[i] = (uint8_t)((mobile + 5) * (i + 1) * 2654435761U >> 11);
	}
	octets[0] = (uint8_t)size;
	octets[1] = size > IS95_CAPSULE_MIN_OCTETS ? (uint8_t)mobile : 0;
	bits_put(octets, 8 * size - CRC30_BITS, CRC30_BITS, crc30_of_message(octets, size));
}

static void take_probe(const uint8_t *octets, size_t size, unsigned delay, void *context)
{
	struct bench *bench = context;
	const unsigned mobile = size > IS95_CAPSULE_MIN_OCTETS ? octets[1] % MOST_MOBILES : 0;
	uint8_t sent[IS95_CAPSULE_MAX_OCTETS];

	if (!size) {
		bench->unread++;
		return;
	}
	make_capsule(mobile, size, sent);
	assert_memory_equal(octets, sent, size);
	bench->read[mobile]++;
	bench->delays[mobile] = delay;
	bench->intact++;
}

static struct bench *bench_new(unsigned pam_sz, unsigned max_cap_sz, unsigned probe_pn_ran)
{
	struct bench *bench = allocate(sizeof(*bench));

	bench->access = (struct is95_access){ 0, 1, 0x1234, 300, pam_sz, max_cap_sz, probe_pn_ran };
	bench->frame = (int64_t)FIRST_SLOT * is95_slot_frames(&bench->access);
	bench->samples = (size_t)is95_slot_frames(&bench->access) * IS95_FRAME_SAMPLES;
	bench->iq = allocate((bench->samples + 2 * IS95_GROUP_SAMPLES) * sizeof(*bench->iq));
	bench->radio = cell_radio_new(
		&(struct cell_radio_settings){
			.pilot_pn = 300,
			.base_id = 0x1234,
			.preamble_frames = 1 + pam_sz,
			.capsule_frames = 3 + max_cap_sz,
			.probe_pn_ran = probe_pn_ran,
			.first_frame = bench->frame,
		},
		&(struct cell_radio_user){ no_message, no_message, take_probe, bench });
	return bench;
}

static void bench_free(struct bench *bench)
{
	cell_radio_free(bench->radio);
	free(bench->iq);
	free(bench);
}

/* `ebn0_db` is that of a power of 1, at each antenna. */
static void impair(struct bench *bench, double ebn0_db, unsigned antennas, unsigned cs0011)
{
	cell_radio_set(bench->radio,
		       &(struct air_conditions){
			       .keys[LINK_REVERSE] = { 1, 2 },
			       .fading[LINK_REVERSE] = cs0011 ? fading_cs0011(cs0011, 881.52)
							      : (struct fading_profile){ 0 },
			       .noise[LINK_REVERSE] = IS95_CHIP_HZ / 4800.0 / pow(10, ebn0_db / 10),
			       .antennas = antennas,
		       });
}

static void add_probe(struct bench *bench, unsigned mobile, struct prober sender)
{
	const struct is95_channel channel = is95_access_channel(&bench->access);
	const unsigned groups = IS95_GROUPS * is95_probe_frames(&bench->access, sender.size);
	struct is95_modulator *modulator = is95_modulator_new(&channel);
	struct carrier *carrier = carrier_new(LINK_REVERSE, cpu_path());
	uint8_t octets[IS95_CAPSULE_MAX_OCTETS];
	float complex iq[IS95_GROUP_SAMPLES];

	make_capsule(mobile, sender.size, octets);
	carrier_start(carrier, 0, bench->frame * IS95_GROUPS);
	for (unsigned group = 0; group <= groups; group++) {
		const size_t first = group * IS95_GROUP_SAMPLES;
		const double turn = sender.offset_hz / IS95_SAMPLE_HZ;

		if (group < groups && group % IS95_GROUPS == 0) {
			assert_int_equal(is95_probe_begin(modulator, &bench->access,
							  bench->frame + group / IS95_GROUPS,
							  octets, sender.size),
					 0xFFFF);
		}
		if (group < groups) {
			carrier_add(carrier, is95_modulate(modulator, group % IS95_GROUPS,
							   pow(10, sender.power_db / 10), false));
		}
		memcpy(iq, carrier_send(carrier).iq, sizeof(iq));
		samples_turn((float *)iq, IS95_GROUP_SAMPLES, 0.37 * mobile + turn * (double)first,
			     turn);
		for (size_t i = 0; i < IS95_GROUP_SAMPLES; i++) {
			bench->iq[first + sender.delay + i] += iq[i];
		}
	}
	carrier_free(carrier);
	is95_modulator_free(modulator);
}

static void pass_slot(struct bench *bench)
{
	const size_t overhang = 2 * IS95_GROUP_SAMPLES;

	for (size_t i = 0; i < bench->samples; i += IS95_GROUP_SAMPLES) {
		cell_radio_receive(bench->radio, (const float *)(bench->iq + i));
	}
	memcpy(bench->iq, bench->iq + bench->samples, overhang * sizeof(*bench->iq));
	memset(bench->iq + overhang, 0, bench->samples * sizeof(*bench->iq));
	bench->frame += is95_slot_frames(&bench->access);
}

TEST(a_probe_is_read_once_at_any_size_delay_level_and_offset)
{
	static const struct {
		unsigned pam_sz, max_cap_sz, probe_pn_ran;
		struct prober sender;
	} cases[] = {
		{ 0, 0, 0, { 5, 0, 0, 0 } },
		{ 0, 0, 0, { 33, 4 * 117, -90, 800 } },
		{ 1, 0, 6, { 22, 4 * 63 + 333, 90, -800 } },
		{ 15, 7, 9, { 110, 4 * (511 + 116) + 1, 0, 200 } },
	};

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		struct bench *bench =
			bench_new(cases[i].pam_sz, cases[i].max_cap_sz, cases[i].probe_pn_ran);

		assert_int_equal(is95_probe_frames(&bench->access, 34 + 11 * cases[i].max_cap_sz),
				 0);
		add_probe(bench, 0, cases[i].sender);
		pass_slot(bench);
		cell_radio_receive(bench->radio, (const float *)bench->iq);
		assert_int_equal(bench->intact, 1);
		assert_int_equal(bench->unread, 0);
		assert_int_equal(bench->delays[0], cases[i].sender.delay);
		bench_free(bench);
	}
}

TEST(probes_that_share_a_slot_are_read_but_at_most_one_at_each_delay)
{
	struct bench *bench = bench_new(1, 0, 6);

	for (unsigned mobile = 0; mobile < 5; mobile++) {
		add_probe(bench, mobile,
			  (struct prober){ 20 + mobile, 70 + 4 * 13 * mobile, mobile % 2 * 3.0,
					   40.0 * mobile });
	}
	pass_slot(bench);
	add_probe(bench, 8, (struct prober){ 22, 100, 0, 0 });
	add_probe(bench, 9, (struct prober){ 22, 100, 0, 0 });
	pass_slot(bench);
	for (unsigned mobile = 0; mobile < 5; mobile++) {
		assert_int_equal(bench->read[mobile], 1);
		assert_int_equal(bench->delays[mobile], 70 + 4 * 13 * mobile);
	}
	assert_int_equal(bench->intact + bench->unread, 6);
	bench_free(bench);
}

TEST(samples_that_are_no_numbers_or_huge_cost_only_their_own_slot)
{
	struct bench *bench = bench_new(0, 0, 0);
	const float poisons[] = { NAN, INFINITY, 3e38F, 1e11F };

	for (unsigned i = 0; i < ARRAY_SIZE(poisons); i++) {
		add_probe(bench, 0, (struct prober){ .size = 11 });
		for (size_t k = 100; k < bench->samples; k += 7919) {
			bench->iq[k] = poisons[i];
		}
		pass_slot(bench);
		add_probe(bench, 1, (struct prober){ .size = 11 });
		pass_slot(bench);
		assert_int_equal(bench->read[1], i + 1);
	}
	bench_free(bench);
}

static double failures(unsigned probes, double ebn0_db, unsigned antennas, unsigned cs0011)
{
	struct bench *bench = bench_new(1, 0, 6);

	impair(bench, ebn0_db, antennas, cs0011);
	for (unsigned i = 0; i < probes; i++) {
		add_probe(bench, 0, (struct prober){ 22, i * 37 % 600, 0, i % 7 * 100.0 - 300 });
		pass_slot(bench);
	}
	const unsigned failed = probes - bench->intact;

	print_message("%u of %u probes fail at %g dB\n", failed, probes, ebn0_db);
	/* A preamble shows long before a capsule can be read. */
	assert_int_equal(bench->unread, failed);
	bench_free(bench);
	return (double)failed / probes;
}

/* C.S0010 allows 50 % at 5.5 dB and 10 % at 6.5 dB. None of 24 shows the latter at 90 %. */
TEST(with_two_antennas_probes_meet_the_limits_of_a_base_station)
{
	heavy();
	if (getenv("TBSC_LONG")) {
		assert_true(failures(1000, 5.5, 2, 0) < 0.4);
		assert_true(failures(1000, 6.5, 2, 0) < 0.08);
		assert_true(failures(300, 10, 2, 4) < 0.08);
	}
	assert_true(failures(24, 6.5, 2, 0) == 0);
	assert_true(failures(6, 0, 2, 0) == 1);
}

TEST(noise_is_no_probe)
{
	struct bench *bench = bench_new(0, 0, 6);
	const unsigned slots = getenv("TBSC_LONG") ? 10 * 60 * 1000 / 80 : 12;

	impair(bench, 0, 2, 0);
	for (unsigned i = 0; i < slots; i++) {
		pass_slot(bench);
	}
	assert_int_equal(bench->intact, 0);
	assert_int_equal(bench->unread, 0);
	bench_free(bench);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(a_probe_is_read_once_at_any_size_delay_level_and_offset),
		cmocka_unit_test(probes_that_share_a_slot_are_read_but_at_most_one_at_each_delay),
		cmocka_unit_test(samples_that_are_no_numbers_or_huge_cost_only_their_own_slot),
		cmocka_unit_test(with_two_antennas_probes_meet_the_limits_of_a_base_station),
		cmocka_unit_test(noise_is_no_probe),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
