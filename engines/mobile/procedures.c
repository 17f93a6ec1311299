#include "engines/mobile/state.h"

#include <stdlib.h>
#include <string.h>

#include "engines/phy/is95/broadcast.h"

/* Its own count of frames is never so far from System Time, unless that has jumped. */
#define TIME_JUMP_FRAMES 16

struct procedures *procedures_new(const struct ms_settings *settings)
{
	struct procedures *procedures = allocate(sizeof(*procedures));
	const struct cave_key zero = { .esn = settings->esn };
	const struct cave_key *a_key =
		settings->a_keys ? a_key_find(settings->a_keys, settings->esn) : NULL;

	procedures->settings = *settings;
	procedures->secrets.a_key = a_key ? *a_key : zero;
	procedures->sender = (struct access_sender){
		.esn = settings->esn,
		.imsi_s = imsi_s_of_number(settings->number ? settings->number : settings->esn),
		.ssd_a = zero,
		.revision = settings->revision ? settings->revision : P_REV_CDMA2000,
		.msg_seq = ARQ_NUMBERS - 1,
		.rc_preference = settings->end.rc_preference[LINK_FORWARD],
	};
	conversation_open(&procedures->conversation, settings);
	ms_settle(procedures);
	return procedures;
}

void procedures_free(struct procedures *procedures)
{
	conversation_close(&procedures->conversation);
	free(procedures);
}

const struct ms_tuning *procedures_tuning(const struct procedures *procedures)
{
	return &procedures->tuning;
}

struct ms_status procedures_status(const struct procedures *procedures)
{
	struct ms_status status = procedures->status;

	status.ec_io_db = procedures->sender.ec_io_db;
	status.registered =
		!procedures->rejected && !procedures->proving &&
		registration_has_system(&procedures->registration, status.sid, status.nid);
	status.asleep = status.state == MS_ST_IDLE && !procedures->tuning.listening;
	status.connected = mobile_state(procedures->conversation.mobile) == MOBILE_ST_CONNECTED;
	return status;
}

void procedures_hear_pilot(struct procedures *procedures, double ec_io_db, double offset_hz)
{
	procedures->sender.ec_io_db = ec_io_db;
	procedures->status.offset_hz = offset_hz;
	if (procedures->status.state == MS_ST_PILOT) {
		ms_handle(procedures, MS_EV_PILOT);
	}
}

static void report(const struct procedures *procedures, enum common_channel channel,
		   const uint8_t *octets, size_t size)
{
	const struct ms_settings *settings = &procedures->settings;

	if (settings->on_message) {
		settings->on_message(channel, (struct frame_message){ octets, size },
				     settings->context);
	}
}

/* The timing change (6.6.1.4). */
static void take_time(struct procedures *procedures, const struct sync_message *sync,
		      const struct is95_capsule *capsule)
{
	struct ms_status *status = &procedures->status;
	const int64_t sys_time = (int64_t)sync->sys_time;
	/* SYS_TIME is 320 ms after the message. */
	const int64_t frame = (sys_time - 4) * IS95_SLOT_FRAMES;
	const bool jumped = llabs(frame - status->frame) > TIME_JUMP_FRAMES;

	/* A cell whose time has jumped has been restarted, and knows the mobile no more. */
	if (jumped) {
		procedures->registration = (struct registration){ 0 };
		memset(procedures->new_from, 0, sizeof(procedures->new_from));
	}
	if (jumped || procedures->now - procedures->heard > T31M || sync->sid != status->sid ||
	    sync->nid != status->nid || sync->pilot_pn != status->pilot_pn) {
		overhead_forget(&procedures->overhead);
	}
	pilot_sets_start(&procedures->pilots, sync->pilot_pn);
	overhead_tell_pilots(&procedures->overhead, &procedures->pilots);
	if (!procedures->statistics[OTHER_SYS_TIME]) {
		procedures->statistics[OTHER_SYS_TIME] = sync->sys_time;
	}
	procedures->sync = *sync;
	procedures->prng = prng_seeded(procedures->sender.esn, sync->sys_time);
	procedures->tuning.timed = true;
	procedures->tuning.time_chips =
		is95_sync_start(sys_time, capsule->size, sync->pilot_pn) - capsule->chip;
	status->frame = frame;
	status->sid = sync->sid;
	status->nid = sync->nid;
	status->pilot_pn = sync->pilot_pn;
}

