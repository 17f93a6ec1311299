#include "engines/service/service.h"

#include <string.h>

#include "engines/base/bits.h"
#include "engines/service/loopback.h"
#include "engines/service/mso.h"
#include "engines/service/tdso.h"

const char *const mode_names[] = { "variable", "full", "half", "quarter", "eighth", NULL };

static const struct service services[] = {
	{ "mso", { &mso_option } },
	{ "tdso", { &tdso_option } },
	{ "loopback", { &loopback_option } },
	{ "mso+tdso", { &mso_option, &tdso_option } },
};

const struct service *service_at(size_t index)
{
	return index < ARRAY_SIZE(services) ? &services[index] : NULL;
}

const struct service_option *service_option_find(uint32_t number)
{
	for (size_t i = 0; i < ARRAY_SIZE(services); i++) {
		const struct service_option *option = services[i].options[0];

		if (number && (number == option->number || number == option->is95_numbers[0] ||
			       number == option->is95_numbers[1])) {
			return option;
		}
	}
	return NULL;
}

bool service_has(const struct service *service, const struct service_option *option)
{
	return service->options[0] == option || service->options[1] == option;
}

void data_block_cut(struct data_block *block, unsigned room)
{
	if (room < block->bits) {
		block->bits = (uint16_t)room;
		block->data[room / 8] &= (uint8_t)(0xFF00 >> room % 8);
	}
}

bool data_block_equals(const struct data_block *a, const struct data_block *b)
{
	return a->bits == b->bits && memcmp(a->data, b->data, OCTETS(a->bits)) == 0;
}

void end_note_error(const struct end_settings *settings, struct frame_outcome outcome)
{
	if (settings->observer) {
		settings->observer(&outcome, settings->context);
	}
}
