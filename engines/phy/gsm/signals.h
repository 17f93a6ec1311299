/* What a substream's frames say beside the user's bits. */
#pragma once

/* A set of these is 0 in a call in which all is well. */
enum gsm_signal {
	/* The status bits of transparent V.110 and RA1'' frames (16.1.4). */
	GSM_SA_OFF = 1 << 0,
	GSM_SB_OFF = 1 << 1,
	GSM_X_OFF = 1 << 2,
	/* Towards the BSS. */
	GSM_DTX = 1 << 3, /* this RLP frame need not go on the air (15.1.2, 15.2.2) */
	GSM_UFE = 1 << 4, /* the uplink's A-TRAU frames have a framing error (Table 4) */
	GSM_NIC = 1 << 5, /* E4 to E6 are not all 1 (16.1.5); only ever received */
	/* Idle frames in place of the piece, in the form of either direction; only ever sent. */
	GSM_IDLE_UP = 1 << 6,
	GSM_IDLE_DOWN = 1 << 7,
};

#define GSM_STATUS_SIGNALS (GSM_SA_OFF | GSM_SB_OFF | GSM_X_OFF)
#define GSM_IDLE_SIGNALS (GSM_IDLE_UP | GSM_IDLE_DOWN)

/* Where they lie in S1 X S3 S4 S6 X S8 S9. In multislot, the first four have other uses. */
static inline unsigned gsm_status_of(unsigned signals)
{
	return (signals & GSM_SA_OFF ? 0xAAU : 0) | (signals & GSM_SB_OFF ? 0x11U : 0) |
	       (signals & GSM_X_OFF ? 0x44U : 0);
}

/* Goes by the last four. */
static inline unsigned gsm_status_signals(unsigned status)
{
	return (status & 8 ? GSM_SA_OFF : 0U) | (status & 1 ? GSM_SB_OFF : 0U) |
	       (status & 4 ? GSM_X_OFF : 0U);
}
