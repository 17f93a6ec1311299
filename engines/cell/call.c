#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "engines/cell/assignment.h"
#include "engines/cell/state.h"

static void on_message(int64_t frame, const struct message *message, void *context)
{
	struct call *call = context;
	const struct call_user *user = &call->user;

	if (message->kind == MESSAGE_POWER_REPORT) {
		forward_power_report(&call->power, frame, message->power_report);
	} else if (message->kind == MESSAGE_PILOT_REPORT ||
		   message->kind == MESSAGE_HANDOFF_COMPLETION) {
		handoff_hear(call, message);
	} else if (message->kind == MESSAGE_CONTROL && user->control) {
		user->control((unsigned)traffic_connection(&call->bs.traffic, message),
			      &message->control.record, user->context);
	} else if (message->kind == MESSAGE_SCH_REQUEST && user->requested) {
		user->requested(&message->sch_request, user->context);
	} else if (message->kind == MESSAGE_PARAMETERS && user->reported) {
		user->reported(&message->parameters, user->context);
	} else if (message->kind == MESSAGE_ORDER && user->rejected) {
		user->rejected(&message->order, user->context);
	}
}

static void on_error(const struct frame_outcome *outcome, void *context)
{
	struct call *call = context;
	const struct call_link *link = &call->links[outcome->link];

	if (!call_link_measures(link, outcome->channel, outcome->frame) ||
	    reference_excuses(&call->reference, outcome)) {
		return;
	}
	if (outcome->link == LINK_REVERSE && handoff_excuses(&call->air.handoff, outcome->frame) &&
	    link->records[outcome->channel]) {
		air_record_add(link->records[outcome->channel], outcome->frame,
			       LINK_GAP_ERRORS + outcome->row, 1);
		return;
	}
	call->air.erred |=
		outcome->link == LINK_REVERSE && outcome->channel == page_primary(&call->page);
	if (link->records[outcome->channel]) {
		air_record_note_error(link->records[outcome->channel], outcome->frame);
	}
	if (call->user.frame_failed) {
		call->user.frame_failed(outcome, call->user.context);
	}
}

/* Over UDP the codes are only placeholders. */
static void place_sch(enum link_id link, enum channel_id channel, struct sch_terms *terms,
		      void *context)
{
	const struct call *call = context;

	if (link == LINK_FORWARD) {
		terms->code = call->settings.samples ? call->codes[channel].number : channel;
	} else if (call->settings.samples && terms->rate) {
		terms->code = reverse_walsh_id(channel, terms->rate);
		terms->gain = call->settings.manner.sch_gains[sch_rate_index(terms->rate)];
	}
}

static uint32_t features_of(const struct call_settings *settings)
{
	const bool dials = settings->manner.originated && !settings->samples;

	return (settings->in_band ? FEATURE_IN_BAND : 0U) |
	       (settings->forward_target_fer > 0 ? FEATURE_POWER_REPORTS : 0U) |
	       (dials ? FEATURE_ORIGINATION : 0U) | (settings->mask ? FEATURE_MASK : 0U) |
	       settings->features;
}

/* The call is zeroed. */
static void open_call(struct call *call, const struct call_settings *settings, uint32_t number,
		      int64_t first_frame, const struct walsh codes[CHANNEL_COUNT])
{
	const struct service_config *config = &settings->config;
	bool reports = settings->forward_target_fer > 0;

	call->settings = *settings;
	call->config = call_config(&call->settings);
	call->page = (struct page){
		.call = number,
		.service_option = config->connections[0].service_option,
		.rc = { config->fch.rc[LINK_FORWARD], config->fch.rc[LINK_REVERSE] },
		.first_frame = settings->samples ? NO_FRAME : first_frame,
		.bearer = settings->bearer,
		.features = features_of(settings),
		.timers = settings->timers,
		.mask = settings->mask,
	};
	memcpy(call->codes, codes, sizeof(call->codes));
	for (enum channel_id id = 0; settings->samples && id < CHANNEL_SCH0; id++) {
		call->page.codes[id] = codes[id].number;
	}
	call->end_settings = (struct end_settings){
		.idle_copy = settings->idle_copy,
		.in_band = settings->in_band,
		.blind = settings->samples,
		.plan = &call->settings.plan,
		.observer = on_error,
		.context = call,
	};
	call->power = forward_power_start(settings->forward_target_fer, NO_FRAME);
	for (enum link_id link = 0; link < LINK_COUNT; link++) {
		call->links[link] = (struct call_link){ link,
							&call->bs.traffic,
							codes[page_primary(&call->page)].number,
							.symbols = settings->symbols,
							.samples = settings->samples,
							.uplink = &call->uplink };
	}
	call->reference =
		reference_open(settings->esn, &call->page, &call->config, &call->end_settings);
	call->bs = BS_IDLE;
	bs_page(&call->bs, &(struct bs_setup){
				   .page = &call->page,
				   .esn = settings->esn,
				   .config = &call->config,
				   .connect_sequence = settings->connect_sequence,
				   .settings = &call->end_settings,
				   .reports = reports ? &call->power.parameters : NULL,
				   .control = assignment_control(call),
				   .place_sch = place_sch,
				   .on_message = on_message,
				   .context = call,
			   });
}

