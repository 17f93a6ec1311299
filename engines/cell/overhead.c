#include "engines/cell/overhead.h"

#include "engines/channel/random.h"
#include "engines/phy/is95/broadcast.h"

#define LEAP_SECONDS 18
#define ZONES 4096
#define BAND_CLASS_PCS 1
#define PREFER_IMSI_AND_ESN 3

/* A RANDC of 0 would say that the mobile has no RAND. */
uint32_t overhead_rand(uint64_t epoch)
{
	return (uint32_t)random_frame_key(0, (int64_t)epoch, RANDOM_NOISE) | 1U << 24;
}

size_t overhead_sync(const struct cell_settings *settings, int64_t chip, uint8_t *octets)
{
	struct common_message message = {
		COMMON_SYNC_MESSAGE,
		.sync = { .p_rev = P_REV_CDMA2000,
			  .min_p_rev = P_REV_OLDEST,
			  .sid = settings->sid,
			  .nid = settings->nid,
			  .pilot_pn = settings->pilot_pn,
			  .lp_sec = LEAP_SECONDS,
			  .prat = settings->paging_rate == 4800,
			  .cdma_freq = settings->channel,
			  .extended = true,
			  .ext_cdma_freq = settings->channel },
	};
	/* The time that it names lies after its end, and so depends on its length. */
	int64_t time = is95_sync_time(chip, common_message_encode(&message, octets));

	message.sync.sys_time = (uint64_t)time;
	message.sync.lc_state = is95_long_state(time * IS95_SLOT_CHIPS);
	return common_message_encode(&message, octets);
}

/* The values for handoff are those of commercial networks. */
static struct system_parameters system_parameters(const struct cell_settings *settings,
						  uint64_t epoch)
{
	return (struct system_parameters){
		.sid = settings->sid,
		.nid = settings->nid,
		.reg_zone = (uint32_t)(epoch % ZONES),
		.total_zones = 1,
		.base_id = CELL_BASE_ID,
		.page_chan = 1,
		.home_reg = 1,
		.for_sid_reg = 1,
		.for_nid_reg = 1,
		.power_up_reg = 1,
		.power_down_reg = 1,
		.parameter_reg = 1,
		.reg_prd = 48,
		.srch_win_a = settings->neighbor_count ? SECTOR_WINDOW : 9,
		.srch_win_n = settings->neighbor_count ? SECTOR_WINDOW : 9,
		.srch_win_r = settings->neighbor_count ? 0 : 9,
		.t_add = 28,
		.t_drop = 32,
		.t_comp = 5,
		.t_tdrop = 3,
		.promised = { [PROMISE_EXT_SYS_PARAMETER] = 1,
			      [PROMISE_EXT_NGHBR_LIST] = settings->band_class == BAND_CLASS_PCS },
	};
}

/* Mobiles that are switched on together part by their back-offs, and have many tries. */
static const struct access_parameters access_parameters = {
	.pwr_step = 2,
	.num_step = 4,
	.max_cap_sz = ACCESS_CAPSULE_FRAMES - 3,
	.pam_sz = ACCESS_PREAMBLE_FRAMES - 1,
	.probe_pn_ran = ACCESS_PN_RANGE,
	.acc_tmo = 3,
	.probe_bkoff = 7,
	.bkoff = 3, /* every Page Response waits up to one slot more than this */
	.max_req_seq = 4,
	.max_rsp_seq = 4,
};

static struct neighbor_list neighbors_of(const struct cell_settings *settings)
{
	struct neighbor_list list = { .count = settings->neighbor_count };
	unsigned all = list.count ? settings->pilot_pn : 0;

	for (size_t i = 0; i < list.count; i++) {
		list.neighbors[i].pilot_pn = settings->neighbors[i];
		all |= settings->neighbors[i];
	}
	list.pilot_inc = 1U << __builtin_ctz(all | SECTOR_SPACING);
	return list;
}

size_t overhead_message(const struct cell_settings *settings, uint64_t epoch, unsigned index,
			uint8_t *octets)
{
	static const enum common_kind kinds[OVERHEAD_KINDS] = {
		COMMON_SYSTEM_PARAMETERS, COMMON_ACCESS_PARAMETERS,   COMMON_NEIGHBOR_LIST,
		COMMON_CHANNEL_LIST,	  COMMON_EXTENDED_PARAMETERS,
	};
	struct common_message message = { kinds[index],
					  .overhead = { settings->pilot_pn, SEQUENCE_OF(epoch) } };
	struct overhead_message *overhead = &message.overhead;

	if (message.kind == COMMON_SYSTEM_PARAMETERS) {
		overhead->system = system_parameters(settings, epoch);
	} else if (message.kind == COMMON_ACCESS_PARAMETERS) {
		overhead->access = access_parameters;
		overhead->access.auth = settings->a_keys.count > 0;
		overhead->access.rand = overhead_rand(epoch);
	} else if (message.kind == COMMON_NEIGHBOR_LIST) {
		overhead->neighbors = neighbors_of(settings);
		if (settings->band_class == BAND_CLASS_PCS) {
			message.kind = COMMON_EXTENDED_NEIGHBOR_LIST;
		}
	} else if (message.kind == COMMON_CHANNEL_LIST) {
		overhead->channels = (struct channel_list){ 1, { settings->channel } };
	} else {
		overhead->extended =
			(struct extended_parameters){ PREFER_IMSI_AND_ESN, MCC_ANY, IMSI_11_12_ANY,
						      .p_rev = P_REV_CDMA2000,
						      .min_p_rev = P_REV_OLDEST };
	}
	return common_message_encode(&message, octets);
}
