/* The states of the mobile station (6.6). */
#include "engines/mobile/state.h"

#include "engines/phy/is95/broadcast.h"

/* From this NGHBR_CONFIG on, a neighbour is acquired from its sync channel. */
#define NEIGHBOR_UNKNOWN 3

static const char *const event_names[MS_EV_COUNT] = {
	[MS_EV_TIMEOUT] = "a timeout",
	[MS_EV_POWER_DOWN] = "being switched off",
	[MS_EV_PILOT] = "a pilot",
	[MS_EV_SYNC] = "a Sync Channel Message",
	[MS_EV_TOO_OLD] = "a MIN_P_REV above its revision",
	[MS_EV_WRONG_LONG_CODE] = "an LC_STATE that does not fit its SYS_TIME",
	[MS_EV_CURRENT] = "current overhead",
	[MS_EV_OUTDATED] = "a new CONFIG_MSG_SEQ",
	[MS_EV_RESCAN] = "RESCAN",
	[MS_EV_PAGING_LOST] = "the loss of the paging channel",
	[MS_EV_STRONGER] = "an idle handoff",
	[MS_EV_STRANGER] = "a stronger neighbour with another configuration",
	[MS_EV_ERRAND] = "a message to send",
	[MS_EV_ACKNOWLEDGED] = "an acknowledgment",
	[MS_EV_CALL_ACKNOWLEDGED] = "the acknowledgment of its call",
	[MS_EV_REFUSED] = "a refusal",
	[MS_EV_UNANSWERED] = "an access attempt without an answer",
	[MS_EV_FORBIDDEN] = "access parameters that forbid its message",
	[MS_EV_ASSIGNED] = "a channel assignment",
	[MS_EV_GOOD_FRAMES] = "good traffic frames",
	[MS_EV_HEARD] = "the acknowledgment of its preamble",
	[MS_EV_RELEASED] = "the release of the call",
	[MS_EV_CALL_LOST] = "the loss of the call",
};

void ms_tune(struct procedures *procedures, struct is95_channel channel)
{
	procedures->tuning.channels++;
	procedures->tuning.channel = channel;
	procedures->tuning.listening = true;
}

/* System determination (6.6.1.1). The stream is its only CDMA channel. */
static void search(struct procedures *procedures)
{
	struct ms_tuning *tuning = &procedures->tuning;

	*tuning = (struct ms_tuning){ tuning->searches + 1, .channels = tuning->channels + 1 };
	procedures->owed = (struct errand){ 0 };
	conversation_end(&procedures->conversation);
}

/* A cell that comes back may have been restarted, so the mobile meets it as at power-up. */
static void start_afresh(struct procedures *procedures)
{
	procedures->registration = (struct registration){ 0 };
	overhead_forget(&procedures->overhead);
	search(procedures);
}

static void give_up_access(struct procedures *procedures)
{
	registration_failed(&procedures->registration, &procedures->overhead.system,
			    procedures->now);
	search(procedures);
}

static void tune_to_sync(struct procedures *procedures)
{
	ms_tune(procedures, is95_sync_channel(0));
}

static void tune_to_paging(struct procedures *procedures)
{
	const bool kept = procedures->overhead.held[COMMON_SYSTEM_PARAMETERS] != SEQUENCE_NULL;

	procedures->keeps_primary &= kept;
	overhead_doubt(&procedures->overhead);
	paging_begin(procedures, kept ? procedures->status.paging_channel : PRIMARY_PAGING_CHANNEL);
}

/* 6.6.2.1.4.2. From the primary paging channel its hash leads on, as after power-up. */
static void hand_off_idle(struct procedures *procedures)
{
	const uint32_t pilot_pn = pilot_sets_better(&procedures->pilots)->pn;

	procedures->statistics[PAG_6]++;
	procedures->sync.pilot_pn = procedures->status.pilot_pn = pilot_pn;
	pilot_sets_start(&procedures->pilots, pilot_pn);
	overhead_forget(&procedures->overhead);
	tune_to_paging(procedures);
}

/* 6.6.3.2: a page has just told it ACC_MSG_SEQ, and otherwise it waits to hear that again. */
static void update_overhead(struct procedures *procedures)
{
	if (procedures->errand.kind != COMMON_PAGE_RESPONSE) {
		procedures->overhead.acc_seq = SEQUENCE_NULL;
	}
	paging_wake(procedures);
}

static enum attempt_kind attempt_kind(const struct errand *errand)
{
	if (errand->kind == COMMON_REGISTRATION && errand->reg_type != REGISTRATION_ORDERED) {
		return ATTEMPT_REGISTRATION;
	}
	return errand->kind == COMMON_ORIGINATION ? ATTEMPT_REQUEST : ATTEMPT_RESPONSE;
}

