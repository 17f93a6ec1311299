/* What a mobile station is told, and what it tells of itself. */
#pragma once

#include "engines/call/fault.h"
#include "proto/cave.h"
#include "proto/common_channel.h"

enum ms_state {
	MS_ST_NONE, /* never its state; it marks an empty cell of the table */
	/* Initialization (6.6.1). */
	MS_ST_PILOT,
	MS_ST_SYNC,
	/* Idle (6.6.2). */
	MS_ST_OVERHEAD,
	MS_ST_IDLE,
	/* System access (6.6.3). */
	MS_ST_UPDATE,
	MS_ST_ACCESS,
	MS_ST_ASSIGNMENT,
	/* The traffic channel (6.6.4). */
	MS_ST_TRAFFIC_SEARCH,
	MS_ST_PREAMBLE,
	MS_ST_CALL,
	MS_ST_OFF,
	MS_ST_COUNT
};

struct ms_status {
	enum ms_state state;
	const char *doing; /* the state in words, such as "searching for a pilot" */
	const char *cause; /* what led to it, such as "the loss of the paging channel" */
	int64_t frame;	   /* of System Time, from MS_ST_OVERHEAD on */
	/* Of the cell that it last synchronized to. */
	uint32_t sid, nid, pilot_pn;
	uint32_t paging_channel;
	double ec_io_db, offset_hz;
	bool registered; /* with that cell */
	bool asleep;	 /* between its paging slots */
	bool connected;	 /* its call has a service option */
	/* Since it was switched on. */
	uint64_t probes, registrations, calls;
	struct unexpected unexpected;
};

struct ms_settings {
	uint32_t esn;
	uint64_t number;   /* the ten digits of IMSI_S; 0 takes the ESN in decimal */
	unsigned revision; /* MOB_P_REV, from 1 to 6; 0 reads as 6 */
	/* Unless it is 0, a service option that it dials whenever it has been idle for a second. */
	uint32_t redial;
	/* For a real radio: its reverse samples are those of so many groups later, up to 12. */
	unsigned lead_groups;
	/* The same: the reverse frequency over the forward one, or 0 for baseband. */
	double carrier_ratio;
	const struct a_keys *a_keys; /* may be NULL; without one for its ESN, its A-key is 0 */
	struct end_settings end;
	/* These three may be NULL. They are called within ms_exchange(), and must not call back. */
	const struct fault *fault;
	void (*on_state)(const struct ms_status *status, void *context);
	/* Each intact message of the sync and paging channels that it hears, and each probe. */
	void (*on_message)(enum common_channel channel, struct frame_message message,
			   void *context);
	void *context;
};