static void hear_sync(struct procedures *procedures, const struct sync_message *sync,
		      const struct is95_capsule *capsule)
{
	if (sync->min_p_rev > procedures->sender.revision) {
		ms_handle(procedures, MS_EV_TOO_OLD);
	} else if (sync->lc_state != is95_long_state((int64_t)sync->sys_time * IS95_SLOT_CHIPS)) {
		/* The long code follows from System Time, so one of the two is wrong. */
		ms_handle(procedures, MS_EV_WRONG_LONG_CODE);
	} else {
		take_time(procedures, sync, capsule);
		ms_handle(procedures, MS_EV_SYNC);
	}
}

void procedures_hear_message(struct procedures *procedures, const struct is95_capsule *capsule)
{
	const enum ms_state state = procedures->status.state;
	const enum common_channel channel = state == MS_ST_SYNC ? COMMON_SYNC : COMMON_PAGING;
	struct common_message message;

	if (state < MS_ST_SYNC || state > MS_ST_ASSIGNMENT) {
		return;
	}
	const bool intact = common_message_is_intact(capsule->octets, capsule->size);

	if (channel == COMMON_PAGING) {
		procedures->statistics[PAG_1]++;
		procedures->statistics[PAG_2] += intact;
		procedures->statistics[PAG_4] += procedures->in_step && !intact;
		procedures->in_step = intact;
	}
	if (!intact) {
		return;
	}
	report(procedures, channel, capsule->octets, capsule->size);
	if (common_message_decode(channel, capsule->octets, capsule->size, &message, NULL, NULL) !=
	    MESSAGE_OK) {
		message.kind = COMMON_OTHER;
	}
	if (channel == COMMON_PAGING) {
		paging_hear(procedures, &message);
	} else if (message.kind == COMMON_SYNC_MESSAGE) {
		hear_sync(procedures, &message.sync, capsule);
	}
	ms_settle(procedures);
}

static bool has_traffic_channel(const struct procedures *procedures)
{
	return procedures->status.state >= MS_ST_TRAFFIC_SEARCH &&
	       procedures->status.state <= MS_ST_CALL;
}

size_t procedures_watch(const struct procedures *procedures, struct pilot watched[MAX_WATCHED])
{
	return pilot_sets_watch(&procedures->pilots, has_traffic_channel(procedures), watched);
}

const struct pilot_sets *procedures_pilots(const struct procedures *procedures)
{
	return &procedures->pilots;
}

void procedures_measure(struct procedures *procedures, uint32_t pilot_pn, double ec_io, int arrival,
			bool reference)
{
	pilot_sets_measure(&procedures->pilots, has_traffic_channel(procedures), pilot_pn, ec_io,
			   arrival);
	if (reference) {
		pilot_sets_refer(&procedures->pilots, pilot_pn);
	}
}

void procedures_expect(struct procedures *procedures, int64_t frame,
		       struct traffic_code codes[CHANNEL_COUNT])
{
	struct channel_layout layouts[CHANNEL_COUNT] = { 0 };

	if (has_traffic_channel(procedures)) {
		conversation_layouts(&procedures->conversation, LINK_FORWARD, frame, layouts);
	}
	codes_of_layouts(layouts, codes);
}

/* The radio measures the power control bits, which are FPC_SUBCHAN_GAIN above a full-rate frame. */
static struct forward_control control_of(const struct procedures *procedures,
					 const struct fast_control *told)
{
	const struct page *page = &procedures->conversation.page;
	const struct outer_loop *loop = &told->loops[page_primary(page)];
	const double above_db = procedures->subchannel_gain / 4.0;

	if (page->rc[LINK_FORWARD] < FIRST_CDMA2000_RC) {
		return (struct forward_control){ .mode = page->rc[LINK_FORWARD] == 2 ? FPC_ERASURES
										     : FPC_OFF };
	}
	return (struct forward_control){
		.mode = told->mode == FPC_MODE_FAST ? FPC_FAST : FPC_ERASURES,
		.target_fer = fpc_target_fer(loop->fer),
		.setpoint_db = loop->setpoint * FPC_SETPOINT_DB + above_db,
		.lowest_db = loop->lowest * FPC_SETPOINT_DB + above_db,
		.highest_db = loop->highest * FPC_SETPOINT_DB + above_db,
	};
}

