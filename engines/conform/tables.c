#include "engines/conform/tables.h"

#include <string.h>

#define IN(row, fates) ((uint64_t)(fates) << (row)*FATE_COUNT)
#define R1 (1U << FATE_R1)
#define R2 (1U << FATE_R2)
#define R4 (1U << FATE_R4)
#define R8 (1U << FATE_R8)
#define RD (1U << FATE_DIMMED)
#define RB (1U << FATE_BLANKED)
#define RFL (1U << FATE_DAMAGED)
#define RE (1U << FATE_ERASED)
#define RERR (1U << FATE_WRONG)
#define RN (1U << FATE_NULL)
#define SENT (1U << FATE_SENT)
#define RECEIVED (SENT - 1)
#define MAX_FIELDS 12

/* clang-format off */
#define MSO_BAD(rate) IN(rate, RECEIVED & ~(RD | RB | R1 << (rate)))
#define MSO_SENT \
	{ "MSO_E1_T1", IN(RATE_FULL, SENT) }, { "MSO_E2_T2", IN(RATE_HALF, SENT) }, \
	{ "MSO_E4_T4", IN(RATE_QUARTER, SENT) }, { "MSO_E8_T8", IN(RATE_EIGHTH, SENT) }
#define MSO_EXPECTED(e, rate) { \
	{ e "_R1", IN(rate, R1) }, { e "_RD", IN(rate, RD) }, { e "_RB", IN(rate, RB) }, \
	{ e "_R2", IN(rate, R2) }, { e "_R4", IN(rate, R4) }, { e "_R8", IN(rate, R8) }, \
	{ e "_RFL", IN(rate, RFL) }, { e "_RE", IN(rate, RE) }, { e "_RERR", IN(rate, RERR) } }

/* C.S0025 Tables 25 to 32. Where signalling is in band, only full-rate frames are counted. */
static const struct response_field mso_responses[][MAX_FIELDS + 1] = {
	{ { "MSO_E1_R1", IN(RATE_FULL, R1) },
	  { "MSO_Ex_Rx", IN(RATE_FULL, R1) | IN(RATE_HALF, R2) | IN(RATE_QUARTER, R4) |
			 IN(RATE_EIGHTH, R8) },
	  { "MSO_E1_RBAD", MSO_BAD(RATE_FULL) },
	  { "MSO_Ex_RBAD", MSO_BAD(RATE_FULL) | MSO_BAD(RATE_HALF) | MSO_BAD(RATE_QUARTER) |
			   MSO_BAD(RATE_EIGHTH) } },
	{ { "MSO_E1_R1", IN(RATE_FULL, R1) }, { "MSO_E2_R2", IN(RATE_HALF, R2) },
	  { "MSO_E4_R4", IN(RATE_QUARTER, R4) }, { "MSO_E8_R8", IN(RATE_EIGHTH, R8) } },
	{ MSO_SENT },
	{ MSO_SENT,
	  { "MSO_E1_TD", IN(BURSTS_SENT, RD) },
	  { "MSO_E2_TD", 0 }, { "MSO_E4_TD", 0 }, { "MSO_E8_TD", 0 },
	  { "MSO_E1_TB", IN(BURSTS_SENT, RB) },
	  { "MSO_E2_TB", 0 }, { "MSO_E4_TB", 0 }, { "MSO_E8_TB", 0 } },
	MSO_EXPECTED("MSO_E1", RATE_FULL),
	MSO_EXPECTED("MSO_E2", RATE_HALF),
	MSO_EXPECTED("MSO_E4", RATE_QUARTER),
	MSO_EXPECTED("MSO_E8", RATE_EIGHTH),
};

#define ON_BAD IN(FRAMES_ON, RECEIVED & ~R1)
#define OFF_BAD IN(FRAMES_OFF, RECEIVED & ~RN)
#define BLOCKS(e, good, row) \
	{ e good, IN(row, R1) }, { e "_RERR", IN(row, RERR) }, { e "_RE", IN(row, RE) }

