#include "engines/air/pilot_meter.h"

#include <stdlib.h>
#include <string.h>

#include "engines/air/correlator.h"
#include "engines/phy/is95/hpsk.h"

/* Of the stream's power. Beside two SCHs at their nominal gains the pilot still has 4 %. */
#define LEAST_SHARE 0.004
#define FALSE_PILOT 1e-6
/* The samples begin so much early, since a pulse may begin before its group does. */
#define GUARD ((size_t)IS95_PULSE_SAMPLES)

struct pilot_meter {
	struct is95_short_pn short_pn;
	struct correlator *correlator;
	size_t delay;
	double share; /* that the pilot had in the latest group */
	float iq[2 * CORRELATOR_SPAN(IS95_MAX_DELAY + GUARD)];
};

struct pilot_meter *pilot_meter_new(enum cpu_path path)
{
	struct pilot_meter *meter = allocate(sizeof(*meter));

	is95_short_pn_init(&meter->short_pn);
	meter->correlator = correlator_new(IS95_MAX_DELAY + GUARD, 0, path);
	return meter;
}

void pilot_meter_free(struct pilot_meter *meter)
{
	correlator_free(meter->correlator);
	free(meter);
}

static double power_at(struct pilot_meter *meter, const struct chip_template *known, size_t delay)
{
	return correlator_power(meter->correlator, known, meter->iq + 2 * delay);
}

/* Moves to the best of a delay and the two beside it. */
static double settle(struct pilot_meter *meter, const struct chip_template *known, size_t middle)
{
	double most = 0;

	for (size_t delay = MAX(middle, 1) - 1; delay <= MIN(middle + 1, IS95_MAX_DELAY + GUARD);
	     delay++) {
		const double power = power_at(meter, known, delay);

		if (power > most) {
			most = power;
			meter->delay = delay;
		}
	}
	return most;
}

double pilot_meter_read(struct pilot_meter *meter, uint64_t mask, int64_t group, const float *iq,
			double total)
{
	if (!(total > 0)) {
		return 0;
	}
	const struct chip_template known =
		hpsk_pilot_template(hpsk_code_at(&meter->short_pn, mask, group));
	struct peak peak;

	memcpy(meter->iq + 2 * GUARD, iq, IS95_GROUP_SAMPLES * sizeof(float[2]));

	double power = group % IS95_GROUPS ? power_at(meter, &known, meter->delay)
					   : settle(meter, &known, meter->delay);

	/* A new rate does that too, but so does a mobile that has moved or only now begun. */
	if (power / total < MAX(meter->share / 2, LEAST_SHARE) || meter->share == 0) {
		correlator_clear(meter->correlator);
		correlator_look(meter->correlator, &known, meter->iq);
		power = correlator_peak(meter->correlator, FALSE_PILOT, &peak)
				? settle(meter, &known, peak.delay)
				: 0;
	}
	meter->share = power / total;
	return power;
}
