/* Receivers that search and track, beside a rake that is told the paths of the very same samples.
 */
#include <stdio.h>

#include "engines/air/front_end.h"
#include "engines/air/reverse_tracker.h"
#include "engines/air/tracker.h"
#include "engines/dsp/resampler.h"
#include "tests/unit/engines/air/recorded.h"

#define GROUP ((int64_t)IS95_GROUP_SAMPLES)
#define PILOT_PN 300
/* Frames that acquisition may take. */
#define SETTLING 5

/* An endless link. Its first `preamble` frames are zeros. */
struct air {
	struct link_config config;
	unsigned bits;
	int64_t preamble;
	struct link *link;
	struct link_workspace *workspace;
	int64_t made;
};

static void read_air(void *context, int64_t first, size_t count, float *iq)
{
	static uint8_t zeros[sizeof(data)];
	struct air *air = context;

	for (size_t part; count; count -= part, first += part, iq += 2 * part) {
		for (; air->made * IS95_FRAME_SAMPLES <= first; air->made++) {
			const struct block block = {
				.data = air->made < air->preamble ? zeros : data,
				.bits = air->made < air->preamble ? 172 : air->bits
			};

			chip_emit((struct link *[CHANNEL_COUNT]){ air->link }, air->workspace,
				  FRAME + air->made, (struct block[CHANNEL_COUNT]){ block },
				  (float *)(stream + air->made % 2 * IS95_FRAME_SAMPLES));
		}
		part = MIN(count, (size_t)(IS95_FRAME_SAMPLES - first % IS95_FRAME_SAMPLES));
		memcpy(iq, stream + first % (2 * IS95_FRAME_SAMPLES), part * sizeof(stream[0]));
	}
}

static struct sample_source open_air(struct air *air)
{
	air->link = link_new(&air->config);
	air->workspace = link_workspace_new();
	return (struct sample_source){ INT64_C(1) << 40, read_air, air };
}

static void close_air(struct air *air)
{
	link_free(air->link);
	link_workspace_free(air->workspace);
}

/* `cs0011` is the number of a fading profile, or 0. */
static struct air air_of(enum link_id link, double ebnt_db, unsigned cs0011)
{
	struct air air = { config_of(link, 1, ebnt_db), .bits = 172 };

	air.config.pilot_pn = link == LINK_FORWARD ? PILOT_PN : 0;
	air.preamble = link == LINK_FORWARD ? 0 : SETTLING;
	if (cs0011) {
		air.config.propagation.fading = fading_cs0011(cs0011, 881.52);
	}
	return air;
}

struct score {
	struct listener listener;
	unsigned frames;
	unsigned errors;
	double ebnt; /* the sum of the rake's estimates */
	uint8_t info[sizeof(data)];
};

static struct score score_of(const struct air *air)
{
	const struct is95_channel channel = chip_channel(&air->config);

	return (struct score){
		.listener = { channel, paths_fingers(&air->config.propagation.fading, channel.link),
			      .rake = is95_rake_new(&channel, cpu_path()) }
	};
}

static unsigned decide(struct score *score, const struct air *air)
{
	const struct is95_decision decision = is95_rake_decide(score->listener.rake, score->info);

	score->frames++;
	score->errors += decision.bits != air->bits || decision.damaged ||
			 memcmp(score->info, data, air->bits / 8) != 0;
	score->ebnt += decision.ebnt;
	return decision.bits;
}

static struct score told(struct air air, int64_t frames)
{
	const struct sample_source source = open_air(&air);
	struct receiver *receiver = receiver_new(cpu_path());
	struct score score = score_of(&air);
	static float iq[2 * GROUP];

	receiver_start(receiver, 1, FIRST_GROUP + SETTLING * IS95_GROUPS);
	for (int64_t at = SETTLING * IS95_FRAME_SAMPLES; score.frames < frames; at += GROUP) {
		struct sample_piece piece = { { iq }, GROUP };

		samples_fetch(&source, at, GROUP, iq);
		while (receiver_take(receiver, &piece)) {
			if (receiver_hear(receiver, &score.listener)) {
				decide(&score, &air);
			}
		}
	}
	is95_rake_free(score.listener.rake);
	receiver_free(receiver);
	close_air(&air);
	return score;
}

/* How a receiver's stream differs from what was sent. */
struct faults {
	double offset_hz;
	double clock_error;
	int64_t start; /* the sample that comes first */
	size_t piece;
	bool deaf_antenna; /* one with noise alone comes first */
	int64_t asleep;	   /* frames, before those that count */
};

