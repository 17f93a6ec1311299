/* A receiver and its rakes, on streams that they know nothing else about. */
#include "tests/unit/engines/air/recorded.h"

struct heard {
	size_t frames;
	struct is95_decision decisions[MOST_FRAMES];
	uint8_t info[MOST_FRAMES][sizeof(data)];
};

/* The whole of `stream`, in pieces of `size`. */
static struct heard receive(struct is95_channel channel, struct fingers fingers, enum cpu_path path,
			    size_t count, size_t size)
{
	const struct listener listener = { channel, fingers,
					   .rake = is95_rake_new(&channel, path) };
	struct receiver *receiver = receiver_new(path);
	struct heard heard = { 0 };

	receiver_start(receiver, 1, FIRST_GROUP);
	for (size_t done = 0; done < count; done += size) {
		struct sample_piece piece = { { (float *)(stream + done) },
					      MIN(size, count - done) };

		while (receiver_take(receiver, &piece)) {
			if (receiver_hear(receiver, &listener)) {
				heard.decisions[heard.frames] =
					is95_rake_decide(listener.rake, heard.info[heard.frames]);
				heard.frames++;
			}
		}
	}
	is95_rake_free(listener.rake);
	receiver_free(receiver);
	return heard;
}

static struct heard receive_one(struct is95_channel channel, enum cpu_path path, unsigned delay)
{
	return receive(channel, (struct fingers){ 1, { delay } }, path,
		       IS95_FRAME_SAMPLES + IS95_TAIL_SAMPLES, IS95_FRAME_SAMPLES);
}

static bool is_right(struct is95_decision decision, const uint8_t *info, unsigned bits)
{
	uint8_t sent[sizeof(data)];

	bits_copy(sent, 0, data, 0, bits);
	return decision.bits == bits && !decision.damaged && memcmp(info, sent, OCTETS(bits)) == 0;
}

TEST(how_the_stream_is_cut_changes_nothing)
{
	static const size_t sizes[] = { 1, 1000, ARRAY_SIZE(stream) };

	for (enum link_id link = 0; link < LINK_COUNT; link++) {
		struct link_config config = config_of(link, 1, link == LINK_FORWARD ? 1 : 6);
		size_t right = 0;

		config.propagation.fading = fading_cs0011(4, 881.52);
		record(&config, 172, MOST_FRAMES);

		const struct is95_channel channel = chip_channel(&config);
		const struct fingers fingers = paths_fingers(&config.propagation.fading, link);
		const struct heard whole =
			receive(channel, fingers, cpu_path(), ARRAY_SIZE(stream), 98304);

		/* The last frame lacks its tail. */
		assert_int_equal(whole.frames, MOST_FRAMES - 1);
		for (size_t k = 0; k < whole.frames; k++) {
			right += is_right(whole.decisions[k], whole.info[k], 172);
		}
		assert_in_range(right, 1, whole.frames - 1);
		for (size_t i = 0; i < ARRAY_SIZE(sizes); i++) {
			struct heard cut =
				receive(channel, fingers, cpu_path(), ARRAY_SIZE(stream), sizes[i]);

			assert_int_equal(cut.frames, whole.frames);
			assert_memory_equal(cut.info, whole.info, sizeof(cut.info));
			for (size_t k = 0; k < whole.frames; k++) {
				assert_int_equal(cut.decisions[k].damaged,
						 whole.decisions[k].damaged);
				assert_true(cut.decisions[k].ebnt == whole.decisions[k].ebnt);
			}
		}
	}
}

#define SHARED_FRAMES 300

/*
 * Counts the errors of the calls `first` to `last`, on Walsh 8 and up, which share one carrier, its
 * pilot, one antenna and one receiver. Each has an Eb/Nt of 2 dB.
 */
