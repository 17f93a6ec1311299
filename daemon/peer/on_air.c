#include "daemon/peer/on_air.h"

#include <inttypes.h>
#include <signal.h>
#include <string.h>

#include "daemon/common/handsets.h"
#include "daemon/common/log.h"
#include "daemon/common/system.h"

#define WAIT_MS 50
/* The mobiles stand still while nobody has read this much of what they sent. */
#define MAX_UNSENT_OCTETS (64 * GROUP_OCTETS)
#define SILENCE_US 5000000
#define SAME_FAULT_US 10000000
/* For the registration at power-down: in all, and without a sample. */
#define FAREWELL_US 5000000
#define FAREWELL_SILENCE_US 300000

struct on_air {
	struct ms_settings settings;
	size_t count;
	struct handsets *handsets;
	struct radio *radio;
	struct buffer forward;
	struct buffer reverse;
	int64_t moved_us; /* when the mobiles last had samples */
	bool silent;	  /* and the log has said so */
	bool registered;  /* all of them, the same */
	int64_t quiet_us; /* until when spoilt samples are not logged again */
};

static volatile sig_atomic_t stopped;

static void stop(int number UNUSED)
{
	stopped = true;
}

void on_air_catch_signals(void)
{
	signal(SIGINT, stop);
	signal(SIGTERM, stop);
}

static void log_state(const struct ms_status *status, void *context)
{
	const uint32_t esn = ((const struct on_air *)context)->settings.esn;

	if (status->state == MS_ST_OVERHEAD) {
		log_mobile(LOG_INFO, esn,
			   "0x%08" PRIx32 " has the cell with SID %" PRIu32 ", NID %" PRIu32
			   " and PILOT_PN %" PRIu32 ", at an Ec/Io of %.1f dB and %+.0f Hz",
			   esn, status->sid, status->nid, status->pilot_pn, status->ec_io_db,
			   status->offset_hz);
	}
	log_mobile(LOG_INFO, esn, "0x%08" PRIx32 " is %s%s%s", esn, status->doing,
		   status->cause ? ", after " : "", status->cause ? status->cause : "");
}

static void switch_on(struct on_air *air)
{
	air->handsets = handsets_new(&air->settings, air->count);
	air->registered = false;
}

/* The mobiles' first sample is for the end of their lead. */
static void start_stream(struct on_air *air)
{
	const size_t size = air->settings.lead_groups * GROUP_OCTETS;

	if (size) {
		memset(buffer_extend(&air->reverse, size), 0, size);
	}
}

static bool has_call(const struct on_air *air)
{
	for (size_t i = 0; i < air->count; i++) {
		if (ms_status(air->handsets->mobiles[i]).state == MS_ST_CALL) {
			return true;
		}
	}
	return false;
}

static void note_registration(struct on_air *air)
{
	bool all = true;

	for (size_t i = 0; all && i < air->count; i++) {
		all = ms_status(air->handsets->mobiles[i]).registered;
	}
	if (all && !air->registered) {
		log_mobile(LOG_NOTICE, air->settings.esn,
			   "registered %zu mobile%s from ESN 0x%08" PRIx32, air->count,
			   air->count == 1 ? "" : "s", air->settings.esn);
	}
	air->registered = all;
}

static bool can_answer(const struct on_air *air)
{
	return air->forward.size && air->reverse.size < MAX_UNSENT_OCTETS;
}

static void step(struct on_air *air)
{
	struct error cause;
	enum radio_news news = air->radio->exchange(air->radio, &air->reverse, &air->forward,
						    can_answer(air) ? 0 : WAIT_MS, &cause);
	const int64_t now_us = monotonic_us();

	if (news == RADIO_RESTARTED) {
		start_stream(air);
	}
	/*
	 * After a restart the cell has forgotten them, and only a mobile that is switched on
	 * registers. Of a real radio's faults the cell knows nothing, so a call must not go on.
	 */
	if (news == RADIO_RESTARTED || (news && air->radio->has_clock && has_call(air))) {
		log_line(LOG_WARNING, "%s; starting again", cause.text);
		air->handsets->radio.close(&air->handsets->radio);
		switch_on(air);
	} else if (news == RADIO_SPOILT && now_us >= air->quiet_us) {
		log_line(LOG_WARNING, "%s; %s", cause.text,
			 air->radio->has_clock ? "going on" : "taking them as silence");
		air->quiet_us = now_us + SAME_FAULT_US;
	}
	if (can_answer(air)) {
		handsets_answer(air->handsets, &air->forward, &air->reverse);
		note_registration(air);
		air->moved_us = now_us;
		air->silent = false;
	} else if (!air->silent && now_us - air->moved_us > SILENCE_US) {
		log_line(LOG_WARNING, "%s; still waiting",
			 air->radio->has_clock ? "the radio gives no samples"
			 : air->reverse.size   ? "nothing reads the samples at --tx"
					       : "no samples come from --rx");
		air->silent = true;
	}
}

static void switch_off(struct on_air *air)
{
	const int64_t end_us = monotonic_us() + FAREWELL_US;

	for (size_t i = 0; i < air->count; i++) {
		ms_power_down(air->handsets->mobiles[i]);
	}
	for (size_t i = 0; i < air->count; i++) {
		while (ms_status(air->handsets->mobiles[i]).state != MS_ST_OFF &&
		       monotonic_us() < MIN(end_us, air->moved_us + FAREWELL_SILENCE_US)) {
			step(air);
		}
	}
}

void on_air_emulate(struct ms_settings settings, size_t count, struct radio *radio)
{
	struct on_air air = { settings, count, .radio = radio, .moved_us = monotonic_us() };

	air.settings.lead_groups = radio->has_clock ? radio->lead_groups : 0;
	/* The states of many mobiles would only flood the log. */
	air.settings.on_state = count == 1 ? log_state : NULL;
	air.settings.context = &air;
	switch_on(&air);
	start_stream(&air);
	while (!stopped) {
		step(&air);
	}
	switch_off(&air);
	air.handsets->radio.close(&air.handsets->radio);
	air.radio->close(air.radio);
	buffer_release(&air.forward);
	buffer_release(&air.reverse);
}
