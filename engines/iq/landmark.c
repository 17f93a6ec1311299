#include "engines/iq/landmark.h"

#include <complex.h>
#include <stdlib.h>
#include <string.h>

#include "engines/air/carrier.h"
#include "engines/link/chip_medium.h"

struct forecast {
	int64_t start_frame;
	struct is95_channel channel;
	struct is95_modulator *modulator;
	struct carrier *carrier;
	struct test_link *sender;
	int64_t index;
	struct expected_frame frame;
};

struct forecast *forecast_new(const struct iq_settings *settings, int64_t index)
{
	struct forecast *forecast = allocate(sizeof(*forecast));

	forecast->start_frame = settings->radio.first_frame;
	forecast->channel = chip_channel(&settings->radio);
	forecast->modulator = is95_modulator_new(&forecast->channel);
	forecast->carrier = carrier_new(forecast->channel.link, cpu_path());
	forecast->sender = test_link_new(settings, forecast->start_frame + index);
	forecast->index = index;
	forecast->frame.block.data = forecast->frame.data;
	return forecast;
}

void forecast_free(struct forecast *forecast)
{
	test_link_free(forecast->sender);
	is95_modulator_free(forecast->modulator);
	carrier_free(forecast->carrier);
	free(forecast);
}

static void add_landmark(struct forecast *forecast, int64_t frame, unsigned group)
{
	struct landmark *landmark = &forecast->frame.landmarks[forecast->frame.count++];

	carrier_start(forecast->carrier, forecast->channel.pilot_pn, frame * IS95_GROUPS + group);
	carrier_add(forecast->carrier,
		    forecast->channel.link == LINK_FORWARD
			    ? is95_walsh_group(IS95_PILOT_WALSH, 0, 1)
			    : is95_modulate(forecast->modulator, group, 1, false));
	memcpy(landmark->iq, carrier_send(forecast->carrier).iq, sizeof(landmark->iq));
	landmark->at = (forecast->index * IS95_GROUPS + group) * (int64_t)IS95_GROUP_SAMPLES;
}

const struct expected_frame *forecast_next(struct forecast *forecast)
{
	struct expected_frame *frame = &forecast->frame;
	const int64_t number = forecast->start_frame + forecast->index;

	test_link_send(forecast->sender, &frame->block);

	unsigned groups = is95_modulator_begin(forecast->modulator, &forecast->channel, number,
					       frame->data, frame->block.bits);
	int spacing = MAX(__builtin_popcount(groups) / LANDMARKS_A_FRAME, 1);

	frame->count = 0;
	for (int seen = 0; groups && frame->count < LANDMARKS_A_FRAME; groups &= groups - 1) {
		if (seen++ % spacing == 0) {
			add_landmark(forecast, number, (unsigned)__builtin_ctz(groups));
		}
	}
	forecast->index++;
	return frame;
}

void landmark_correlate(const struct landmark *landmark, const float *iq, size_t parts,
			double complex *sums)
{
	const float *known = landmark->iq;

	for (size_t part = 0; part < parts; part++) {
		float re = 0;
		float im = 0;

		for (size_t i = 0; i < IS95_GROUP_SAMPLES / parts; i++, iq += 2, known += 2) {
			re += iq[0] * known[0] + iq[1] * known[1];
			im += iq[1] * known[0] - iq[0] * known[1];
		}
		sums[part] = re + I * im;
	}
}

void landmark_profile(const struct landmark *landmark, struct fft *fft, const float *iq,
		      float *powers)
{
	float parts[4][PROFILE_WINDOW];
	const struct complex_row seen = { parts[0], parts[1] };
	const struct complex_row known = { parts[2], parts[3] };

	fft_forward(fft, iq, PROFILE_WINDOW, seen);
	fft_forward(fft, landmark->iq, IS95_GROUP_SAMPLES, known);
	for (size_t i = 0; i < PROFILE_WINDOW; i++) {
		float re = seen.re[i] / PROFILE_WINDOW;
		float im = seen.im[i] / PROFILE_WINDOW;

		seen.re[i] = re * known.re[i] + im * known.im[i];
		seen.im[i] = im * known.re[i] - re * known.im[i];
	}
	fft_inverse(fft, seen);
	for (size_t i = 0; i < PROFILE_DELAYS; i++) {
		powers[i] += seen.re[i] * seen.re[i] + seen.im[i] * seen.im[i];
	}
}
