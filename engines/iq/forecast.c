#include "engines/iq/forecast.h"

#include <stdlib.h>

#include "engines/link/chip_medium.h"
#include "engines/phy/is95/hpsk.h"
#include "engines/phy/is95/modulator.h"

struct forecast {
	int64_t start_frame;
	struct is95_channel channel;
	struct is95_short_pn short_pn;
	struct is95_modulator *modulator;
	struct test_link *sender;
	int64_t index;
	struct expected_frame frame;
};

struct is95_channel forecast_channel(const struct iq_settings *settings)
{
	struct is95_channel channel = chip_channel(&settings->radio);

	channel.frame_offset = settings->frame_offset;
	return channel;
}

struct forecast *forecast_new(const struct iq_settings *settings, int64_t index)
{
	struct forecast *forecast = allocate(sizeof(*forecast));

	forecast->start_frame = settings->radio.first_frame;
	forecast->channel = forecast_channel(settings);
	is95_short_pn_init(&forecast->short_pn);
	forecast->modulator = is95_modulator_new(&forecast->channel);
	forecast->sender = test_link_new(settings, forecast->start_frame + index);
	forecast->index = index;
	return forecast;
}

void forecast_free(struct forecast *forecast)
{
	test_link_free(forecast->sender);
	is95_modulator_free(forecast->modulator);
	free(forecast);
}

static struct look look_at(const struct forecast *forecast, unsigned place)
{
	const enum link_id link = forecast->channel.link;
	const int64_t after =
		forecast->index * IS95_GROUPS + forecast->channel.frame_offset + place;
	const struct is95_short_group pn =
		is95_short_group(&forecast->short_pn, forecast->channel.pilot_pn,
				 forecast->start_frame * IS95_GROUPS + after);
	const int64_t sample = after * (int64_t)IS95_GROUP_SAMPLES;

	if (is95_is_hpsk(&forecast->channel)) {
		const struct is95_spreading *spreading =
			is95_modulator_spreading(forecast->modulator);

		return (struct look){ hpsk_pilot_template(hpsk_code(pn, spreading, place)),
				      sample };
	}
	const struct is95_code_group code = is95_modulate(forecast->modulator, place, 1, false);

	return (struct look){
		chip_template(link, pn, link == LINK_FORWARD ? NULL : code.chips[IS95_I]), sample
	};
}

const struct expected_frame *forecast_next(struct forecast *forecast)
{
	struct expected_frame *frame = &forecast->frame;

	test_link_send(forecast->sender, &frame->sent);
	frame->count = 0;

	const struct block *block = &frame->sent.blocks[forecast->channel.id];
	unsigned groups = is95_modulator_begin(forecast->modulator, &forecast->channel,
					       forecast->start_frame + forecast->index, block->data,
					       block->bits);
	int spacing = MAX(__builtin_popcount(groups) / LOOKS_A_FRAME, 1);

	for (int seen = 0; groups && frame->count < LOOKS_A_FRAME; groups &= groups - 1) {
		if (seen++ % spacing == 0) {
			frame->looks[frame->count++] =
				look_at(forecast, (unsigned)__builtin_ctz(groups));
		}
	}
	forecast->index++;
	return frame;
}
