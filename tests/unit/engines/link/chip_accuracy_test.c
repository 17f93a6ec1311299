/*
 * The rakes beside ideal receivers, which are told gain, phase and rate, meet no other signal, and
 * have the decoder of phy coded. Both get the very same noise, so few frames tell the loss closely.
 */
#include "engines/dsp/chips.h"
#include "engines/dsp/filter.h"
#include "engines/phy/cdma/receiver.h"
#include "engines/phy/cdma/transmitter.h"
#include "tests/unit/engines/air/recorded.h"

#define REVERSE_SYMBOLS 576
#define FRAMES 300
#define WALSH_CHIPS 4 /* PN chips in one of a reverse Walsh function */

/* The noise of one frame, despread. It has a variance of 1 in each part of each chip. */
static float complex noise[IS95_FRAME_CHIPS];

static void hear_noise(const struct link_config *config, int64_t frame)
{
	static struct is95_short_pn short_pn;
	static float matched[IS95_ARMS][2][IS95_FRAME_CHIPS];
	const enum link_id link = config->format.link;
	/* The matched filter doubles each arm's variance of twice this, and there are two. */
	const struct antenna antenna = { random_fading_key(config->seed, ESN, link, 0), 0.125,
					 .halved = true };
	float taps[IS95_PULSE_SAMPLES];

	if (frame == FRAME) {
		is95_short_pn_init(&short_pn);
	}
	for (size_t i = 0; i < ARRAY_SIZE(taps); i++) {
		taps[i] = 2 * is95_pulse(i % 2, i / 2 * 2);
	}
	for (size_t group = 0; group <= IS95_GROUPS; group++) {
		antenna_noise(antenna, cpu_path(), frame * IS95_GROUPS + group, IS95_GROUP_SAMPLES,
			      (float *)(stream + group * IS95_GROUP_SAMPLES / 2));
	}
	for (enum is95_arm arm = 0; arm < IS95_ARMS; arm++) {
		filter_decimate(cpu_path(), taps, 2,
				(float *)(stream + is95_arm_delay(link, arm) / 2), IS95_FRAME_CHIPS,
				(struct complex_row){ matched[arm][0], matched[arm][1] });
	}
	for (size_t group = 0, n = 0; group < IS95_GROUPS; group++) {
		const struct is95_short_group pn =
			is95_short_group(&short_pn, 0, frame * IS95_GROUPS + group);

		for (size_t k = 0; k < IS95_GROUP_CHIPS; k++, n++) {
			float i = 1 - 2 * (int)(pn.words[IS95_I][k / 64] >> k % 64 & 1);
			float q = 1 - 2 * (int)(pn.words[IS95_Q][k / 64] >> k % 64 & 1);

			noise[n] = CMPLXF(i * matched[IS95_I][0][n] + q * matched[IS95_Q][1][n],
					  i * matched[IS95_I][1][n] - q * matched[IS95_Q][0][n]);
		}
	}
}

/* Turns the chips into each symbol's noise, of variance 1: 384 real ones, or 96 times 64. */
static void correlate_noise(const struct is95_channel *channel,
			    const struct is95_spreading *spreading)
{
	const bool forward = channel->link == LINK_FORWARD;
	const size_t size = forward ? 64 : WALSH_CHIPS;

	for (size_t n = 0; n < IS95_FRAME_CHIPS; n += size) {
		const uint64_t code = spreading->long_code[n / 64];
		const uint64_t cover = forward ? is95_walsh(channel->walsh) ^ -(code & 1) : code;
		float complex sum = 0;

		for (size_t k = n; k < n + size; k++) {
			sum += (float)(1 - 2 * (int)(cover >> k % 64 & 1)) * noise[k];
		}
		noise[n / size] = sum / (forward ? 8 : 16);
	}
	for (size_t half = 1; !forward && half < 64; half *= 2) {
		for (size_t n = 0; n < IS95_FRAME_WALSHES * 64; n = (n + half + 1) & ~half) {
			float complex other = noise[n + half];

			noise[n + half] = noise[n] - other;
			noise[n] += other;
		}
	}
}

/* `energy` is that of the frame over the noise density. */
static void forward_soft(const struct is95_spreading *spreading, const uint8_t *symbols,
			 double energy, double *soft)
{
	for (size_t k = 0; k < IS95_FRAME_WORDS; k++) {
		soft[k] = is95_is_power_bit(spreading, k)
				  ? 0
				  : (1 - 2 * symbols[k]) * sqrt(2 * energy / IS95_FRAME_WORDS) +
					    crealf(noise[k]);
	}
}

static void reverse_soft(const uint8_t *symbols, double energy, double *soft)
{
	for (size_t k = 0; k < REVERSE_SYMBOLS; k += IS95_WALSH_BITS) {
		const unsigned sent = is95_walsh_index(symbols + k);
		double best[IS95_WALSH_BITS][2] = { 0 };

		for (unsigned index = 0; index < 64; index++) {
			double complex value =
				noise[k / IS95_WALSH_BITS * 64 + index] +
				(index == sent) * sqrt(2 * energy / IS95_FRAME_WALSHES);
			double power = creal(value) * creal(value) + cimag(value) * cimag(value);

			for (unsigned bit = 0; bit < IS95_WALSH_BITS; bit++) {
				best[bit][index >> bit & 1] =
					MAX(best[bit][index >> bit & 1], power);
			}
		}
		for (unsigned bit = 0; bit < IS95_WALSH_BITS; bit++) {
			soft[k + bit] = sqrt(best[bit][0]) - sqrt(best[bit][1]);
		}
	}
}

