#include "engines/mobile/attempt.h"

#include <math.h>

#include "proto/identity.h"

#define PSIST_BARRED 63
#define MAX_PROBE_PN_RAN 9
/* A frame is begun so many after the last that was heard, in which the answer may still come. */
#define HEARING_LAG 2

static unsigned most_sequences(const struct attempt *attempt)
{
	return attempt->kind == ATTEMPT_RESPONSE ? attempt->parameters.max_rsp_seq
						 : attempt->parameters.max_req_seq;
}

static bool is_forbidden(const struct attempt *attempt)
{
	return !is95_probe_frames(&attempt->channel, attempt->size) || !most_sequences(attempt) ||
	       (attempt->kind != ATTEMPT_RESPONSE && attempt->parameters.psist[0] == PSIST_BARRED);
}

/* The mobile is of an overload class from 0 to 9. */
static bool passes_persistence(const struct attempt *attempt, struct prng *prng)
{
	const struct access_parameters *parameters = &attempt->parameters;
	const uint32_t quarters =
		parameters->psist[0] +
		(attempt->kind == ATTEMPT_REGISTRATION ? 4 * parameters->reg_psist : 0);

	return attempt->kind == ATTEMPT_RESPONSE ||
	       prng_below(prng, PRNG_MODULUS) < sqrt(sqrt(ldexp(1, -(int)quarters))) * PRNG_MODULUS;
}

static bool is_between_sequences(const struct attempt *attempt)
{
	return !attempt->probes || attempt->probes > attempt->parameters.num_step;
}

/* RT, or RS and before it RA. */
static unsigned draw_back_off(struct attempt *attempt, struct prng *prng)
{
	const struct access_parameters *parameters = &attempt->parameters;

	if (!is_between_sequences(attempt)) {
		return prng_below(prng, parameters->probe_bkoff + 2);
	}
	attempt->channel.number = prng_below(prng, parameters->acc_chan + 1);
	return attempt->sequences || attempt->kind == ATTEMPT_RESPONSE
		       ? prng_below(prng, parameters->bkoff + 2)
		       : 0;
}

enum attempt_step attempt_step(struct attempt *attempt, struct prng *prng, int64_t frame)
{
	const int64_t slot = is95_slot_frames(&attempt->channel);
	const bool between = is_between_sequences(attempt);

	if (is_forbidden(attempt)) {
		return ATTEMPT_FORBIDDEN;
	}
	if (frame < attempt->due) {
		return frame < attempt->probe_end ? ATTEMPT_PROBE_GOES_ON : ATTEMPT_SILENT;
	}
	if (between && attempt->sequences == most_sequences(attempt)) {
		return frame < attempt->due + HEARING_LAG ? ATTEMPT_SILENT : ATTEMPT_UNANSWERED;
	}
	if (frame % slot) {
		return ATTEMPT_SILENT;
	}
	if (!attempt->backed_off) {
		attempt->backed_off = true;
		attempt->due = frame + slot * draw_back_off(attempt, prng);
	}
	if (frame < attempt->due || (between && !passes_persistence(attempt, prng))) {
		return ATTEMPT_SILENT;
	}
	attempt->sequences += between;
	attempt->probes = between ? 1 : attempt->probes + 1;
	attempt->backed_off = false;
	attempt->probe_end = frame + is95_probe_frames(&attempt->channel, attempt->size);
	attempt->due = frame + slot + 4 * (2 + (int64_t)attempt->parameters.acc_tmo);
	return ATTEMPT_PROBE_BEGINS;
}

static int signed_field(uint32_t value, unsigned width)
{
	return (int)value - (int)(value >> (width - 1) << width);
}

int attempt_power_db(const struct attempt *attempt)
{
	const struct access_parameters *parameters = &attempt->parameters;

	return signed_field(parameters->nom_pwr, 4) - 16 * (int)parameters->nom_pwr_ext +
	       signed_field(parameters->init_pwr, 5) +
	       (int)(parameters->pwr_step * (MAX(attempt->probes, 1) - 1));
}

unsigned attempt_delay_chips(const struct attempt *attempt, uint32_t esn)
{
	return identity_hash(esn, HASH_PROBE_DELAY,
			     1U << MIN(attempt->parameters.probe_pn_ran, MAX_PROBE_PN_RAN));
}
