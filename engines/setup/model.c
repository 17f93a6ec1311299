#include "engines/setup/model.h"

#include "engines/setup/bearer_rules.h"

enum link_kind {
	ANY_CALL,
	SYMBOLS,
	PATTERN,
	FADING,
	CHIPS,
	CIRCUIT,
	DTX_UFE,
	IN_BAND,
	CELL,
	KIND_COUNT
};

/*
 * Where a change alters counters, set the number to one more than the last release's
 * newest_model(). A bearer's own coding has its number in the bearer's row.
 */
static const unsigned models[KIND_COUNT] = {
	[ANY_CALL] = 1, /* service options, erasures and the random numbers */
	[SYMBOLS] = 1,	/* noise on code symbols */
	[PATTERN] = 2,	/* telling RC1's rates apart at phy coded, where TDSO repeats an octet */
	[FADING] = 1,	/* the fader, on symbols or chips */
	[CHIPS] = 2,	/* the waveform, its receivers and power control */
	[CIRCUIT] = 1,	/* the faults of a circuit */
	[DTX_UFE] = 2,	/* a circuit's idle frames, DTX and UFE */
	[IN_BAND] = 1,	/* signalling in the frames */
	[CELL] = 2,	/* a cell on the air, and the built-in mobile station */
};

unsigned run_model(const struct run_options *options)
{
	bool coded = options->phy == PHY_CODED;
	const bool uses[KIND_COUNT] = {
		[ANY_CALL] = true,
		[SYMBOLS] = coded && !options->bearer->circuit,
		[PATTERN] =
			coded && options->bearer->multiplexed && options->rc[LINK_FORWARD] == 1 &&
			options->service->options[0]->flexible && !options->tdso.test.random_data,
		[FADING] = options->fading.kind != FADING_NONE,
		[CHIPS] = options->phy == PHY_CHIPS,
		[CIRCUIT] = coded && options->bearer->circuit,
		[DTX_UFE] =
			coded && options->bearer->circuit && bearer_sizes(options).has_dtx_or_ufe,
		[IN_BAND] = options->signalling == SIGNALLING_IN_BAND,
		[CELL] = runs_on_air(options),
	};
	unsigned model = options->bearer->model;

	for (size_t kind = 0; kind < KIND_COUNT; kind++) {
		if (uses[kind]) {
			model = MAX(model, models[kind]);
		}
	}
	return model;
}

unsigned newest_model(void)
{
	unsigned model = 0;

	for (size_t kind = 0; kind < KIND_COUNT; kind++) {
		model = MAX(model, models[kind]);
	}
	for (size_t i = 0; bearer_at(i); i++) {
		model = MAX(model, bearer_at(i)->model);
	}
	return model;
}