void procedures_hear_frame(struct procedures *procedures, int64_t frame,
			   const struct air_block blocks[CHANNEL_COUNT])
{
	struct ms_status *status = &procedures->status;
	struct mobile_radio *radio = mobile_radio(procedures->conversation.mobile);

	if (!has_traffic_channel(procedures)) {
		return;
	}
	radio->pilot_strength = pilot_strength(&procedures->sender);
	conversation_hear(&procedures->conversation, frame, blocks);
	if (mobile_call(procedures->conversation.mobile)) {
		procedures->tuning.control = control_of(procedures, &radio->control);
	}

	const struct unexpected in_call = mobile_take_unexpected(procedures->conversation.mobile);

	for (uint64_t i = 0; i < in_call.count; i++) {
		unexpected_note(&status->unexpected, in_call.event, in_call.state);
	}
	ms_settle(procedures);
}

/* 6.4.5.1 */
static void count_probe(struct procedures *procedures)
{
	const struct attempt *attempt = &procedures->attempt;
	const unsigned earlier =
		(attempt->sequences - 1) * (attempt->parameters.num_step + 1) + attempt->probes - 1;

	procedures->status.probes++;
	if (!earlier) {
		procedures->statistics[attempt->kind == ATTEMPT_RESPONSE ? ACC_2 : ACC_1]++;
	} else if (ACC_2 + earlier <= ACC_7) {
		procedures->statistics[ACC_2 + earlier]++;
	}
}

static enum sending send_probe(struct procedures *procedures, int64_t frame)
{
	struct attempt *attempt = &procedures->attempt;

	switch (attempt_step(attempt, &procedures->prng, frame)) {
	case ATTEMPT_PROBE_BEGINS:
		count_probe(procedures);
		report(procedures, COMMON_ACCESS, attempt->octets, attempt->size);
		return SEND_PROBE;
	case ATTEMPT_PROBE_GOES_ON:
		return SEND_PROBE;
	case ATTEMPT_UNANSWERED:
		procedures->statistics[ACC_10]++;
		ms_handle(procedures, MS_EV_UNANSWERED);
		break;
	case ATTEMPT_FORBIDDEN:
		ms_handle(procedures, MS_EV_FORBIDDEN);
		break;
	case ATTEMPT_SILENT:
		break;
	}
	ms_settle(procedures);
	return SEND_NOTHING;
}

/* A direction acts as a reverse frame begins, which is before the forward one is heard. */
static void follow_frame_offset(struct procedures *procedures, int64_t frame)
{
	const unsigned offset = mobile_radio(procedures->conversation.mobile)->frame_offset;

	if (offset != procedures->tuning.channel.frame_offset) {
		procedures->tuning.channel.frame_offset = offset;
		procedures->tuning.offset_frame = frame;
		procedures->traffic[LINK_REVERSE].frame_offset = offset;
	}
}

struct reverse_frame procedures_send(struct procedures *procedures, int64_t frame)
{
	const enum ms_state state = procedures->status.state;
	struct reverse_frame reverse = { .attempt = &procedures->attempt };

	if (state == MS_ST_ACCESS) {
		reverse.what = send_probe(procedures, frame);
		reverse.channel = is95_access_channel(&procedures->attempt.channel);
		reverse.delay_chips = attempt_delay_chips(reverse.attempt, procedures->sender.esn);
	} else if ((state == MS_ST_PREAMBLE || state == MS_ST_CALL) &&
		   conversation_send(&procedures->conversation, frame, reverse.codes,
				     reverse.blocks)) {
		reverse.what = mobile_sends_preamble(procedures->conversation.mobile)
				       ? SEND_PREAMBLE
				       : SEND_TRAFFIC;
		reverse.channel = procedures->traffic[LINK_REVERSE];
	}
	if (state == MS_ST_CALL) {
		follow_frame_offset(procedures, frame);
	}
	/* The last probe's power is the traffic channel's first. */
	reverse.power_db = attempt_power_db(reverse.attempt);
	return reverse;
}

void procedures_originate(struct procedures *procedures, uint32_t service_option)
{
	procedures->dialled = service_option;
	ms_settle(procedures);
}

void procedures_power_down(struct procedures *procedures)
{
	procedures->switching_off = true;
	ms_settle(procedures);
}