static void begin_attempt(struct procedures *procedures)
{
	const struct stored_overhead *overhead = &procedures->overhead;
	struct attempt *attempt = &procedures->attempt;
	struct access_sender *sender = &procedures->sender;
	/* A cell may give a lower revision on its sync channel, for the sake of old handsets. */
	const uint32_t cell = overhead_has(overhead, COMMON_EXTENDED_PARAMETERS)
				      ? MAX(overhead->extended.p_rev, procedures->sync.p_rev)
				      : procedures->sync.p_rev;

	*attempt = (struct attempt){
		attempt_kind(&procedures->errand),
		overhead->access,
		.channel = { .paging_channel = procedures->status.paging_channel,
			     .base_id = overhead->system.base_id,
			     .pilot_pn = procedures->sync.pilot_pn,
			     .pam_sz = overhead->access.pam_sz,
			     .max_cap_sz = overhead->access.max_cap_sz },
	};
	sender->revision_in_use = MIN(sender->revision, cell);
	sender->msg_seq = (sender->msg_seq + 1) % ARQ_NUMBERS;
	attempt->size = errand_encode(&procedures->errand, sender, overhead, attempt->octets);
}

static void tune_to_traffic(struct procedures *procedures)
{
	procedures->owed = (struct errand){ 0 };
	ms_tune(procedures, procedures->traffic[LINK_FORWARD]);
}

static void count_call(struct procedures *procedures)
{
	procedures->status.calls++;
}

static enum ms_event watch_power(struct procedures *procedures)
{
	return procedures->switching_off ? MS_EV_POWER_DOWN : MS_EV_NONE;
}

static bool is_current(const struct procedures *procedures)
{
	return overhead_is_current(&procedures->overhead, procedures->sender.revision);
}

static enum ms_event set_out(struct procedures *procedures, struct errand errand)
{
	procedures->errand = errand;
	return MS_EV_ERRAND;
}

static enum ms_event respond(struct procedures *procedures)
{
	const struct errand owed = procedures->owed;

	procedures->owed = (struct errand){ 0 };
	return owed.kind ? set_out(procedures, owed) : MS_EV_NONE;
}

static enum ms_event watch_pilots(const struct procedures *procedures)
{
	const struct pilot *better = pilot_sets_better(&procedures->pilots);

	if (!better || procedures->owed.kind) {
		return MS_EV_NONE;
	}
	return better->config < NEIGHBOR_UNKNOWN ? MS_EV_STRONGER : MS_EV_STRANGER;
}

static enum ms_event watch_overhead(struct procedures *procedures)
{
	if (watch_pilots(procedures)) {
		return watch_pilots(procedures);
	}
	if (is_current(procedures)) {
		return MS_EV_CURRENT;
	}
	return procedures->switching_off ? MS_EV_POWER_DOWN : respond(procedures);
}

static enum ms_event watch_idle(struct procedures *procedures)
{
	const struct system_parameters *system = &procedures->overhead.system;
	struct errand errand = { COMMON_REGISTRATION, .reg_type = REGISTRATION_POWER_DOWN };

	if (watch_pilots(procedures)) {
		return watch_pilots(procedures);
	}
	if (!is_current(procedures)) {
		return MS_EV_OUTDATED;
	}
	if (procedures->switching_off) {
		return !procedures->rejected &&
				       registration_at_power_down(&procedures->registration, system)
			       ? set_out(procedures, errand)
			       : MS_EV_POWER_DOWN;
	}
	if (procedures->owed.kind) {
		return respond(procedures);
	}
	if (!procedures->dialled &&
	    registration_due(&procedures->registration, system, procedures->now, &procedures->prng,
			     &errand.reg_type)) {
		return set_out(procedures, errand);
	}
	errand = (struct errand){ COMMON_ORIGINATION, .service_option = procedures->dialled };
	procedures->dialled = 0;
	if (!errand.service_option && procedures->now - procedures->entered >= SECOND_FRAMES) {
		errand.service_option = procedures->settings.redial;
	}
	return errand.service_option ? set_out(procedures, errand) : MS_EV_NONE;
}

/* Being switched off ends any access but the one that reports it. */
static enum ms_event watch_access(struct procedures *procedures)
{
	return procedures->errand.reg_type == REGISTRATION_POWER_DOWN ? MS_EV_NONE
								      : watch_power(procedures);
}

