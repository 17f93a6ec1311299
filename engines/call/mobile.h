/*
 * The mobile station's end of a call. It takes events, and has no I/O and no clock. It serves as
 * the emulator, as the built-in mobile of a local run, as the audit's reference, and on the air in
 * engines/mobile/.
 */
#pragma once

#include "engines/call/pilot_sets.h"
#include "engines/call/traffic.h"
#include "engines/call/unexpected.h"

enum mobile_state {
	MOBILE_ST_NONE, /* never a mobile's state; it marks an empty cell of the table */
	MOBILE_ST_UNREGISTERED,
	MOBILE_ST_REGISTERING,
	MOBILE_ST_IDLE,
	MOBILE_ST_PREAMBLE, /* on the air: the base station has not found its signal yet */
	MOBILE_ST_ANSWERED, /* on the traffic channel, with no service option yet */
	MOBILE_ST_CONNECTED,
	MOBILE_ST_RELEASING, /* it waits for the answer to its own Release Order */
	MOBILE_ST_RELEASED,
	MOBILE_ST_LOST, /* supervision has ended the call */
	MOBILE_ST_COUNT
};

/* The events from outside a call's frames, other than a page. */
enum mobile_event {
	MOBILE_EV_REGISTER, /* it has asked to be registered */
	MOBILE_EV_REGISTERED,
	MOBILE_EV_CLEAR, /* the traffic channel is gone */
	MOBILE_EV_RESET, /* the registration is gone, and with it any call */
	MOBILE_EV_POWER_DOWN,
	MOBILE_EV_COUNT
};

/* What a mobile on the air and its radio tell each other. */
struct mobile_radio {
	struct fast_control control; /* from the assignment, and then from Service Connect */
	code_check *has_code;
	uint32_t pilot_strength;
	uint32_t frame_offset; /* from the assignment, and then from each hard handoff */
	bool originated;
	uint64_t *statistics;	   /* by enum statistic; they outlive the call, or are NULL */
	struct pilot_sets *pilots; /* outlive the call; NULL for a mobile without a radio */
};

/* What the paging channel has told a mobile about its call, beyond what a page does. */
struct assigned_terms {
	bool alerted; /* it has to wait for an Alert With Information Message */
	struct power_parameters reports;
	struct mobile_radio radio;
};

struct mobile;

/*
 * `state` is MOBILE_ST_UNREGISTERED, or MOBILE_ST_IDLE for one that needs no registration. The
 * settings are copied; what they point at outlives the mobile.
 */
struct mobile *mobile_new(uint32_t esn, enum mobile_state state,
			  const struct end_settings *settings);
void mobile_free(struct mobile *mobile);

void mobile_handle(struct mobile *mobile, enum mobile_event event);
/* NULL if it takes the call, or else why not. The page is copied. */
const char *mobile_page(struct mobile *mobile, const struct page *page);
/* Takes its call's next forward frame, and appends the reverse FRAME of that number. */
void mobile_answer(struct mobile *mobile, const struct frame *frame, struct buffer *stream);
/* The channels of its call's next frame, which has this number, for a PHY that lies around it. */
void mobile_layouts(struct mobile *mobile, int64_t frame,
		    struct channel_layout layouts[LINK_COUNT][CHANNEL_COUNT]);

/*
 * A call on the air, which has in-band signalling. There a reverse frame begins
 * before the forward frame of its number has come, so the two links are served apart, each in turn.
 */
void mobile_assign(struct mobile *mobile, const struct page *page,
		   const struct assigned_terms *terms);
void mobile_hear(struct mobile *mobile, const struct frame *frame);
void mobile_send(struct mobile *mobile, int64_t frame, struct buffer *stream);
struct mobile_radio *mobile_radio(struct mobile *mobile);
/* At the start of its call, or in place of the frame of the latest mobile_send(). */
bool mobile_sends_preamble(const struct mobile *mobile);
/* Its Release Order has been sent, as far as it could be. */
bool mobile_has_released(const struct mobile *mobile);

enum mobile_state mobile_state(const struct mobile *mobile);
uint32_t mobile_esn(const struct mobile *mobile);
/* The number of its call, or 0. */
uint32_t mobile_call(const struct mobile *mobile);
struct traffic *mobile_traffic(struct mobile *mobile);
/* Those since it was last asked. */
struct unexpected mobile_take_unexpected(struct mobile *mobile);
