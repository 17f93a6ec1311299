/* What the files of the mobile station's procedures share. */
#pragma once

#include "engines/mobile/errand.h"
#include "engines/mobile/procedures.h"
#include "engines/mobile/registration.h"
#include "engines/mobile/secrets.h"
#include "engines/mobile/timers.h"

#define PRIMARY_PAGING_CHANNEL 1

enum ms_event {
	MS_EV_NONE,
	MS_EV_TIMEOUT,
	MS_EV_POWER_DOWN,
	MS_EV_PILOT,
	MS_EV_SYNC,
	MS_EV_TOO_OLD,
	MS_EV_WRONG_LONG_CODE,
	MS_EV_CURRENT,
	MS_EV_OUTDATED,
	MS_EV_RESCAN,
	MS_EV_PAGING_LOST,
	MS_EV_STRONGER,
	MS_EV_STRANGER,
	MS_EV_ERRAND,
	MS_EV_ACKNOWLEDGED,
	MS_EV_CALL_ACKNOWLEDGED,
	MS_EV_REFUSED,
	MS_EV_UNANSWERED,
	MS_EV_FORBIDDEN,
	MS_EV_ASSIGNED,
	MS_EV_GOOD_FRAMES,
	MS_EV_HEARD,
	MS_EV_RELEASED,
	MS_EV_CALL_LOST,
	MS_EV_COUNT
};

/* Each has its own MSG_SEQ. Those of directed messages are by address, and then by ACK_REQ. */
enum { NUMBERS_OF_ESN = 0, NUMBERS_OF_IMSI = 2, NUMBERS_OF_PAGES = 4, NUMBERINGS };

struct procedures {
	struct ms_settings settings;
	struct ms_status status;
	struct ms_tuning tuning;
	struct access_sender sender;
	struct secrets secrets;
	uint64_t statistics[STATISTIC_COUNT];
	bool in_step; /* the latest paging message was intact */
	struct prng prng;
	/* These times count the frames since it was switched on. */
	int64_t now;
	int64_t entered; /* its state */
	int64_t heard;	 /* the latest paging message */
	int64_t new_from[NUMBERINGS][ARQ_NUMBERS];

	struct sync_message sync;
	struct stored_overhead overhead;
	struct pilot_sets pilots;
	struct registration registration;
	bool rejected;	     /* its latest registration was */
	bool proving;	     /* it has been challenged since, and so may not have been accepted */
	int64_t quiet;	     /* frames that it has listened without a message */
	bool untried;	     /* it has heard nothing yet on the paging channel of its hash */
	bool keeps_primary;  /* because that one was silent */
	int64_t awake_since; /* in System Time */

	bool switching_off;
	uint32_t dialled;     /* a service option that its user has asked for, or 0 */
	struct errand owed;   /* a response that waits for its turn */
	struct errand errand; /* the latest that it set out on */
	struct attempt attempt;
	struct is95_channel traffic[LINK_COUNT];
	uint32_t subchannel_gain; /* FPC_SUBCHAN_GAIN */
	struct conversation conversation;
};

/* In states.c. */
void ms_handle(struct procedures *procedures, enum ms_event event);
/* Handles the events that follow from how things now stand. */
void ms_settle(struct procedures *procedures);
void ms_tune(struct procedures *procedures, struct is95_channel channel);

/* In paging_monitor.c. */
void paging_begin(struct procedures *procedures, unsigned number);
void paging_hear(struct procedures *procedures, const struct common_message *message);
/* In each frame of a state that has the paging channel. It is lost after `limit` silent ones. */
void paging_tick(struct procedures *procedures, int64_t limit);
void paging_wake(struct procedures *procedures);