struct mobile {
	struct score score;
	struct front_end_status status;
	bool timed;
};

/* The test knows what a sync channel would tell. */
static void tell_time(struct front_end *front, struct faults faults)
{
	const struct front_end_status status = front_end_status(front);
	const double words = (double)(status.sample + faults.start) / (1 + faults.clock_error) /
			     (IS95_PHASES * IS95_WORD_CHIPS);
	const int64_t ahead = (FIRST_GROUP - status.group) * IS95_GROUP_WORDS + llround(words);

	assert_int_equal(ahead % IS95_SHORT_WORDS, PILOT_PN);
	front_end_set_time(front, ahead * IS95_WORD_CHIPS);
}

static struct mobile searched_forward(struct air air, struct faults faults, int64_t frames)
{
	const struct sample_source sent = open_air(&air);
	struct resampler *clock =
		resampler_new(&sent, IS95_SAMPLE_HZ, IS95_SAMPLE_HZ * (1 + faults.clock_error));
	struct front_end *front = front_end_new(6000, cpu_path());
	struct mobile mobile = { .score = score_of(&air) };
	const size_t size = faults.piece ? faults.piece : GROUP;
	static float iq[2 * IS95_FRAME_SAMPLES];

	for (int64_t at = faults.start; mobile.score.frames < frames; at += size) {
		struct duplex_piece piece = { iq, NULL, size };
		const double turn = faults.offset_hz / IS95_SAMPLE_HZ;

		samples_fetch(resampler_output(clock), at, size, iq);
		samples_turn(iq, size, fmod(turn * at, 1), turn);
		while (mobile.score.frames < frames && front_end_step(front, &piece)) {
			struct listener *listener = &mobile.score.listener;

			mobile.status = front_end_status(front);
			if (!mobile.status.locked) {
				assert_true(at < SETTLING * IS95_FRAME_SAMPLES);
			} else if (!mobile.timed) {
				tell_time(front, faults);
				mobile.timed = true;
			} else if (mobile.status.group / IS95_GROUPS >=
					   FRAME + SETTLING + faults.asleep &&
				   receiver_hear(front_end_receiver(front, &listener->fingers),
						 listener)) {
				decide(&mobile.score, &air);
			}
		}
	}
	is95_rake_free(mobile.score.listener.rake);
	front_end_free(front);
	resampler_free(clock);
	close_air(&air);
	return mobile;
}

static struct score searched_reverse(struct air air, struct faults faults, int64_t frames)
{
	const struct sample_source sent = open_air(&air);
	struct resampler *clock =
		resampler_new(&sent, IS95_SAMPLE_HZ, IS95_SAMPLE_HZ * (1 + faults.clock_error));
	struct reverse_tracker *tracker = reverse_tracker_new(cpu_path());
	struct receiver *receiver = receiver_new(cpu_path());
	struct score score = score_of(&air);
	static float iq[2 * GROUP];
	static float noise[2 * GROUP];
	bool found = false;

	receiver_start(receiver, 1 + faults.deaf_antenna, FIRST_GROUP);
	for (int64_t at = faults.start - REVERSE_GUARD; score.frames < frames; at += GROUP) {
		struct sample_piece piece = { { faults.deaf_antenna ? noise : iq, iq }, GROUP };
		const double turn = faults.offset_hz / IS95_SAMPLE_HZ;

		if (faults.deaf_antenna) {
			antenna_noise((struct antenna){ 9, .noise = 10 }, cpu_path(), at, GROUP,
				      noise);
		}
		samples_fetch(resampler_output(clock), at, GROUP, iq);
		samples_turn(iq, GROUP, fmod(turn * at, 1), turn);
		while (receiver_take(receiver, &piece)) {
			if (receiver_now(receiver) < FIRST_GROUP + SETTLING * IS95_GROUPS) {
				found = reverse_tracker_find(tracker, receiver,
							     &score.listener.channel);
			} else if (reverse_tracker_hear(tracker, receiver, &score.listener)) {
				reverse_tracker_learn(tracker, score.info, decide(&score, &air));
			}
		}
	}
	assert_true(found);
	is95_rake_free(score.listener.rake);
	receiver_free(receiver);
	reverse_tracker_free(tracker);
	resampler_free(clock);
	close_air(&air);
	return score;
}

static struct score searched(struct air air, struct faults faults, int64_t frames)
{
	return air.config.format.link == LINK_FORWARD ? searched_forward(air, faults, frames).score
						      : searched_reverse(air, faults, frames);
}

static double loss_db(struct score ideal, struct score real)
{
	return 10 * log10(ideal.ebnt / real.ebnt);
}

