#include "engines/service/bank.h"

#include <string.h>

static struct bank_orders *orders_at(struct bank *bank, int64_t sync_frame)
{
	return &bank->orders[(uint64_t)sync_frame / SEGMENT_FRAMES % 2];
}

void bank_direct(struct bank *bank, int64_t sync_frame, bool copy, bool clear,
		 const struct test_plan *plan)
{
	struct bank_orders *orders = orders_at(bank, sync_frame);

	if (copy) {
		/* After an earlier directive's clear there are only zeros to copy. */
		orders->copy = orders->clear ? COPY_ZEROS : COPY_COUNTERS;
	}
	orders->clear |= clear;
	if (plan) {
		orders->load = true;
		orders->plan = *plan;
	}
}

bool bank_copies_at(struct bank *bank, int64_t sync_frame)
{
	return orders_at(bank, sync_frame)->copy != COPY_NOTHING;
}

bool bank_sync(struct bank *bank, int64_t sync_frame, struct test_plan *plan)
{
	struct bank_orders *orders = orders_at(bank, sync_frame);
	bool changed = orders->load && memcmp(plan, &orders->plan, sizeof(*plan)) != 0;

	if (orders->copy == COPY_COUNTERS) {
		memcpy(bank->copy, bank->live, sizeof(bank->copy));
	} else if (orders->copy == COPY_ZEROS) {
		memset(bank->copy, 0, sizeof(bank->copy));
	}
	if (orders->clear) {
		memset(bank->live, 0, sizeof(bank->live));
	}
	if (changed) {
		*plan = orders->plan;
	}
	*orders = (struct bank_orders){ 0 };
	return changed;
}