/* The TDSO draft, 3.8.1. */
static const struct response_field fundicated_responses[][MAX_FIELDS + 1] = {
	{ { "TDSO_E1_R1", IN(FRAMES_ON, R1) }, { "TDSO_E1_RBAD", ON_BAD },
	  { "TDSO_EN_RN", IN(FRAMES_OFF, RN) }, { "TDSO_EN_RBAD", OFF_BAD },
	  { "TDSO_Ex_RBAD", ON_BAD | OFF_BAD } },
	{ { "TDSO_E1_R1", IN(FRAMES_ON, R1) }, { "TDSO_E1_RD", IN(FRAMES_ON, RD) },
	  { "TDSO_E1_RO", IN(FRAMES_ON, R2 | R4 | R8 | RN) }, { "TDSO_E1_RB", IN(FRAMES_ON, RB) },
	  { "TDSO_E1_RFL", IN(FRAMES_ON, RFL) }, { "TDSO_E1_RE", IN(FRAMES_ON, RE) },
	  { "TDSO_E1_RERR", IN(FRAMES_ON, RERR) }, { "TDSO_EN_RN", IN(FRAMES_OFF, RN) },
	  { "TDSO_EN_RB", IN(FRAMES_OFF, RB) },
	  { "TDSO_EN_RO", IN(FRAMES_OFF, RECEIVED & ~(RN | RB)) } },
	{ { "TDSO_E1_T1", IN(FRAMES_ON, SENT) }, { "TDSO_E1_TD", 0 }, { "TDSO_E1_TB", 0 },
	  { "TDSO_EB_TB", IN(FRAMES_OFF, SENT) }, { "TDSO_EB_TO", 0 } },
	{ { "TDSO_MUX1_5ms_T1", 0 }, { "TDSO_MUX2_5ms_T1", 0 } },
	{ { "TDSO_MUX1_5ms_R1", 0 }, { "TDSO_MUX2_5ms_R1", 0 } },
};

/* The same, 3.8.2. */
static const struct response_field sch_responses[][MAX_FIELDS + 1] = {
	{ { "TDSO_ENx_RNx", IN(FRAMES_ON, R1) }, { "TDSO_ENx_RBAD", ON_BAD },
	  { "TDSO_EB_RB", IN(FRAMES_OFF, RN) }, { "TDSO_EB_RBAD", OFF_BAD },
	  { "TDSO_Ex_RBAD", ON_BAD | OFF_BAD } },
	{ { "TDSO_E3_R3", 0 }, { "TDSO_E3_RERR", 0 }, { "TDSO_E3_RE", 0 },
	  BLOCKS("TDSO_E2", "_R2", BLOCKS_DOUBLE), BLOCKS("TDSO_E1a", "_R1a", BLOCKS_PLAIN),
	  BLOCKS("TDSO_E1b", "_R1b", BLOCKS_SINGLE) },
	{ { "TDSO_ENx_TNx", IN(FRAMES_ON, SENT) }, { "TDSO_ENx_TB", 0 },
	  { "TDSO_EB_TB", IN(FRAMES_OFF, SENT) }, { "TDSO_EB_TO", 0 } },
};

/* By traffic type and multiplex option. C.S0025 Tables 9 to 12, and the TDSO draft's 3.6.2. */
static const uint8_t categories[2][2][FATE_SENT][14] = {
	{ { [FATE_R1] = { 1 }, [FATE_R2] = { 6 }, [FATE_R4] = { 7 }, [FATE_R8] = { 8 },
	    [FATE_DIMMED] = { 2, 3, 4, 11, 12, 13 }, [FATE_BLANKED] = { 5, 14 },
	    [FATE_DAMAGED] = { 9 }, [FATE_ERASED] = { 10 }, [FATE_NULL] = { 15 } },
	  { [FATE_R1] = { 1 }, [FATE_R2] = { 11 }, [FATE_R4] = { 19 }, [FATE_R8] = { 24 },
	    [FATE_DIMMED] = { 2, 3, 4, 6, 7, 8, 10, 12, 13, 15, 16, 18, 20, 22 },
	    [FATE_BLANKED] = { 5, 9, 14, 17, 21, 23, 25 },
	    [FATE_ERASED] = { 26 }, [FATE_NULL] = { 27 } } },
	{ { [FATE_R1] = { 14 },
	    [FATE_DIMMED] = { 11, 12, 13 }, [FATE_BLANKED] = { 1, 2, 3, 4, 5, 6, 7, 8 },
	    [FATE_DAMAGED] = { 9 }, [FATE_ERASED] = { 10 }, [FATE_NULL] = { 15 } },
	  { [FATE_R1] = { 9 }, [FATE_R2] = { 17 }, [FATE_R4] = { 23 }, [FATE_R8] = { 25 },
	    [FATE_DIMMED] = { 6, 7, 8, 10, 15, 16, 18, 22 },
	    [FATE_BLANKED] = { 1, 2, 3, 4, 5, 11, 12, 13, 14, 19, 20, 21, 24 },
	    [FATE_ERASED] = { 26 }, [FATE_NULL] = { 27 } } },
};
/* clang-format on */

const struct response_field *mso_response(unsigned id)
{
	return mso_responses[id];
}

const struct response_field *tdso_response(enum channel_id channel, unsigned id)
{
	return is_sch(channel) ? sch_responses[id] : fundicated_responses[id];
}

enum fate category_fate(const struct channel_layout *layout, unsigned category)
{
	for (enum fate fate = 0; category && fate < FATE_SENT; fate++) {
		if (memchr(categories[layout->secondary][layout->rate_set - 1][fate], (int)category,
			   sizeof(categories[0][0][0]))) {
			return fate;
		}
	}
	return FATE_COUNT;
}
