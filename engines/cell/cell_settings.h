/* What a cell on the air says of itself, and whom it serves. */
#pragma once

#include "engines/base/air.h"
#include "proto/cave.h"

/* The most mobiles that a cell keeps registered, and that its settings can list. */
#define CELL_MAX_MOBILES 256

#define CELL_MAX_SECTORS 3
/* Between two sectors' PILOT_PNs, so that a late path of one is not taken for the other. */
#define SECTOR_SPACING 4

struct cell_settings {
	unsigned sid, nid, pilot_pn;
	unsigned band_class, channel;
	unsigned paging_rate; /* 9600 or 4800 */
	/* The PILOT_PNs of its further sectors, which are the first one's neighbours. */
	size_t neighbor_count;
	unsigned neighbors[CELL_MAX_SECTORS - 1];
	/* The ESNs that may register. With none, any may. */
	size_t mobile_count;
	uint32_t mobiles[CELL_MAX_MOBILES];
	struct a_keys a_keys; /* with any, it serves only mobiles that prove to have theirs */
};

#define CELL_DEFAULT_SETTINGS                                                                      \
	((struct cell_settings){ .sid = 4107, .nid = 1, .channel = 384, .paging_rate = 9600 })

/* Sectors count from 0. */
static inline unsigned sector_pilot(const struct cell_settings *settings, size_t sector)
{
	return sector ? settings->neighbors[sector - 1] : settings->pilot_pn;
}

/*
 * With the first, the sectors are equal and only a call's user moves it. Steady has them equal
 * too, and the cell follows the mobile's reports. The others fade one down and the next up.
 */
enum handoff_plan { HANDOFF_OFF, HANDOFF_STEADY, HANDOFF_SOFT, HANDOFF_HARD, HANDOFF_WITHHELD };

static inline bool handoff_fades(enum handoff_plan plan)
{
	return plan >= HANDOFF_SOFT;
}

/* A registered mobile. */
struct cell_mobile {
	uint32_t esn;
	unsigned revision;		    /* MOB_P_REV */
	unsigned rc_preference[LINK_COUNT]; /* of its last origination or page response, or 0 */
};

enum cell_event_kind { CELL_REGISTERED, CELL_POWERED_DOWN, CELL_EXPIRED, CELL_REFUSED };

struct cell_event {
	enum cell_event_kind kind;
	struct cell_mobile mobile;
	const char *cause; /* of a refusal: why it failed authentication. It is a constant. */
};

struct cell_counts {
	/* At present. */
	size_t mobiles, calls;
	/* So far. */
	uint64_t probes;	/* that were read */
	uint64_t bad_probes;	/* that were noticed, but could not be read */
	uint64_t sent_probes;	/* that were given a level, under call_impair_idle() */
	uint64_t registrations; /* Registration Messages, without their repeats */
	uint64_t rejections; /* of mobiles that are not listed, fail authentication or find no room
			      */
	uint64_t pages;
};
