/* The actions of a mobile's state table that concern handoff (IS-95 6.6.6.2). */
#include "engines/call/mobile_service.h"

static enum reject_reason admit_pilot(const struct mobile *mobile,
				      const struct directed_pilot *pilot)
{
	for (enum channel_id channel = 0; channel < CHANNEL_SCH0; channel++) {
		struct channel_layout layout = page_layout(&mobile->page, LINK_FORWARD, channel);

		layout.code = pilot->codes[channel];
		if ((layout.kind != PDU_NONE) != (layout.code != 0)) {
			return REJECT_CONFIGURATION;
		}
		if (layout.code && mobile->radio.has_code && !mobile->radio.has_code(&layout)) {
			return REJECT_RANGE;
		}
	}
	return REJECT_NONE;
}

enum reject_reason handoff_admit(const struct mobile *mobile, const struct message *message)
{
	const struct handoff_direction *direction = &message->direction;
	const struct hard_parameters *hard = &direction->hard;
	enum reject_reason reason = direction->count ? REJECT_NONE : REJECT_RANGE;

	if (message->kind == MESSAGE_EXTENDED_HANDOFF &&
	    mobile->page.rc[LINK_FORWARD] >= FIRST_CDMA2000_RC) {
		return REJECT_CONFIGURATION;
	}
	if (direction->hard_included &&
	    (hard->private_lcm || hard->encrypt_mode || hard->has_records)) {
		return REJECT_CAPABILITY;
	}
	for (size_t i = 0; reason == REJECT_NONE && i < direction->count; i++) {
		reason = admit_pilot(mobile, &direction->pilots[i]);
	}
	return reason;
}

static bool moves_frames(const struct mobile *mobile, const struct handoff_direction *direction)
{
	return mobile->on_air && direction->hard_included &&
	       direction->hard.frame_offset != mobile->radio.frame_offset;
}

/* 6.6.6.2.5.1: a new frame offset waits for the first 80 ms boundary that is 80 ms away. */
int64_t handoff_frame(const struct mobile *mobile, const struct message *message, int64_t received)
{
	const int64_t earliest = received + 1 + (mobile->radio.frame_offset > 0) + 4;

	return moves_frames(mobile, &message->direction) ? (earliest + 3) / 4 * 4 : received + 1;
}

void handoff_report(struct mobile *mobile)
{
	if (mobile->radio.pilots) {
		traffic_queue(&mobile->traffic,
			      &(struct message){ MESSAGE_PILOT_REPORT, .ack_req = 1,
						 .pilot_report =
							 pilot_sets_report(mobile->radio.pilots) });
	}
}

void handoff_update(struct mobile *mobile)
{
	if (mobile->radio.pilots) {
		pilot_sets_update(mobile->radio.pilots, &mobile->acting->message.neighbors);
	}
}

/* From RC3 on NUM_PREAMBLE stands for at most 20 ms. */
static void take_hard_parameters(struct mobile *mobile, const struct hard_parameters *hard)
{
	mobile->radio.frame_offset = hard->frame_offset;
	mobile->preamble = mobile->page.rc[LINK_REVERSE] >= FIRST_CDMA2000_RC
				   ? hard->num_preamble > 0
				   : hard->num_preamble;
	if (hard->reset_l2) {
		traffic_reset_numbers(&mobile->traffic, mobile->acting->frame);
	}
	if (hard->reset_fpc) {
		mobile->power = (struct power_tally){ .parameters = mobile->power.parameters };
	}
}

/* A mobile without a radio has no sets, and so takes the message's word that it is hard. */
void handoff_follow(struct mobile *mobile)
{
	const struct message *message = &mobile->acting->message;
	struct handoff_direction direction = message->direction;
	struct handoff_completion completion = { direction.sequence,
						 .active.count = direction.count };
	struct pilot_sets *sets = mobile->radio.pilots;

	if (sets && message->kind == MESSAGE_EXTENDED_HANDOFF) {
		direction.search.srch_win_n = sets->search.srch_win_n;
		direction.search.srch_win_r = sets->search.srch_win_r;
	}
	if (sets ? pilot_sets_direct(sets, &direction) || moves_frames(mobile, &direction)
		 : direction.hard_included) {
		mobile->moved = mobile->acting->frame;
		handoff_hush(mobile, INT64_MIN);
		traffic_hand_over(&mobile->traffic, mobile->moved, mobile->radio.originated);
	}
	if (direction.hard_included) {
		take_hard_parameters(mobile, &direction.hard);
	}
	for (size_t i = 0; i < direction.count; i++) {
		completion.active.pns[i] = direction.pilots[i].pilot_pn;
	}
	traffic_queue(&mobile->traffic, &(struct message){ MESSAGE_HANDOFF_COMPLETION, .ack_req = 1,
							   .completion = completion });
}

/* 6.6.6.2.8: the fade timer restarts, and only the new channel's frames turn the transmitter on. */
void handoff_hush(struct mobile *mobile, int64_t heard)
{
	if (mobile->on_air && heard < mobile->moved) {
		mobile->traffic.in_band->supervision = (struct supervision){ .cut_off = true };
	}
}

void handoff_begin_frame(struct mobile *mobile)
{
	struct in_band *in_band = mobile->traffic.in_band;

	in_band->held = mobile->preamble && in_band_transmitter(in_band) == TRANSMITTER_ON;
	mobile->preamble -= in_band->held;
}

bool mobile_sends_preamble(const struct mobile *mobile)
{
	return mobile->state == MOBILE_ST_PREAMBLE || mobile->traffic.in_band->held;
}
