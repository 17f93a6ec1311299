/* The Markov Service Option's control directive (C.S0025 3.1.1). */
#pragma once

#include "proto/signalling.h"

/* Table 20. */
enum mso_record_type { MSO_RECORD_CONTROL, MSO_RECORD_RETRIEVAL };

/* Table 21. */
struct mso_directive {
	uint32_t test_mode; /* a code of Table 22 */
	uint32_t copy;
	uint32_t clear;
};

void mso_directive_encode(struct control_record *record, struct mso_directive directive);
/* False if the record is too short. */
bool mso_directive_decode(const struct control_record *record, struct mso_directive *directive);
