#include "engines/air/carrier.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "engines/channel/random.h"
#include "engines/dsp/chips.h"
#include "engines/dsp/filter.h"
#include "engines/dsp/gain.h"
#include "engines/dsp/lanes.h"
#include "engines/dsp/queue.h"
#include "engines/phy/is95/hpsk.h"

#define FILLERS 8
#define FIRST_FILLER_WALSH 16

struct carrier {
	/* Of the code channels that have been added to the group in hand. */
	ALIGNED float sum[IS95_ARMS][IS95_GROUP_CHIPS];
	double power;
	struct walsh_pool walshes;
	const struct is95_spreading *hpsk; /* or NULL */
	unsigned place;
	bool audible;
	/* These last from group to group. */
	int64_t group;
	enum cpu_path path;
	enum link_id link;
	unsigned pilot_pn;
	unsigned q_delay; /* that the taps have */
	struct is95_short_pn short_pn;
	struct sample_queue spread; /* chips, on their way through the filter */
	size_t spacing;
	size_t row_count;
	/* All the samples, or the even ones and the odd. */
	struct row {
		float taps[(FILTER_CHIPS + FILTER_MOST_SPACING) * FILTER_CHIP_VALUES];
		struct sample_queue samples;
	} rows[FILTER_MOST_SPACING];
};

static void set_taps(struct carrier *carrier, unsigned q_delay)
{
	for (int first = 0; first < (int)carrier->spacing; first++) {
		struct row *row = &carrier->rows[first];

		/* The oldest chip comes first, and is furthest into its pulse. */
		for (int i = 0; i < (int)ARRAY_SIZE(row->taps); i++) {
			enum is95_arm arm = (enum is95_arm)(i % IS95_ARMS);
			int age = FILTER_CHIPS - i / FILTER_CHIP_VALUES;
			int sample = IS95_PHASES * age + first +
				     (int)carrier->spacing * (i / IS95_ARMS % IS95_PHASES);

			row->taps[i] = is95_pulse(arm, sample - (arm == IS95_Q ? (int)q_delay : 0));
		}
	}
	carrier->q_delay = q_delay;
}

struct carrier *carrier_new(enum link_id link, enum cpu_path path)
{
	struct carrier *carrier = allocate_aligned(sizeof(*carrier));

	carrier->path = path;
	carrier->link = link;
	is95_short_pn_init(&carrier->short_pn);
	carrier->spread = sample_queue_make(FILTER_CHIPS + IS95_GROUP_CHIPS);
	for (size_t i = 0; i < ARRAY_SIZE(carrier->rows); i++) {
		carrier->rows[i].samples =
			sample_queue_make((IS95_TAIL_SAMPLES + IS95_GROUP_SAMPLES) / (1 + i));
	}
	carrier_sample(carrier, ALL_SAMPLES);
	return carrier;
}

void carrier_free(struct carrier *carrier)
{
	free(carrier->spread.iq);
	for (size_t i = 0; i < ARRAY_SIZE(carrier->rows); i++) {
		free(carrier->rows[i].samples.iq);
	}
	free(carrier);
}

void carrier_sample(struct carrier *carrier, enum sampling sampling)
{
	const size_t spacing = sampling == ALL_SAMPLES ? 1 : 2;

	carrier->row_count = sampling == EVEN_AND_ODD_SAMPLES ? 2 : 1;
	if (spacing != carrier->spacing) {
		carrier->spacing = spacing;
		set_taps(carrier, is95_arm_delay(carrier->link, IS95_Q));
	}
}

void carrier_start(struct carrier *carrier, unsigned pilot_pn, int64_t group)
{
	carrier->pilot_pn = pilot_pn;
	carrier->group = group;
	carrier->spread.count = 0;
	for (size_t i = 0; i < ARRAY_SIZE(carrier->rows); i++) {
		carrier->rows[i].samples.count = 0;
	}
}