static enum ms_event watch_update(struct procedures *procedures)
{
	if (!is_current(procedures) ||
	    !overhead_has(&procedures->overhead, COMMON_ACCESS_PARAMETERS)) {
		return watch_access(procedures);
	}
	/* A Page Response registers it too. */
	if (procedures->owed.kind == COMMON_PAGE_RESPONSE && !procedures->switching_off &&
	    !errand_is_call(&procedures->errand)) {
		respond(procedures);
	}
	return MS_EV_CURRENT;
}

static enum ms_event watch_traffic_search(struct procedures *procedures)
{
	return mobile_call(procedures->conversation.mobile) ? MS_EV_GOOD_FRAMES
							    : watch_power(procedures);
}

static enum ms_event watch_preamble(struct procedures *procedures)
{
	return mobile_state(procedures->conversation.mobile) != MOBILE_ST_PREAMBLE
		       ? MS_EV_HEARD
		       : watch_power(procedures);
}

static enum ms_event watch_call(struct procedures *procedures)
{
	struct mobile *mobile = procedures->conversation.mobile;
	const enum mobile_state state = mobile_state(mobile);

	if (procedures->switching_off &&
	    (state == MOBILE_ST_ANSWERED || state == MOBILE_ST_CONNECTED)) {
		mobile_handle(mobile, MOBILE_EV_POWER_DOWN);
	}
	if (state == MOBILE_ST_LOST) {
		return MS_EV_CALL_LOST;
	}
	return mobile_has_released(mobile) ? MS_EV_RELEASED : MS_EV_NONE;
}

/* The cells that all states on the paging channel have. */
#define ON_PAGING                                                                                  \
	[MS_EV_RESCAN] = { search, MS_ST_PILOT }, [MS_EV_PAGING_LOST] = { start_afresh,            \
									  MS_ST_PILOT }

static const struct {
	const char *name;
	/* It gives the event that follows from how things stand, if one does. */
	enum ms_event (*watch)(struct procedures *procedures);
	const char *expiry; /* what its timeout means */
	int timer;
	int paging_timer; /* 0 if it is not on the paging channel */
	struct transition {
		void (*action)(struct procedures *procedures);
		enum ms_state next;
	} on[MS_EV_COUNT];
} states[MS_ST_COUNT] = {
	/* clang-format off */
	[MS_ST_PILOT] = { "searching for a pilot", watch_power, "finding none", T20M, .on = {
		[MS_EV_PILOT]             = { tune_to_sync, MS_ST_SYNC },
		[MS_EV_TIMEOUT]           = { start_afresh, MS_ST_PILOT },
		[MS_EV_POWER_DOWN]        = { start_afresh, MS_ST_OFF } } },
	[MS_ST_SYNC] = { "reading the sync channel", watch_power,
			 "a pilot without a Sync Channel Message", T21M, .on = {
		[MS_EV_SYNC]              = { tune_to_paging, MS_ST_OVERHEAD },
		[MS_EV_TOO_OLD]           = { search, MS_ST_PILOT },
		[MS_EV_WRONG_LONG_CODE]   = { search, MS_ST_PILOT },
		[MS_EV_TIMEOUT]           = { search, MS_ST_PILOT },
		[MS_EV_POWER_DOWN]        = { start_afresh, MS_ST_OFF } } },
	[MS_ST_OVERHEAD] = { "reading the overhead", watch_overhead, .paging_timer = T30M, .on = {
		ON_PAGING,
		[MS_EV_CURRENT]           = { NULL, MS_ST_IDLE },
		[MS_EV_STRONGER]          = { hand_off_idle, MS_ST_OVERHEAD },
		[MS_EV_STRANGER]          = { search, MS_ST_PILOT },
		[MS_EV_ERRAND]            = { update_overhead, MS_ST_UPDATE },
		[MS_EV_POWER_DOWN]        = { start_afresh, MS_ST_OFF } } },
	[MS_ST_IDLE] = { "idle", watch_idle, .paging_timer = T30M, .on = {
		ON_PAGING,
		[MS_EV_OUTDATED]          = { paging_wake, MS_ST_OVERHEAD },
		[MS_EV_STRONGER]          = { hand_off_idle, MS_ST_OVERHEAD },
		[MS_EV_STRANGER]          = { search, MS_ST_PILOT },
		[MS_EV_ERRAND]            = { update_overhead, MS_ST_UPDATE },
		[MS_EV_POWER_DOWN]        = { start_afresh, MS_ST_OFF } } },
	[MS_ST_UPDATE] = { "checking the overhead", watch_update,
			   "overhead that stayed incomplete", T41M, T40M, {
		ON_PAGING,
		[MS_EV_CURRENT]           = { begin_attempt, MS_ST_ACCESS },
		[MS_EV_TIMEOUT]           = { search, MS_ST_PILOT },
		[MS_EV_POWER_DOWN]        = { NULL, MS_ST_IDLE } } },
	/* The attempt limits its own probes. */
	[MS_ST_ACCESS] = { "sending probes", watch_access, .paging_timer = T40M, .on = {
		ON_PAGING,
		[MS_EV_ACKNOWLEDGED]      = { paging_wake, MS_ST_IDLE },
		[MS_EV_CALL_ACKNOWLEDGED] = { NULL, MS_ST_ASSIGNMENT },
		[MS_EV_ASSIGNED]          = { tune_to_traffic, MS_ST_TRAFFIC_SEARCH },
		[MS_EV_REFUSED]           = { paging_wake, MS_ST_IDLE },
		[MS_EV_UNANSWERED]        = { give_up_access, MS_ST_PILOT },
		[MS_EV_FORBIDDEN]         = { give_up_access, MS_ST_PILOT },
		[MS_EV_POWER_DOWN]        = { NULL, MS_ST_IDLE } } },
	[MS_ST_ASSIGNMENT] = { "waiting for a channel", watch_power,
			       "no channel assignment", T42M, T40M, {
		ON_PAGING,
		[MS_EV_ASSIGNED]          = { tune_to_traffic, MS_ST_TRAFFIC_SEARCH },
		[MS_EV_REFUSED]           = { paging_wake, MS_ST_IDLE },
		[MS_EV_TIMEOUT]           = { paging_wake, MS_ST_IDLE },
		[MS_EV_POWER_DOWN]        = { NULL, MS_ST_IDLE } } },
	[MS_ST_TRAFFIC_SEARCH] = { "listening for traffic frames", watch_traffic_search,
				   "an assigned channel without good frames", T50M, .on = {
		[MS_EV_GOOD_FRAMES]       = { NULL, MS_ST_PREAMBLE },
		[MS_EV_TIMEOUT]           = { search, MS_ST_PILOT },
		[MS_EV_POWER_DOWN]        = { start_afresh, MS_ST_OFF } } },
	[MS_ST_PREAMBLE] = { "sending its preamble", watch_preamble,
			     "a preamble without an acknowledgment", T51M, .on = {
		[MS_EV_HEARD]             = { count_call, MS_ST_CALL },
		[MS_EV_TIMEOUT]           = { search, MS_ST_PILOT },
		[MS_EV_POWER_DOWN]        = { start_afresh, MS_ST_OFF } } },
	/* Its substates and their timers are those of engines/call/mobile.c. */
	[MS_ST_CALL] = { "in a call", watch_call, .on = {
		[MS_EV_RELEASED]          = { search, MS_ST_PILOT },
		[MS_EV_CALL_LOST]         = { search, MS_ST_PILOT } } },
	[MS_ST_OFF] = { "off" },
	/* clang-format on */
};

