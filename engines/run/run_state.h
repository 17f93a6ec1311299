/* What run.c, which builds a run, shares with step.c, which drives it. */
#pragma once

#include "engines/run/audit.h"
#include "engines/run/collector.h"
#include "engines/run/forward_power.h"
#include "engines/run/run.h"
#include "engines/run/shadow.h"

struct run_workspace {
	struct modem *modem;
	struct radio_workspace *radio;
	struct buffer sent;
	struct buffer received;
	struct buffer decoded; /* at symbols level, the forward frames for the reference mobile */
};

struct run {
	const struct run_options *options;
	struct schedule schedule;
	struct service_config config;
	struct block_bearer bearer;
	struct end_settings settings;
	struct director director;
	frame_observer *observer;
	void *observer_context;
	struct page page;
	bool paged;
	unsigned batch;
	struct base_station *bs;
	struct mobile *reference;
	struct meter *meter;
	struct collector *collector; /* NULL with direct signalling, which has no shadow either */
	struct shadow shadow;
	struct forward_power power;
	struct audit_trail trail;
	struct judge *judge;
	struct snapshot *snapshot; /* not yet taken */
	bool measured;
	struct radio radios[LINK_COUNT];
	int64_t next_frame;
	int64_t last_segment; /* that of run_end_at(), or 0 */
	enum run_status status;
};

static inline bool controls_forward_power(const struct run_options *options)
{
	return options->power.on && run_measures(options, LINK_FORWARD);
}