void carrier_add(struct carrier *carrier, struct is95_code_group code)
{
	lanes squares = { 0 };

	for (size_t k = 0; k < IS95_GROUP_WORDS; k += LANES) {
		squares += LOAD(code.amplitudes + k) * LOAD(code.amplitudes + k);
	}
	for (enum is95_arm arm = 0; arm < IS95_ARMS; arm++) {
		if (code.arms >> arm & 1) {
			chips_add(carrier->path, code.chips[arm], code.amplitudes, IS95_GROUP_WORDS,
				  carrier->sum[arm]);
			carrier->power += LANES_TOTAL(squares) / IS95_GROUP_WORDS;
		}
	}
	carrier->audible = true;
	carrier_reserve(carrier, code.walsh);
}

void carrier_use_hpsk(struct carrier *carrier, const struct is95_spreading *spreading,
		      unsigned place)
{
	carrier->hpsk = spreading;
	carrier->place = place;
}

void carrier_reserve(struct carrier *carrier, struct walsh walsh)
{
	if (walsh.length) {
		walsh_take(&carrier->walshes, walsh);
	}
}

void carrier_fill(struct carrier *carrier)
{
	uint64_t unused = ~(carrier->walshes.taken[0] | carrier->walshes.taken[1]);
	const int users = MIN(__builtin_popcountll(unused), FILLERS);
	const double power = MAX(1 - carrier->power, 0) / MAX(users, 1);

	for (unsigned i = 0, added = 0; (int)added < users; i++) {
		unsigned walsh = (FIRST_FILLER_WALSH + i) % IS95_WALSH_COUNT;
		uint64_t symbols = random_frame_key(carrier->pilot_pn * IS95_WALSH_COUNT + walsh,
						    carrier->group, RANDOM_FILLER);

		if (unused >> walsh & 1) {
			carrier_add(carrier, is95_walsh_group(walsh, symbols, power));
			added++;
		}
	}
}

/* Returns the row's samples of the group. */
static const float *shape(const struct carrier *carrier, struct row *row, size_t audible)
{
	const size_t spacing = carrier->spacing;

	sample_queue_keep(&row->samples, IS95_TAIL_SAMPLES / spacing);

	float *iq = sample_queue_append(&row->samples, IS95_GROUP_SAMPLES / spacing);

	filter_interpolate(carrier->path, row->taps, spacing, carrier->spread.iq,
			   audible / IS95_PHASES, iq);
	memset(iq + 2 * audible / spacing, 0,
	       (IS95_GROUP_SAMPLES - audible) / spacing * sizeof(float[2]));
	return iq;
}

struct emission carrier_send(struct carrier *carrier)
{
	/* A silent group has only the end of the one before. */
	const size_t audible = carrier->audible ? IS95_GROUP_SAMPLES : IS95_TAIL_SAMPLES;
	const unsigned q_delay = carrier->hpsk ? 0 : is95_arm_delay(carrier->link, IS95_Q);
	struct is95_short_group pn =
		is95_short_group(&carrier->short_pn, carrier->pilot_pn, carrier->group);

	if (carrier->hpsk) {
		pn = hpsk_code(pn, carrier->hpsk, carrier->place);
	}
	if (carrier->audible && q_delay != carrier->q_delay) {
		set_taps(carrier, q_delay);
	}
	sample_queue_keep(&carrier->spread, FILTER_CHIPS);
	chips_spread(carrier->path,
		     (struct complex_row){ carrier->sum[IS95_I], carrier->sum[IS95_Q] },
		     pn.words[IS95_I], pn.words[IS95_Q], IS95_GROUP_WORDS,
		     sample_queue_append(&carrier->spread, IS95_GROUP_CHIPS));
	memset(carrier->sum, 0, sizeof(carrier->sum));
	carrier->power = 0;
	carrier->audible = false;
	carrier->hpsk = NULL;
	carrier->walshes = (struct walsh_pool){ 0 };
	return (struct emission){
		.group = carrier->group++,
		.iq = shape(carrier, carrier->rows, audible),
		.audible = audible,
		.halved = carrier->spacing == 2,
		.odd = carrier->row_count == 2 ? shape(carrier, carrier->rows + 1, audible) : NULL,
	};
}

void emission_turn(struct emission emission, double hz, double *cycles, float *iq)
{
	gain_turn(cpu_path(), emission.iq, IS95_GROUP_SAMPLES, *cycles, hz / IS95_SAMPLE_HZ, iq);
	*cycles = fmod(*cycles + hz / IS95_SAMPLE_HZ * IS95_GROUP_SAMPLES, 1);
}