static void close_call(struct call *call)
{
	call_leave(call);
	reference_close(&call->reference);
	bs_close(&call->bs);
	buffer_release(&call->air.unheard);
}

struct call *call_new(const struct call_settings *settings, uint32_t number, int64_t first_frame,
		      const struct walsh codes[CHANNEL_COUNT])
{
	struct call *call = allocate(sizeof(*call));

	open_call(call, settings, number, first_frame, codes);
	return call;
}

void call_renew(struct call *call)
{
	const struct call old = *call;

	close_call(call);
	*call = (struct call){ old.next, .user = old.user,
			       .air = { .board = old.air.board,
					.idle = old.air.idle,
					.figures = { NAN, NAN, 0 },
					.transcript = old.air.transcript } };
	call->air.idle.again = false;
	open_call(call, &old.settings, old.page.call, NO_FRAME, old.codes);
}

void call_free(struct call *call)
{
	close_call(call);
	transcript_release(&call->air.transcript);
	free(call);
}

static void announce_connection(struct call *call)
{
	if (call->user.connected && !call->user_is_connected) {
		call->user_is_connected = true;
		call->user.connected(call->bs.connect_frame, call->user.context);
	}
}

static void announce_ahead(struct call *call)
{
	if (call->user.ahead && call->bs.state == BS_ST_CONNECTING && !call->settings.samples) {
		announce_connection(call);
	}
}

void call_connect(struct call *call)
{
	int64_t soonest = call->page.first_frame + call_connect_lead(&call->settings);

	bs_page_answered(&call->bs, MAX(ON_BOUNDARY(soonest + 3), call->settings.connect_from));
	announce_ahead(call);
}

void call_send(struct call *call, struct buffer *stream)
{
	int64_t frame = call->bs.next_frame;

	if (call->user.sending && call_is_up(call)) {
		call->user.sending(frame, call->user.context);
	}
	if (call->page.features & FEATURE_POWER_REPORTS) {
		call->links[LINK_FORWARD].gains_db[(uint64_t)frame % SHORT_LOOP_DELAY_FRAMES] =
			(float)call->power.gain_db;
	}
	bs_send(&call->bs, stream);
}

void call_receive(struct call *call, const struct frame *frame, const struct record *as_sent)
{
	bs_receive(&call->bs, frame, as_sent);
	announce_ahead(call);
	if (!call->user_is_connected && bs_is_settled(&call->bs)) {
		announce_connection(call);
	}
}

bool call_suits(const struct call *call, const struct call_settings *settings, struct error *error)
{
	const struct call_settings *own = &call->settings;

	if (own->forward_target_fer != settings->forward_target_fer ||
	    own->forward_control.mode != settings->forward_control.mode) {
		return fail(error, "the call was set up with other forward power control");
	}
	if (own->config.sch_count[LINK_REVERSE] &&
	    memcmp(own->manner.sch_gains, settings->manner.sch_gains,
		   sizeof(own->manner.sch_gains)) != 0) {
		return fail(error, "the call was set up with another gain of the reverse SCH");
	}
	return (own->mask == settings->mask && own->manner.impaired == settings->manner.impaired &&
		own->manner.reference == settings->manner.reference) ||
	       fail(error, "the call was set up with another plcm, impair or reference");
}

void call_use(struct call *call, const struct call_user *user)
{
	call->user = *user;
	call->user_is_connected = false;
}

void call_leave(struct call *call)
{
	call_use(call, &(struct call_user){ 0 });
	call_measure(call, NULL, (int64_t[]){ NO_FRAME, NO_FRAME }, 0);
}

void call_measure(struct call *call, const struct air_settings *air,
		  const int64_t first_frames[LINK_COUNT], int64_t frames)
{
	for (enum link_id link = 0; link < LINK_COUNT; link++) {
		call_link_measure(&call->links[link], air, first_frames[link], frames);
		call->end_settings.impaired[link] = air && air_impairs(air, link);
	}
	call->power = forward_power_start(call->power.target_fer, first_frames[LINK_FORWARD]);
}

void call_extend(struct call *call)
{
	for (enum link_id link = 0; link < LINK_COUNT; link++) {
		call_link_extend(&call->links[link]);
	}
}

struct base_station *call_bs(struct call *call)
{
	return &call->bs;
}

const struct call_link *call_link(const struct call *call, enum link_id link)
{
	return &call->links[link];
}

void *call_service(const struct call *call, enum end_id end, unsigned connection)
{
	return traffic_service(end == END_BS ? &call->bs.traffic
					     : mobile_traffic(call->reference.mobile),
			       connection);
}

bool call_is_up(const struct call *call)
{
	enum bs_state state = call->bs.state;

	return state > BS_ST_PAGING && state < BS_ST_RELEASING;
}

bool call_is_cleared(const struct call *call)
{
	return call->cleared;
}

const struct transcript *call_transcript(const struct call *call)
{
	return &call->air.transcript;
}

struct setup_figures call_setup_figures(const struct call *call)
{
	return call->air.figures;
}