static void share_carrier(size_t first, size_t last, unsigned *errors)
{
	struct link_config config = config_of(LINK_FORWARD, 1, 2);
	const struct air_levels levels = chip_levels(&config);
	struct paths *paths = paths_new(&config.propagation.fading, 0);
	struct carrier *carrier = carrier_new(LINK_FORWARD, cpu_path());
	struct receiver *receiver = receiver_new(cpu_path());
	struct is95_modulator *modulators[2];
	struct listener listeners[2];

	for (size_t i = first; i <= last; i++) {
		config.esn = ESN + i;
		config.walsh = 8 + i;

		const struct is95_channel channel = chip_channel(&config);

		modulators[i] = is95_modulator_new(&channel);
		listeners[i] = (struct listener){ channel,
						  { .count = 1 },
						  .rake = is95_rake_new(&channel, cpu_path()) };
	}
	carrier_start(carrier, 0, FIRST_GROUP);
	receiver_start(receiver, 1, FIRST_GROUP);
	for (int64_t at = FIRST_GROUP; at <= FIRST_GROUP + SHARED_FRAMES * IS95_GROUPS; at++) {
		struct sample_piece piece = { { (float *)stream }, IS95_GROUP_SAMPLES };

		for (size_t i = first; i <= last; i++) {
			if (at % IS95_GROUPS == 0) {
				is95_modulator_begin(modulators[i], &listeners[i].channel,
						     at / IS95_GROUPS, data, 172);
			}
			carrier_add(carrier, is95_modulate(modulators[i], at % IS95_GROUPS,
							   levels.traffic, i));
		}
		carrier_add(carrier,
			    is95_walsh_group(IS95_PILOT_WALSH, 0, db_to_ratio(PILOT_EC_IOR_DB)));
		carrier_fill(carrier);
		antenna_noise((struct antenna){ 1, .noise = levels.noise }, cpu_path(), at,
			      piece.count, (float *)stream);
		paths_add(paths, cpu_path(), carrier_send(carrier), (float *)stream);
		while (receiver_take(receiver, &piece)) {
			for (size_t i = first; i <= last; i++) {
				uint8_t info[sizeof(data)];

				if (receiver_hear(receiver, &listeners[i])) {
					errors[i] +=
						!is_right(is95_rake_decide(listeners[i].rake, info),
							  info, 172);
				}
			}
		}
	}
	for (size_t i = first; i <= last; i++) {
		is95_modulator_free(modulators[i]);
		is95_rake_free(listeners[i].rake);
	}
	receiver_free(receiver);
	carrier_free(carrier);
	paths_free(paths);
}

/* On the same noise few frames differ. A loss of 0.1 dB would add about ten errors. */
TEST(two_calls_on_one_carrier_each_have_the_fer_of_a_lone_call)
{
	unsigned together[2] = { 0 };
	unsigned alone[2] = { 0 };

	share_carrier(0, 1, together);
	for (size_t i = 0; i < 2; i++) {
		share_carrier(i, i, alone);
		assert_in_range(alone[i], 0.05 * SHARED_FRAMES, 0.25 * SHARED_FRAMES);
		assert_in_range(together[i], alone[i] - 4, alone[i] + 4);
	}
}

/* As another's recording might be: late, at any scale, and 80 Hz off. */
static void spoil(unsigned delay, double scale)
{
	const double complex turn = cexp(2 * M_PI * I * 80 / IS95_SAMPLE_HZ);
	double complex gain = scale * cexp(2 * I);

	for (size_t n = IS95_FRAME_SAMPLES + IS95_TAIL_SAMPLES; n-- > 0; gain *= turn) {
		stream[n] = n < delay ? 0 : gain * stream[n - delay];
	}
}

TEST(a_rake_finds_the_rate_and_the_level_of_a_strangers_samples)
{
	static const struct {
		enum link_id link;
		unsigned rc; /* 0 for the access channel */
		unsigned bits;
		unsigned delay;
		double scale;
	} cases[] = {
		{ LINK_FORWARD, 1, 172, 0, 30000 }, { LINK_FORWARD, 1, 16, 7, 1e-6 },
		{ LINK_FORWARD, 2, 55, 500, 1 },    { LINK_REVERSE, 1, 40, 500, 30000 },
		{ LINK_REVERSE, 2, 267, 3, 1e-6 },  { LINK_REVERSE, 0, 88, 1, 1 },
	};

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		const struct link_config config = config_of(cases[i].link, cases[i].rc, 10);

		record(&config, cases[i].bits, 2);
		spoil(cases[i].delay, cases[i].scale);

		struct heard heard = receive_one(chip_channel(&config), cpu_path(), cases[i].delay);
		struct heard portable =
			receive_one(chip_channel(&config), CPU_PORTABLE, cases[i].delay);

		assert_true(is_right(heard.decisions[0], heard.info[0], cases[i].bits));
		assert_float_equal(10 * log10(heard.decisions[0].ebnt), 10, 1.2);
		assert_true(heard.decisions[0].ebnt == portable.decisions[0].ebnt);
	}
}

