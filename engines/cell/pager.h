/*
 * The schedule of a paging channel. Each slot opens with a General Page Message. Directed messages
 * follow, and the overhead messages take the rest in turn.
 */
#pragma once

#include "engines/base/buffer.h"
#include "engines/cell/overhead.h"
#include "engines/phy/is95/broadcast.h"

/* More than the mobiles that can be answered before they send again. */
#define PAGER_MAX_WAITING 16
/* Of one slot. The message then fits a slot at 4800 bit/s. */
#define PAGER_MAX_PAGES 4

/* Whose a message is. */
struct addressee {
	bool known; /* it is directed, and to a mobile that may register */
	uint32_t esn;
	bool resent;
};

/* It starts with `settings`, which outlive it, and the rest zeroed. */
struct pager {
	const struct cell_settings *settings;
	uint64_t epoch;
	unsigned next_overhead;
	int64_t overhead_chip; /* at which the last one began */
	size_t count;
	struct directed {
		struct addressee to;
		uint8_t octets[64];
	} waiting[PAGER_MAX_WAITING];
};

/* Whether a slotted mobile wakes for the slot in which this chip lies. */
bool pager_is_slot_of(const struct imsi *imsi, int64_t chip);
/* Queues a message with this one record, unless too many wait. */
void pager_direct(struct pager *pager, enum common_kind kind, const struct directed_record *record,
		  struct addressee to);

/* These two write a message and return its size. The first opens a slot, with these records. */
size_t pager_page(const struct pager *pager, const struct general_page *page, uint8_t *octets);
/* 0 if none fits. */
size_t pager_next(struct pager *pager, struct is95_opening opening, uint8_t *octets,
		  struct addressee *to);