static void enter(struct procedures *procedures, struct transition transition, const char *cause)
{
	struct ms_status *status = &procedures->status;

	status->state = transition.next;
	status->doing = states[status->state].name;
	status->cause = cause;
	procedures->entered = procedures->now;
	if (transition.action) {
		transition.action(procedures);
	}
	if (procedures->settings.on_state) {
		const struct ms_status whole = procedures_status(procedures);

		procedures->settings.on_state(&whole, procedures->settings.context);
	}
}

void ms_handle(struct procedures *procedures, enum ms_event event)
{
	const enum ms_state state = procedures->status.state;

	if (states[state].on[event].next == MS_ST_NONE) {
		unexpected_note(&procedures->status.unexpected, event_names[event],
				states[state].name);
		return;
	}
	enter(procedures, states[state].on[event],
	      event == MS_EV_TIMEOUT ? states[state].expiry : event_names[event]);
}

void ms_settle(struct procedures *procedures)
{
	const struct ms_status *status = &procedures->status;
	enum ms_event event;

	if (status->state == MS_ST_NONE) {
		enter(procedures, (struct transition){ start_afresh, MS_ST_PILOT },
		      "being switched on");
	}
	while (states[status->state].watch && (event = states[status->state].watch(procedures))) {
		ms_handle(procedures, event);
	}
}

void procedures_tick(struct procedures *procedures, int64_t frame)
{
	struct ms_status *status = &procedures->status;
	const int timer = states[status->state].timer;

	status->frame = procedures->tuning.timed ? frame : status->frame + 1;
	procedures->now++;
	if (timer && procedures->now - procedures->entered >= timer) {
		ms_handle(procedures, MS_EV_TIMEOUT);
	}
	if (states[status->state].paging_timer) {
		paging_tick(procedures, states[status->state].paging_timer);
	}
	ms_settle(procedures);
}