static bool decodes(struct cdma_receiver *decoder, const double *soft, size_t count, unsigned bits)
{
	const struct cdma_levels levels = { .amplitudes[RATE_FULL] = 20, .noise_variance = 1 };
	int8_t rounded[REVERSE_SYMBOLS + 64] = { 0 };
	uint8_t info[sizeof(data)] = { 0 };
	double squares = 0;

	for (size_t k = 0; k < count; k++) {
		squares += soft[k] * soft[k];
	}
	for (size_t k = 0; k < count; k++) {
		rounded[k] = (int8_t)lround(soft[k] * 20 / sqrt(squares / count));
	}
	return !cdma_receive(decoder, rounded, &levels, info).damaged &&
	       memcmp(info, data, bits / 8) == 0;
}

/* The rake's errors lie between the ideal receiver's at that much less and at 0.05 dB more. */
static void check_loss(enum link_id id, unsigned rc, double ebnt_db, double most_loss_db)
{
	struct link_config config = config_of(id, rc, ebnt_db);
	const struct is95_channel channel = chip_channel(&config);
	const struct cdma_format format = is95_format(&channel);
	const unsigned bits = format.rates[RATE_FULL].layout->info_bits;
	const double offsets_db[] = { 0.05, -most_loss_db };
	struct cdma_transmitter *encoder = cdma_transmitter_new(&format, NULL);
	struct cdma_receiver *decoder = cdma_receiver_new(&format, cpu_path());
	struct link_workspace *workspace = link_workspace_new();
	unsigned ideal_errors[ARRAY_SIZE(offsets_db)] = { 0 };
	uint8_t symbols[REVERSE_SYMBOLS + 64];
	unsigned errors = 0;

	config.first_frame = FRAME;
	config.frames = FRAMES;
	cdma_transmit(encoder, RATE_FULL, false, data, symbols);

	struct link *link = link_new(&config);

	for (int64_t frame = FRAME; frame < FRAME + FRAMES; frame++) {
		uint8_t info[sizeof(data)];
		struct block block = { memcpy(info, data, sizeof(data)), bits, BLOCK_GOOD };
		struct is95_spreading spreading;
		double soft[REVERSE_SYMBOLS];

		link_carry(link, workspace, frame, &block, NULL, 1);
		errors += block.quality != BLOCK_GOOD || block.bits != bits;
		is95_spreading_init(&spreading, &channel, frame);
		hear_noise(&config, frame);
		correlate_noise(&channel, &spreading);
		for (size_t i = 0; i < ARRAY_SIZE(offsets_db); i++) {
			double energy =
				(rc == 1 ? 192 : 288) * pow(10, (ebnt_db + offsets_db[i]) / 10);

			if (id == LINK_FORWARD) {
				forward_soft(&spreading, symbols, energy, soft);
			} else {
				reverse_soft(symbols, energy, soft);
			}
			ideal_errors[i] += !decodes(decoder, soft, format.symbols, bits);
		}
	}
	assert_in_range(errors, ideal_errors[0], ideal_errors[1]);
	link_free(link);
	link_workspace_free(workspace);
	cdma_receiver_free(decoder);
	cdma_transmitter_free(encoder);
}

/* Each at a level where about a third of the frames are lost, and the FER is steep. */
TEST(the_forward_rake_is_near_the_ideal_receiver)
{
	check_loss(LINK_FORWARD, 1, 1.6, 0.13);
	check_loss(LINK_FORWARD, 2, 2.7, 0.13);
}

TEST(the_reverse_rake_is_near_the_ideal_receiver)
{
	check_loss(LINK_REVERSE, 1, 4.1, 0.06);
	check_loss(LINK_REVERSE, 2, 3.4, 0.06);
}

/* Without noise every error is the receiver's own. */
static void check_clean(enum link_id id, unsigned rc, unsigned bits, double doppler_hz, int frames)
{
	struct link_config config = config_of(id, rc, INFINITY);
	struct link_workspace *workspace = link_workspace_new();

	config.propagation.fading = (struct fading_profile){ .count = 1, .doppler_hz = doppler_hz };
	config.frames = frames;

	struct link *link = link_new(&config);

	for (int frame = 0; frame < frames; frame++) {
		uint8_t info[sizeof(data)];
		struct block block = { memcpy(info, data, sizeof(data)), bits, BLOCK_GOOD };

		link_carry(link, workspace, frame, &block, NULL, 1);
		assert_int_equal(block.quality, BLOCK_GOOD);
		assert_int_equal(block.bits, bits);
		assert_memory_equal(info, data, bits / 8);
	}
	link_free(link);
	link_workspace_free(workspace);
}

TEST(fast_fading_alone_loses_no_frame)
{
	for (int doppler_hz = 200; doppler_hz <= FADING_MAX_DOPPLER_HZ; doppler_hz += 300) {
		check_clean(LINK_FORWARD, 1, 172, doppler_hz, 16);
		check_clean(LINK_FORWARD, 2, 267, doppler_hz, 16);
		check_clean(LINK_FORWARD, 2, 21, doppler_hz, 16);
		check_clean(LINK_REVERSE, 0, 88, doppler_hz, 16);
		check_clean(LINK_REVERSE, 1, 172, doppler_hz, 16);
		check_clean(LINK_REVERSE, 1, 16, doppler_hz, 16);
		check_clean(LINK_REVERSE, 2, 55, MIN(doppler_hz, 1400), 16);
	}
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(the_forward_rake_is_near_the_ideal_receiver),
		cmocka_unit_test(the_reverse_rake_is_near_the_ideal_receiver),
		cmocka_unit_test(fast_fading_alone_loses_no_frame),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