static const struct {
	enum link_id link;
	unsigned cs0011;
	double ebnt_db; /* for a FER near 1 % */
	double most_loss_db;
	struct faults faults;
} channels[] = {
	{ LINK_FORWARD, 0, 3.2, 0.05, { .offset_hz = 0 } },
	{ LINK_FORWARD, 0, 3.2, 0.2, { .offset_hz = 5000, .clock_error = 5e-6 } },
	{ LINK_FORWARD, 1, 10, 0.1, { .offset_hz = 0 } },
	{ LINK_FORWARD, 3, 14, 0.1, { .offset_hz = 0 } },
	{ LINK_FORWARD, 4, 5, 0.1, { .offset_hz = 0 } },
	{ LINK_REVERSE, 0, 5, 0.05, { .offset_hz = 0 } },
	{ LINK_REVERSE, 1, 15, 0.1, { .offset_hz = 0 } },
	{ LINK_REVERSE, 3, 15, 0.1, { .offset_hz = 0 } },
	{ LINK_REVERSE, 4, 9, 0.1, { .offset_hz = 0 } },
};

TEST(searching_and_tracking_lose_little_in_noise_and_fading)
{
	heavy();
	for (size_t i = 0; i < ARRAY_SIZE(channels); i++) {
		const struct air air =
			air_of(channels[i].link, channels[i].ebnt_db, channels[i].cs0011);
		const struct score ideal = told(air, 24);
		const struct score real = searched(air, channels[i].faults, 24);

		assert_float_equal(loss_db(ideal, real), 0, channels[i].most_loss_db);
		assert_in_range(real.errors, 0, ideal.errors + 1);
	}
}

static void compare_looks(enum link_id link, double offset_hz)
{
	static struct is95_short_pn pn;
	static float iq[2 * RECEIVER_WINDOW];
	const size_t delay = 37;
	struct carrier *carrier = carrier_new(link, cpu_path());
	struct receiver *receiver = receiver_new(cpu_path());
	struct tracker *own = tracker_new(IS95_MAX_DELAY, cpu_path());
	struct tracker *shared = tracker_new(IS95_MAX_DELAY, cpu_path());
	const struct sample_piece piece = { { iq }, RECEIVER_WINDOW };

	is95_short_pn_init(&pn);
	tracker_start(own, delay, 0.7 * offset_hz);
	tracker_start(shared, delay, 0.7 * offset_hz);
	for (int64_t group = 0; group < 12; group++) {
		const struct chip_template known =
			chip_template(link, is95_short_group(&pn, 0, group), NULL);

		carrier_start(carrier, 0, group);
		carrier_add(carrier, is95_walsh_group(0, 0, 0.1));
		antenna_noise((struct antenna){ 4, .noise = 1 }, cpu_path(), group, RECEIVER_WINDOW,
			      iq);

		const float *sent = carrier_send(carrier).iq;

		for (size_t i = 0; i < 2 * GROUP; i++) {
			iq[2 * delay + i] += sent[i];
		}
		samples_turn(iq, RECEIVER_WINDOW, 0.3, offset_hz / IS95_SAMPLE_HZ);
		receiver_lend(receiver, 1, group, &piece);
		tracker_look(own, &known, piece);
		tracker_look_in(shared, &known, receiver);
	}
	assert_int_equal(tracker_fingers(shared).delays[0], delay);
	assert_float_equal(tracker_offset_hz(shared), offset_hz, 40);
	assert_float_equal(tracker_offset_hz(shared), tracker_offset_hz(own), 15);
	assert_float_equal(tracker_ec_io(shared) / tracker_ec_io(own), 1, 0.02);
	tracker_free(own);
	tracker_free(shared);
	receiver_free(receiver);
	carrier_free(carrier);
}

TEST(a_look_in_a_shared_receiver_shows_what_a_trackers_own_does)
{
	compare_looks(LINK_FORWARD, 900);
	compare_looks(LINK_REVERSE, -900);
}

/* True if the two paths have a finger each, right on them, and there is no other. */
static bool parts_paths(unsigned samples, uint64_t seed)
{
	struct air air = air_of(LINK_REVERSE, 8, 0);
	int away[] = { IS95_MAX_DELAY, IS95_MAX_DELAY };

	air.config.seed = seed;
	air.config.propagation.fading = (struct fading_profile){
		.count = 2, .paths = { { 0, 0 }, { samples * 0.2, 0 } }, .doppler_hz = 100
	};

	const struct fingers fingers = searched(air, (struct faults){ 0 }, 24).listener.fingers;

	for (size_t i = 0; i < fingers.count; i++) {
		const int delay = (int)fingers.delays[i] - REVERSE_GUARD;

		away[0] = MIN(away[0], abs(delay));
		away[1] = MIN(away[1], abs(delay - (int)samples));
	}
	assert_in_range(fingers.count, 2, 3);
	assert_in_range(MAX(away[0], away[1]), 0, 1);
	return fingers.count == 2 && !away[0] && !away[1];
}

