/* An access attempt (6.6.3.1.1): when each probe of one message is sent, and how strongly. */
#pragma once

#include "engines/mobile/prng.h"
#include "engines/phy/is95/probe.h"
#include "proto/overhead.h"
#include "proto/signalling.h"

/* Only a request has to pass the persistence test, and a registration a harder one. */
enum attempt_kind { ATTEMPT_RESPONSE, ATTEMPT_REQUEST, ATTEMPT_REGISTRATION };

struct attempt {
	/* Its user sets these, and zeroes the rest. */
	enum attempt_kind kind;
	struct access_parameters parameters;
	struct is95_access channel; /* the attempt chooses its number */
	uint8_t octets[MESSAGE_MAX_OCTETS];
	size_t size;

	unsigned sequences; /* that have begun */
	unsigned probes;    /* of the latest one */
	bool backed_off;    /* the wait before the next probe has been drawn */
	int64_t due;	    /* the frame before which nothing new happens */
	int64_t probe_end;
};

enum attempt_step {
	ATTEMPT_SILENT,
	ATTEMPT_PROBE_BEGINS,
	ATTEMPT_PROBE_GOES_ON,
	ATTEMPT_UNANSWERED,
	ATTEMPT_FORBIDDEN, /* by the access parameters */
};

/* What is sent in that frame. Frames are asked for in turn. */
enum attempt_step attempt_step(struct attempt *attempt, struct prng *prng, int64_t frame);
/* Of the latest probe, or else the first, against the open loop's estimate (6.1.2.3.1). */
int attempt_power_db(const struct attempt *attempt);
/* RN. */
unsigned attempt_delay_chips(const struct attempt *attempt, uint32_t esn);
