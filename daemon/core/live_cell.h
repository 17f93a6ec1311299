/*
 * A cell on the air and its radio, stepped by a thread of its own. It is a kind of connection: the
 * mobiles that it hears are in the registry while its streams flow, and its runs are sessions.
 */
#pragma once

#include <stdatomic.h>

#include "daemon/common/radio.h"
#include "daemon/core/registry.h"
#include "engines/cell/air_cell.h"

/* What a recorder's socket carries: one power control group of one link, as it was received. */
struct recorded_group {
	int64_t group; /* of System Time, 16 to a frame */
	uint32_t link;
	uint32_t pilot_pn;
	float iq[2 * IS95_GROUP_SAMPLES];
};

/* As of the last job. */
struct cell_status {
	bool flowing;
	struct cell_counts counts;
	uint64_t samples; /* received */
	uint64_t faults;
	struct error fault;   /* the last */
	struct error refusal; /* the last mobile that failed authentication, and why */
};

/* The part that only the cell's thread uses while a job is out. It is in cell_job.c. */
struct cell_job {
	struct job job;
	struct radio *radio;
	struct buffer forward; /* not sent yet */
	struct buffer reverse; /* not given to the engine yet */
	uint64_t made, taken;  /* samples: from the engine, and by it */
	bool paced;
	int64_t epoch_us; /* when sample 0 was due */
	int64_t lag_us;	  /* the worst in this job */
	int64_t silent_us, timeout_us;
	bool flowing;
	int recorder; /* a socket, or -1 */
	struct buffer recorded;
	int64_t recorder_stuck_us;

	/* What has ended the job. */
	enum radio_news news;
	bool stalled;
	bool recorder_failed;
	struct error cause;
};

struct live_cell {
	struct connection common;
	LIST_ENTRY(live_cell) entry;
	unsigned pilot_pn;
	bool has_sectors;
	/* Its mobiles are built in and in no registry, and it closes itself with their last run. */
	bool is_private;
	bool closing;
	bool releasing; /* its radio, which is NULL afterwards */
	struct cell_status status;
	struct buffer heard; /* of struct cell_mobile: those that the engine has registered */
	int next_recorder;   /* for the next job, or -1 */
	int64_t quiet_us;    /* until when the same fault is not logged again */
	struct workers *thread;
	struct cell_job work;

	/* The thread has the rest during each step, and makes no more steps once it is held. */
	pthread_mutex_t lock;
	atomic_bool held;
	struct air_cell *engine;
	struct buffer sessions; /* of pointers */
};

/* It takes over the radio. `address` is what `peers` shows for its mobiles. */
struct live_cell *live_cell_open(struct core *core, const char *address,
				 const struct cell_settings *settings, int64_t system_time,
				 struct radio *radio);
/*
 * It has no session, and gets none. Closes its radio on its own thread, since a device may take
 * seconds over that. True once that is done; the cell can then only be closed.
 */
bool live_cell_release_radio(struct live_cell *cell);
/* It has no session. */
void live_cell_close(struct live_cell *cell);
/* The cell that a mobile is on, or NULL. */
struct live_cell *live_cell_of(const struct registration *mobile);

/*
 * Makes the calls of those idle mobiles that are on cells, for the sessions that the caller then
 * starts. If one is refused, none is made.
 */
bool live_cells_dial(struct registration *const *mobiles, size_t count,
		     const struct run_options *options, struct error *error);

/* What its engine knows of one of its mobiles. */
struct cell_mobile live_cell_mobile(struct live_cell *cell, uint32_t esn);

/* Its engine, for a call whose session the caller starts at once. */
struct air_cell *live_cell_hold(struct live_cell *cell);

/* A cell has one recorder at a time. */
bool live_cell_is_recorded(const struct live_cell *cell);
/* Takes over a socket, and sends it every struct recorded_group until its reader closes it. */
void live_cell_record(struct live_cell *cell, int socket);

/* For live_cell.c: steps the cell until there is news or it is held, and for a moment at most. */
void cell_job_work(void *context, unsigned thread);
/* The same: makes up with silence for the reverse samples that a restart has lost. */
void cell_job_realign(struct live_cell *cell);
/* A run among several sectors is in soft handoff at least, and says so. `cell` may be NULL. */
void live_cell_suit(const struct live_cell *cell, struct run_options *options);