TEST(a_rake_hears_no_frame_in_another_mobile_in_nothing_or_in_junk)
{
	const float junk[] = { NAN, INFINITY };

	for (enum link_id link = 0; link < LINK_COUNT; link++) {
		const struct link_config config = config_of(link, 1, 5);
		struct is95_channel other = chip_channel(&config);

		other.mask ^= 1;
		other.walsh++;
		record(&config, 172, 2);
		assert_int_equal(receive_one(other, cpu_path(), 0).decisions[0].rate, RATE_COUNT);
		for (size_t i = 0; i < ARRAY_SIZE(junk); i++) {
			stream[1000] = junk[i];
			assert_int_equal(receive_one(other, cpu_path(), 0).decisions[0].rate,
					 RATE_COUNT);
		}
		memset(stream, 0, sizeof(stream));
		assert_int_equal(receive_one(other, cpu_path(), 0).decisions[0].rate, RATE_COUNT);
	}
}

/* One frame from both. The second is a little weaker, and says down in every other group. */
static void send_legs(const struct leg *legs, struct is95_channel channel, float *iq)
{
	for (unsigned i = 0; i < 2; i++) {
		channel.walsh = legs[i].walshes[CHANNEL_FCH];

		struct is95_modulator *modulator = is95_modulator_new(&channel);
		struct carrier *carrier = carrier_new(LINK_FORWARD, cpu_path());

		carrier_start(carrier, legs[i].pilot_pn, FIRST_GROUP);
		is95_modulator_begin(modulator, &channel, FRAME, data, 172);
		for (unsigned place = 0; place < IS95_GROUPS; place++) {
			carrier_add(carrier, is95_walsh_group(IS95_PILOT_WALSH, 0, i ? 0.2 : 0.4));
			carrier_add(carrier,
				    is95_modulate(modulator, place, i ? 0.2 : 0.4, i && place % 2));

			const float *own = carrier_send(carrier).iq;

			for (size_t k = 0; k < 2 * IS95_GROUP_SAMPLES; k++) {
				iq[2 * IS95_GROUP_SAMPLES * place + k] += own[k];
			}
		}
		carrier_free(carrier);
		is95_modulator_free(modulator);
	}
}

/* The Eb/Nt of the frame, and a bit for each group that says down. */
static double hear_legs(struct leg *legs, size_t count, struct is95_channel channel,
			unsigned *downs)
{
	const struct listener listener = { channel, .rake = is95_rake_new(&channel, cpu_path()) };
	struct sample_piece piece = { { (float *)stream }, IS95_FRAME_SAMPLES + IS95_TAIL_SAMPLES };
	struct receiver *receiver = legs[0].receiver = legs[1].receiver = receiver_new(cpu_path());
	uint8_t info[sizeof(data)];

	receiver_start(receiver, 1, FIRST_GROUP);
	*downs = 0;
	for (unsigned place = 0; receiver_take(receiver, &piece); place++) {
		legs_hear(legs, count, &listener);
		*downs |= (unsigned)legs_power_bit(legs, count, &listener) << place;
	}
	const struct is95_decision decision = is95_rake_decide(listener.rake, info);

	assert_true(is_right(decision, info, 172));
	is95_rake_free(listener.rake);
	receiver_free(receiver);
	return decision.ebnt;
}

TEST(two_sectors_add_up_on_their_own_codes_and_one_down_wins)
{
	const struct link_config config = config_of(LINK_FORWARD, 1, INFINITY);
	const struct is95_channel channel = chip_channel(&config);
	struct leg legs[] = { { NULL, { 1, { 0 } }, 432, { 10 }, 0 },
			      { NULL, { 1, { 0 } }, 300, { 20 }, 1 } };
	unsigned downs;

	memset(stream, 0, sizeof(stream));
	send_legs(legs, channel, (float *)stream);

	const double alone = hear_legs(legs, 1, channel, &downs);

	assert_int_equal(downs, 0);
	assert_true(hear_legs(legs, 2, channel, &downs) > alone);
	assert_int_equal(downs, 0xAAAA);
	/* Bits that are said to be the same are combined, and then the stronger prevails. */
	legs[1].power_set = 0;
	hear_legs(legs, 2, channel, &downs);
	assert_in_range(__builtin_popcount(downs), 0, 3);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(two_sectors_add_up_on_their_own_codes_and_one_down_wins),
		cmocka_unit_test(how_the_stream_is_cut_changes_nothing),
		cmocka_unit_test(two_calls_on_one_carrier_each_have_the_fer_of_a_lone_call),
		cmocka_unit_test(a_rake_finds_the_rate_and_the_level_of_a_strangers_samples),
		cmocka_unit_test(a_rake_hears_no_frame_in_another_mobile_in_nothing_or_in_junk),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
