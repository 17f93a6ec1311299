#include "engines/air/template.h"

#include <complex.h>

#include "engines/dsp/chips.h"
#include "engines/phy/is95/hpsk.h"

struct chip_template chip_template(enum link_id link, struct is95_short_group pn,
				   const uint64_t *chips)
{
	for (size_t i = 0; chips && i < IS95_GROUP_WORDS; i++) {
		pn.words[IS95_I][i] ^= chips[i];
		pn.words[IS95_Q][i] ^= chips[i];
	}
	return (struct chip_template){ pn, is95_arm_delay(link, IS95_Q), IS95_GROUP_WORDS };
}

struct chip_template hpsk_pilot_template(struct is95_short_group code)
{
	return (struct chip_template){ code, 0, HPSK_PILOT_WORDS };
}

void template_correlate(enum cpu_path path, const struct chip_template *known,
			const struct complex_row arms[IS95_ARMS],
			double complex parts[TEMPLATE_PARTS])
{
	ALIGNED float chips[2][IS95_GROUP_CHIPS];
	float re[IS95_GROUP_WORDS];
	float im[IS95_GROUP_WORDS];

	chips_despread(path, arms[IS95_I], arms[IS95_Q], known->arms.words[IS95_I],
		       known->arms.words[IS95_Q], known->words,
		       (struct complex_row){ chips[0], chips[1] });
	chips_correlate(path, chips[0], 0, known->words, re);
	chips_correlate(path, chips[1], 0, known->words, im);
	for (size_t i = 0; i < known->words; i++) {
		parts[TEMPLATE_PARTS * i / IS95_GROUP_WORDS] += re[i] + I * im[i];
	}
}

double complex template_turn(enum cpu_path path, const struct chip_template *known,
			     const struct complex_row arms[IS95_ARMS])
{
	double complex parts[TEMPLATE_PARTS] = { 0 };
	double complex turn = 0;

	template_correlate(path, known, arms, parts);
	/* The matched filter conjugates. */
	for (size_t i = 1; i < TEMPLATE_PARTS; i++) {
		turn += conj(parts[i]) * parts[i - 1];
	}
	return turn;
}
