#include "proto/statistics.h"

#define ID_BITS 16
#define LENGTH_BITS 10

unsigned statistic_bits(uint32_t id)
{
	if (!id || id >= STATISTIC_COUNT || (id > ACC_7 && id < ACC_10) || id == MUX1_REV_1 + 8 ||
	    id == MUX1_REV_1 + 9 || id == LAYER2_RTC3 + 1) {
		return 0;
	}
	if (id == OTHER_SYS_TIME) {
		return 36;
	}
	return (id >= MUX1_REV_1 && id <= PAG_2) || (id >= MUX1_FOR_1 && id < LAYER2_RTC1) ? 32
											   : 16;
}

bool parameters_fill(struct parameters *parameters, const uint64_t statistics[STATISTIC_COUNT])
{
	for (size_t i = 0; i < parameters->count; i++) {
		struct parameter *item = &parameters->items[i];

		item->bits = statistic_bits(item->id);
		if (!item->bits) {
			return false;
		}
		item->value = statistics[item->id] & ((UINT64_C(1) << item->bits) - 1);
	}
	return true;
}

static void walk_value(struct fields *fields, struct parameter *item)
{
	item->bits = 1 + walk_fixed(fields, "PARAMETER_LEN", LENGTH_BITS, item->bits - 1);
	if (item->bits <= 32) {
		item->value = walk_fixed(fields, "PARAMETER", item->bits, (uint32_t)item->value);
	} else if (item->bits <= 64) {
		walk_wide(fields, "PARAMETER", item->bits, &item->value);
	} else {
		fields->overrun = true;
	}
}

void parameters_walk(struct fields *fields, bool response, struct parameters *parameters)
{
	for (size_t i = 0;
	     fields_next_record(fields, i, &parameters->count, MAX_PARAMETERS, ID_BITS); i++) {
		walk(fields, "PARAMETER_ID", ID_BITS, &parameters->items[i].id);
		if (response) {
			walk_value(fields, &parameters->items[i]);
		}
	}
	fields->overrun |= fields_has_more(fields, false, ID_BITS);
}