/* Closer paths make one flat peak. Two seeds in five place their fingers exactly. */
TEST(paths_a_chip_apart_or_less_each_get_a_finger)
{
	unsigned exact = 0;

	heavy();
	for (uint64_t seed = 1; seed <= 6; seed++) {
		assert_true(parts_paths(4, seed));
		exact += parts_paths(3, seed);
	}
	assert_true(exact > 0);
}

TEST(a_mobile_holds_a_cell_whose_carrier_and_clock_are_off_awake_or_asleep)
{
	static const struct faults cases[] = {
		{ .offset_hz = 5000, .clock_error = 5e-6, .start = 12345, .asleep = 20 },
		{ .offset_hz = -5900, .clock_error = -30e-6, .start = 77777 },
	};
	const struct air air = air_of(LINK_FORWARD, 7, 0);

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		const struct mobile mobile = searched_forward(air, cases[i], 10);

		assert_int_equal(mobile.score.errors, 0);
		assert_float_equal(10 * log10(mobile.score.ebnt / 10), 6.9, 0.4);
		assert_float_equal(mobile.status.offset_hz, cases[i].offset_hz, 15);
		assert_float_equal(1e6 * mobile.status.clock_error, 1e6 * cases[i].clock_error, 1);
		/* The pilot is at -7 dB, and the noise 1 dB above the carrier. */
		assert_float_equal(10 * log10(mobile.status.power), 3.54, 0.4);
		assert_float_equal(10 * log10(mobile.status.ec_io), -10.54, 0.5);
	}
}

TEST(how_a_mobiles_stream_is_cut_changes_nothing)
{
	const struct air air = air_of(LINK_FORWARD, 7, 4);
	const struct mobile one = searched_forward(air, (struct faults){ .piece = 701 }, 2);
	const struct mobile other = searched_forward(air, (struct faults){ .piece = 90000 }, 2);

	assert_true(one.score.ebnt == other.score.ebnt);
	assert_int_equal(one.status.sample, other.status.sample);
}

TEST(a_cell_follows_a_late_and_drifting_eighth_rate_link_on_its_second_antenna)
{
	const struct faults faults = {
		.offset_hz = 400, .clock_error = 0.3e-6, .start = -330, .deaf_antenna = true
	};
	struct air air = air_of(LINK_REVERSE, 9, 0);

	heavy();
	air.bits = 16;

	const struct score score = searched_reverse(air, faults, 100);

	assert_int_equal(score.errors, 0);
	assert_in_range(score.listener.fingers.delays[0], REVERSE_GUARD + 332, REVERSE_GUARD + 333);
	assert_int_equal(score.listener.fingers.count, 1);
}

/* The table in docs/validation.md. */
static void print_accuracy(int64_t frames)
{
	for (size_t i = 0; i < ARRAY_SIZE(channels); i++) {
		const struct air air =
			air_of(channels[i].link, channels[i].ebnt_db, channels[i].cs0011);
		const struct score ideal = told(air, frames);
		const struct score real = searched(air, channels[i].faults, frames);

		printf("link %d, cs0011-%u, %g dB: %u errors told, %u searched, loss %.3f dB\n",
		       channels[i].link, channels[i].cs0011, channels[i].ebnt_db, ideal.errors,
		       real.errors, loss_db(ideal, real));
	}
}

int main(int argc, char **argv)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(searching_and_tracking_lose_little_in_noise_and_fading),
		cmocka_unit_test(
			a_mobile_holds_a_cell_whose_carrier_and_clock_are_off_awake_or_asleep),
		cmocka_unit_test(a_look_in_a_shared_receiver_shows_what_a_trackers_own_does),
		cmocka_unit_test(paths_a_chip_apart_or_less_each_get_a_finger),
		cmocka_unit_test(how_a_mobiles_stream_is_cut_changes_nothing),
		cmocka_unit_test(
			a_cell_follows_a_late_and_drifting_eighth_rate_link_on_its_second_antenna),
	};

	if (argc > 1) {
		print_accuracy(strtol(argv[1], NULL, 10));
		return 0;
	}
	return cmocka_run_group_tests(tests, NULL, NULL);
}
