#include "engines/mobile/errand.h"

#include <math.h>

#define REQUEST_CDMA_ONLY 1
#define MAX_PILOT_STRENGTH 63
#define RC1_AND_RC2 3

static enum address_type address_type(const struct stored_overhead *overhead)
{
	const uint32_t preferred = overhead->extended.pref_msid_type;

	return overhead->system.promised[PROMISE_EXT_SYS_PARAMETER] && preferred >= ADDRESS_IMSI
		       ? preferred
		       : ADDRESS_IMSI_S;
}

size_t errand_encode(const struct errand *errand, const struct sender *sender,
		     const struct stored_overhead *overhead, uint8_t out[MESSAGE_MAX_OCTETS])
{
	const struct access_message message = {
		.cdma2000 = sender->revision_in_use >= P_REV_CDMA2000,
		.ack_seq = errand->valid_ack ? errand->ack_seq : NOTHING_TO_ACKNOWLEDGE,
		.msg_seq = sender->msg_seq,
		.ack_req = 1,
		.valid_ack = errand->valid_ack,
		.ack_type = errand->ack_type,
		/* Its MCC and IMSI_11_12 are the cell's, so it leaves them out. */
		.address = { address_type(overhead), .esn = sender->esn, .imsi.s = sender->imsi_s },
		.pilot_strength =
			(uint32_t)fmin(fmax(-2 * sender->ec_io_db, 0), MAX_PILOT_STRENGTH),
		.order = errand->order,
		.reg_type = errand->reg_type,
		.mob_term = 1,
		.mob_p_rev = sender->revision,
		.scm = SCM_SLOTTED,
		.abilities = { .ch_ind = ASSIGNED_FCH,
			       .rc_preference = { 1, 1 },
			       .fch = { .supported = 1, .rcs = { RC1_AND_RC2, RC1_AND_RC2 } } },
		.request_mode = REQUEST_CDMA_ONLY,
		.special_service = 1,
		.service_option = errand->service_option,
		.sr_id = 1,
	};

	return common_message_encode(&(struct common_message){ errand->kind, .access = message },
				     out);
}
