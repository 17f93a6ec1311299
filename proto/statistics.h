/* A mobile's accumulated statistics (IS-95 6.4.5), and the messages that retrieve them. */
#pragma once

#include "proto/fields.h"

#define MAX_PARAMETERS 32
#define MUX1_CATEGORIES 14

/* PARAMETER_ID. Appendix E is not at hand, so tbsc numbers the rows of the tables of 6.4.5. */
enum statistic {
	ACC_1 = 1,
	ACC_2,
	ACC_3,
	ACC_7 = ACC_3 + 4,
	ACC_10 = ACC_7 + 3,
	MUX1_REV_1,
	PAG_1 = MUX1_REV_1 + MUX1_CATEGORIES,
	PAG_2,
	PAG_3,
	PAG_4,
	PAG_5,
	PAG_6,
	MUX1_FOR_1,
	LAYER2_RTC1 = MUX1_FOR_1 + MUX1_CATEGORIES,
	LAYER2_RTC3 = LAYER2_RTC1 + 2,
	LAYER2_RTC5 = LAYER2_RTC3 + 2,
	LAYER2_RTC6,
	OTHER_SYS_TIME,
	STATISTIC_COUNT
};

/* A Retrieve Parameters Message has only the identifiers. */
struct parameters {
	size_t count;
	struct parameter {
		uint32_t id, bits;
		uint64_t value;
	} items[MAX_PARAMETERS];
};

/* 0 for one that is reserved or unknown. */
unsigned statistic_bits(uint32_t id);
/* Fills in each item from a mobile's counters, which do not wrap. False if it lacks one. */
bool parameters_fill(struct parameters *parameters, const uint64_t statistics[STATISTIC_COUNT]);
/* Either message, after its header. */
void parameters_walk(struct fields *fields, bool response, struct parameters *parameters);
