#include "engines/cell/pager.h"

#include <string.h>

#define SLOT_NUMBERS 2048
/* Each of the overhead messages has to come within T1b, which is 16 slots. */
#define OVERHEAD_PATIENCE_CHIPS (2 * IS95_SLOT_CHIPS)

bool pager_is_slot_of(const struct imsi *imsi, int64_t chip)
{
	uint32_t own = identity_hash((uint32_t)imsi->s, HASH_SLOT, SLOT_NUMBERS);

	return (chip / IS95_SLOT_CHIPS - own) % SLOT_CYCLE == 0;
}

void pager_direct(struct pager *pager, enum common_kind kind, const struct directed_record *record,
		  struct addressee to)
{
	struct common_message message = { kind, .directed = { 1, { *record } } };
	uint8_t octets[MESSAGE_MAX_OCTETS];
	size_t size = common_message_encode(&message, octets);

	if (pager->count < PAGER_MAX_WAITING && size <= sizeof(pager->waiting->octets)) {
		pager->waiting[pager->count].to = to;
		memcpy(pager->waiting[pager->count++].octets, octets, size);
	}
}

size_t pager_page(const struct pager *pager, const struct general_page *page, uint8_t *octets)
{
	struct common_message message = { COMMON_GENERAL_PAGE, .page = *page };

	message.page.config_msg_seq = message.page.acc_msg_seq = SEQUENCE_OF(pager->epoch);
	return common_message_encode(&message, octets);
}

size_t pager_next(struct pager *pager, struct is95_opening opening, uint8_t *octets,
		  struct addressee *to)
{
	bool overdue = opening.chip - pager->overhead_chip > OVERHEAD_PATIENCE_CHIPS;
	size_t size = pager->count ? pager->waiting[0].octets[0] : 0;

	*to = (struct addressee){ 0 };
	if (size && size <= opening.room && !overdue) {
		*to = pager->waiting[0].to;
		memcpy(octets, pager->waiting[0].octets, size);
		memmove(pager->waiting, pager->waiting + 1,
			--pager->count * sizeof(*pager->waiting));
		return size;
	}
	/* One that ran into the next slot would hold up the page that a mobile wakes for. */
	size = overhead_message(pager->settings, pager->epoch, pager->next_overhead, octets);
	if (size > opening.room) {
		return 0;
	}
	pager->next_overhead = (pager->next_overhead + 1) % OVERHEAD_KINDS;
	pager->overhead_chip = opening.chip;
	return size;
}
