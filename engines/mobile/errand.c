#include "engines/mobile/errand.h"

#include <math.h>

#include "engines/service/layout.h"

#define REQUEST_CDMA_ONLY 1
#define MAX_PILOT_STRENGTH 63
/* A bit for each of RC1 to RC5, of which the reverse link lacks the last and a DCCH the first two.
 */
#define FCH_RCS                                                                                    \
	{                                                                                          \
		0x1F, 0x0F                                                                         \
	}
#define DCCH_RCS                                                                                   \
	{                                                                                          \
		0x1C, 0x0C                                                                         \
	}

uint32_t pilot_strength(const struct access_sender *sender)
{
	return (uint32_t)fmin(fmax(-2 * sender->ec_io_db, 0), MAX_PILOT_STRENGTH);
}

static enum address_type address_type(const struct stored_overhead *overhead)
{
	const uint32_t preferred = overhead->extended.pref_msid_type;

	return overhead->system.promised[PROMISE_EXT_SYS_PARAMETER] && preferred >= ADDRESS_IMSI
		       ? preferred
		       : ADDRESS_IMSI_S;
}

size_t errand_encode(const struct errand *errand, const struct access_sender *sender,
		     const struct stored_overhead *overhead, uint8_t out[MESSAGE_MAX_OCTETS])
{
	const unsigned preferred =
		sender->rc_preference ? sender->rc_preference : FIRST_CDMA2000_RC;
	struct access_message message = {
		.cdma2000 = sender->revision_in_use >= P_REV_CDMA2000,
		.ack_seq = errand->valid_ack ? errand->ack_seq : NOTHING_TO_ACKNOWLEDGE,
		.msg_seq = sender->msg_seq,
		.ack_req = 1,
		.valid_ack = errand->valid_ack,
		.ack_type = errand->ack_type,
		/* Its MCC and IMSI_11_12 are the cell's, so it leaves them out. */
		.address = { address_type(overhead), .esn = sender->esn, .imsi.s = sender->imsi_s },
		.pilot_strength = pilot_strength(sender),
		.order = errand->order,
		.authu = errand->authu,
		.reg_type = errand->reg_type,
		.mob_term = 1,
		.mob_p_rev = sender->revision,
		.scm = SCM_SLOTTED,
		.abilities = { .enhanced_rc = 1,
			       .ch_ind = ASSIGNED_FCH,
			       .rc_preference = { preferred, rc_partner(preferred) },
			       .fch = { .supported = 1, .rcs = FCH_RCS },
			       .dcch = { 1, DCCH_FRAMES_20_MS, DCCH_RCS } },
		.request_mode = REQUEST_CDMA_ONLY,
		.special_service = 1,
		.service_option = errand->service_option,
		.sr_id = 1,
	};

	if (overhead->access.auth == 1 && common_kind_registers(errand->kind)) {
		message.authentication.mode = 1;
		message.authentication.randc = overhead->access.rand >> 24;
		message.authentication.authr =
			cave_authr(sender->ssd_a, overhead->access.rand, &message);
	}
	return common_message_encode(&(struct common_message){ errand->kind, .access = message },
				     out);
}
