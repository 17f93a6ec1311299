/* What a mobile keeps of a paging channel's overhead messages, and whether it is current (6.6.2.2).
 */
#pragma once

#include "engines/call/pilot_sets.h"
#include "proto/common_channel.h"

/* No message has this sequence number. */
#define SEQUENCE_NULL UINT32_MAX

struct stored_overhead {
	uint32_t config_seq, acc_seq;	  /* the latest that the cell has announced */
	uint32_t held[COMMON_KIND_COUNT]; /* the sequence number of each stored message */
	struct system_parameters system;
	struct access_parameters access;
	struct extended_parameters extended;
	struct neighbor_list neighbors;
};

void overhead_forget(struct stored_overhead *stored);
/* After a time away from the paging channel: it is current again once the cell confirms it. */
void overhead_doubt(struct stored_overhead *stored);
/* Takes any message of the paging channel. It ignores overhead of another pilot. */
void overhead_note(struct stored_overhead *stored, const struct common_message *message,
		   uint32_t pilot_pn);

/* Gives the sets their thresholds and neighbours, as far as it has them. */
void overhead_tell_pilots(const struct stored_overhead *stored, struct pilot_sets *sets);

bool overhead_has(const struct stored_overhead *stored, enum common_kind kind);
/* It has all that the cell promises to a mobile of that revision, but for the access parameters. */
bool overhead_is_current(const struct stored_overhead *stored, unsigned revision);
