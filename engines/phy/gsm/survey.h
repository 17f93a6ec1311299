/* Works out from a stretch of a circuit which scheme it carries. */
#pragma once

#include "engines/phy/gsm/receiver.h"

#define SURVEY_MAX_OCTETS 16000

struct gsm_survey {
	struct gsm_tuning tuning; /* its scheme is NULL if no frame carries data */
	enum framing framing;	  /* FRAMING_NONE if there are not even idle frames */
	size_t start;		  /* the octet in which the first frame with data begins */
	size_t end;    /* the octets that were judged: all, or up to the first long silence */
	unsigned idle; /* a bit for each subcircuit that has frames but no data, and so is left out
			*/
	bool foreign_rate; /* E1 to E3 name no rate of the A interface */
	bool other_calls;  /* other subcircuits have frames that cannot be of this call */
};

/* `count` is at most SURVEY_MAX_OCTETS. */
struct gsm_survey gsm_survey(const uint8_t *octets, size_t count);
