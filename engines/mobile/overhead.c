#include "engines/mobile/overhead.h"

void overhead_forget(struct stored_overhead *stored)
{
	*stored = (struct stored_overhead){ 0 };
	overhead_doubt(stored);
	for (enum common_kind kind = 0; kind < COMMON_KIND_COUNT; kind++) {
		stored->held[kind] = SEQUENCE_NULL;
	}
}

void overhead_doubt(struct stored_overhead *stored)
{
	stored->config_seq = stored->acc_seq = SEQUENCE_NULL;
}

void overhead_note(struct stored_overhead *stored, const struct common_message *message,
		   uint32_t pilot_pn)
{
	const struct overhead_message *overhead = &message->overhead;
	const enum common_kind kind = message->kind;

	if (kind == COMMON_GENERAL_PAGE) {
		stored->config_seq = message->page.config_msg_seq;
		stored->acc_seq = message->page.acc_msg_seq;
	}
	if (kind < COMMON_SYSTEM_PARAMETERS || kind > COMMON_EXTENDED_PARAMETERS ||
	    overhead->pilot_pn != pilot_pn) {
		return;
	}
	stored->held[kind] = overhead->sequence;
	if (kind == COMMON_ACCESS_PARAMETERS) {
		stored->acc_seq = overhead->sequence;
		stored->access = overhead->access;
		return;
	}
	stored->config_seq = overhead->sequence;
	if (kind == COMMON_SYSTEM_PARAMETERS) {
		stored->system = overhead->system;
	} else if (kind == COMMON_EXTENDED_PARAMETERS) {
		stored->extended = overhead->extended;
	} else if (kind == COMMON_NEIGHBOR_LIST || kind == COMMON_EXTENDED_NEIGHBOR_LIST) {
		stored->neighbors = overhead->neighbors;
	}
}

void overhead_tell_pilots(const struct stored_overhead *stored, struct pilot_sets *sets)
{
	pilot_sets_configure(sets, &stored->system);
	pilot_sets_list(sets, &stored->neighbors);
}

bool overhead_has(const struct stored_overhead *stored, enum common_kind kind)
{
	uint32_t latest = kind == COMMON_ACCESS_PARAMETERS ? stored->acc_seq : stored->config_seq;

	return latest != SEQUENCE_NULL && stored->held[kind] == latest;
}

/* It does not wait for the promised messages that it has no use for and cannot read. */
bool overhead_is_current(const struct stored_overhead *stored, unsigned revision)
{
	const uint32_t *promised = stored->system.promised;
	const bool wanted[COMMON_KIND_COUNT] = {
		[COMMON_SYSTEM_PARAMETERS] = true,
		[COMMON_CHANNEL_LIST] = true,
		/* A later list of neighbours stands in for the first. */
		[COMMON_NEIGHBOR_LIST] =
			!promised[PROMISE_EXT_NGHBR_LIST] && !promised[PROMISE_GEN_NGHBR_LIST],
		[COMMON_EXTENDED_NEIGHBOR_LIST] = promised[PROMISE_EXT_NGHBR_LIST],
		[COMMON_EXTENDED_PARAMETERS] = promised[PROMISE_EXT_SYS_PARAMETER],
		[COMMON_EXTENDED_CHANNEL_LIST] =
			promised[PROMISE_EXT_CHAN_LIST] && revision >= P_REV_CDMA2000,
	};

	for (enum common_kind kind = 0; kind < COMMON_KIND_COUNT; kind++) {
		if (wanted[kind] && !overhead_has(stored, kind)) {
			return false;
		}
	}
	return true;
}
