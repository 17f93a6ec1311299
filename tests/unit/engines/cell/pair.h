/* A cell's switchboard and a mobile's procedures, with each message handed across. */
#pragma once

#include <string.h>

#include "engines/mobile/procedures.h"
#include "tests/unit/engines/cell/wired.h"
#include "tests/unit/unit.h"

#define ESN 0xD75A96EC

struct pair {
	struct switchboard *board;
	struct procedures *mobile;
	struct a_keys keys;				     /* the mobile's */
	void (*bend)(struct common_message *own);	     /* its access messages; may be NULL */
	void (*bend_paging)(struct common_message *message); /* the same */
	unsigned lose_every;				     /* of the directed messages, or 0 */
	unsigned directed;
	unsigned seen[COMMON_KIND_COUNT];
};

static inline void pass_probe(enum common_channel channel, struct frame_message octets,
			      void *context)
{
	struct pair *pair = context;
	struct common_message message;

	common_message_decode(channel, octets.data, octets.size, &message, NULL, NULL);
	pair->seen[message.kind]++;
	if (channel == COMMON_ACCESS) {
		if (pair->bend) {
			pair->bend(&message);
		}
		probe(pair->board, &message);
	}
}

static inline void hand_over(const struct pair *pair, const uint8_t *octets)
{
	struct is95_capsule capsule = { .intact = true, .size = octets[0] };

	memcpy(capsule.octets, octets, octets[0]);
	procedures_hear_message(pair->mobile, &capsule);
}

static inline void pass_paging(const uint8_t *octets, int64_t frame UNUSED, void *context)
{
	struct pair *pair = context;
	struct common_message message;
	uint8_t bent[MESSAGE_MAX_OCTETS];

	common_message_decode(COMMON_PAGING, octets, octets[0], &message, NULL, NULL);
	if (pair->bend_paging) {
		pair->bend_paging(&message);
		common_message_encode(&message, bent);
		octets = bent;
	}
	if (procedures_tuning(pair->mobile)->listening &&
	    (message.kind < COMMON_PAGING_ORDER || !pair->lose_every ||
	     pair->directed++ % pair->lose_every)) {
		hand_over(pair, octets);
	}
}

static inline void run(struct pair *pair, int seconds)
{
	for (int i = 0; i < 50 * seconds; i++) {
		const int64_t frame = cell_time(pair->board->cell);

		common_frame(pair->board, pass_paging, pair);
		procedures_tick(pair->mobile, frame);
		procedures_send(pair->mobile, frame + 2);
	}
}

static inline void switch_on(struct pair *pair, uint64_t a_key)
{
	uint8_t sync[MESSAGE_MAX_OCTETS];

	if (pair->mobile) {
		procedures_free(pair->mobile);
	}
	memset(pair->seen, 0, sizeof(pair->seen));
	pair->keys = (struct a_keys){ 1, { { a_key, ESN } } };
	pair->mobile = procedures_new(&(struct ms_settings){
		ESN, .a_keys = &pair->keys, .on_message = pass_probe, .context = pair });
	procedures_hear_pilot(pair->mobile, -7, 0);
	overhead_sync(&pair->board->settings, cell_time(pair->board->cell) * IS95_FRAME_CHIPS,
		      sync);
	hand_over(pair, sync);
}
