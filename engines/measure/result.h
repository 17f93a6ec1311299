/* What a run has measured, in the one shape that is printed, sent and stored. */
#pragma once

#include "engines/base/air.h"
#include "engines/base/buffer.h"

enum run_status {
	RUN_RUNNING,
	RUN_COMPLETE,
	RUN_STOPPED,
	RUN_INTERRUPTED,
	RUN_FAILED,
	RUN_VOID, /* set aside afterwards, in the history; it then has no verdict */
	RUN_STATUS_COUNT
};
/* AUDIT_NONE, which is null to users, means that there was no snapshot to compare. */
enum audit { AUDIT_OK, AUDIT_MISMATCH, AUDIT_NONE };
/* ROW_FULL + a value of enum rate is that rate's row. */
enum row_rate {
	ROW_ALL,
	ROW_FULL,
	ROW_HALF,
	ROW_QUARTER,
	ROW_EIGHTH,
	ROW_ON,
	ROW_OFF,
	ROW_RATE_COUNT
};
/* Figures beside the FER. They are stored by name, so a new one needs no migration. */
enum measure {
	MEASURE_RECEIVER_FER, /* "receiver_fer": from the receiver's counters alone (C.S0025 A.2) */
	MEASURE_BURST_FACTOR, /* "burst_factor": the frames that are worth one independent frame */
	MEASURE_PDU_ERROR_RATE, /* "pdu_error_rate": of an SCH's data blocks */
	MEASURE_BER,	       /* "ber": over the full-size blocks that were decoded, good or bad */
	MEASURE_THROUGHPUT,    /* "throughput_bps": the bits of blocks that came right */
	MEASURE_DUTY,	       /* "duty": the share of frames that are on */
	MEASURE_ON_FRAMES,     /* "mean_on_frames": the mean length of a run of on frames */
	MEASURE_LOOP_DELAY,    /* "loop_delay_frames" */
	MEASURE_REFERENCE_FER, /* "reference_fer": of tbsc's own receiver, on the same symbols */
	MEASURE_UNDETECTED,    /* "undetected_errors": wrong blocks that passed their check */
	/* Of a block with unequal protection: "protected_fer", "protected_ber", "unprotected_ber".
	 */
	MEASURE_PROTECTED_FER,
	MEASURE_PROTECTED_BER,
	MEASURE_UNPROTECTED_BER,
	MEASURE_MEAN_BURST,    /* "mean_burst_frames": of a run of consecutive frame errors */
	MEASURE_LONGEST_BURST, /* "longest_burst_frames" */
	MEASURE_MEAN_EBNT,     /* "mean_ebnt": that was received, in dB at one antenna */
	MEASURE_SENT_EBNT,     /* "sent_ebnt": the mean power sent, as Eb/Nt without fading */
	MEASURE_TOTAL_EBNT,  /* "total_ebnt": the mean Eb/Nt received, with a reverse pilot's energy
			      */
	MEASURE_SENT_EC_IOR, /* "sent_ec_ior": the same as a share of the cell's power */
	MEASURE_LIMIT_FRAMES, /* "power_limit_frames": with the gain at an end of its range */
	MEASURE_FILTER_LOSS,  /* "filter_loss_db": of Eb/Nt, by the waveform's own interference */
	/* Of a circuit: "framing_errors", "rejected_frames", "sync_losses", "slips". */
	MEASURE_FRAMING_ERRORS,
	MEASURE_REJECTED_FRAMES,
	MEASURE_SYNC_LOSSES,
	MEASURE_SLIPS,
	MEASURE_CARRIER_OFFSET,	   /* "carrier_offset_hz": of a recording */
	MEASURE_SIGNALLING_FRAMES, /* "signalling_frames": displaced, and so left out of the row */
	MEASURE_CUT_OFF_FRAMES,	   /* "cut_off_frames": with the mobile's transmitter off */
	/* Of a call on a cell: "register_ms", "connect_ms", "probes". */
	MEASURE_REGISTER_TIME,
	MEASURE_CONNECT_TIME,
	MEASURE_PROBES,
	/* Of its idle mobile: "paging_mer" of "paging_messages", "probe_success" of "sent_probes".
	 */
	MEASURE_PAGING_MER,
	MEASURE_PAGING_MESSAGES,
	MEASURE_PROBE_SUCCESS,
	MEASURE_SENT_PROBES,
	MEASURE_HANDOFFS,      /* "handoffs" */
	MEASURE_HANDOFF_GAP,   /* "handoff_gap_ms": a hard handoff's mean, on the reverse link */
	MEASURE_WORST_STRETCH, /* "worst_stretch_fer": between two changes of an SCH */
	/* "excess_squares": the errors over the reference's, squared and summed over the segments
	 */
	MEASURE_EXCESS_SQUARES,
	MEASURE_COUNT
};

extern const char *const run_status_names[RUN_STATUS_COUNT + 1];
extern const char *const audit_names[AUDIT_NONE + 1];
extern const char *const row_rate_names[ROW_RATE_COUNT + 1];
extern const char *const measure_names[MEASURE_COUNT + 1];

/* Each NONE below is null to users and has a NULL name, so look a name up from `names + 1`. */
enum verdict { VERDICT_NONE, VERDICT_PASS, VERDICT_FAIL, VERDICT_UNDECIDED, VERDICT_COUNT };
enum decided_by { DECIDED_BY_NONE, DECIDED_BY_SEQUENTIAL, DECIDED_BY_FIXED, DECIDED_BY_AUDIT };
enum ended_by { ENDED_BY_NONE, ENDED_BY_FRAMES, ENDED_BY_VERDICT, ENDED_BY_MIN_ERRORS };

extern const char *const verdict_names[VERDICT_COUNT + 1];
extern const char *const decided_by_names[DECIDED_BY_AUDIT + 2];
extern const char *const ended_by_names[ENDED_BY_MIN_ERRORS + 2];

/* How a run came out. One that is not complete has at most the verdict `undecided`. */
struct decision {
	enum verdict verdict;
	enum decided_by decided_by;
	enum ended_by ended_by;
};

struct interval {
	double low;
	double high;
};

struct result_row {
	enum link_id link;
	enum channel_id channel;
	enum row_rate rate;
	bool deciding;	/* the run's verdict rests on this row */
	double ebnt_db; /* that was set for its link and channel; INFINITY for no noise */
	uint64_t frames;
	uint64_t errors;
	double measures[MEASURE_COUNT]; /* NAN where there is none */
	/* As judged or stored, or zero if the counts and measures give it. Use row_interval(). */
	struct interval interval;
};

struct counter {
	char name[22];	 /* the standard's */
	uint8_t end;	 /* enum end_id: whose counter it is */
	uint8_t channel; /* enum channel_id */
	uint64_t value;	 /* since the measurement began, with wraps on the wire undone */
};

/* Both ends' counters at the end of a segment, and the rows that they give. */
struct snapshot {
	int64_t segment;		/* 1 for the first; also the number of segments counted */
	int64_t sync_frame[LINK_COUNT]; /* before which each link's counters were copied */
	enum audit audit;		/* of this snapshot and those before it */
	struct decision decision;	/* zero unless this snapshot ends a live run */
	struct counter *counters;
	size_t counter_count;
	struct result_row *rows;
	size_t row_count;
};

/* An empty snapshot. The caller owns it; snapshot_free(NULL) is safe. */
struct snapshot *snapshot_new(void);
struct snapshot *snapshot_copy(const struct snapshot *snapshot);
void snapshot_free(struct snapshot *snapshot);
void snapshot_add_counter(struct snapshot *snapshot, enum end_id end, enum channel_id channel,
			  const char *name, uint64_t value);
/* NULL if the snapshot has no such counter. */
const struct counter *snapshot_counter(const struct snapshot *snapshot, enum end_id end,
				       enum channel_id channel, const char *name);
/* A row with no noise, frames or measures, for the caller to fill. Valid until the next is added.
 */
struct result_row *snapshot_add_row(struct snapshot *snapshot, enum link_id link,
				    enum channel_id channel, enum row_rate rate);
/* NULL if the snapshot has no such row. */
struct result_row *snapshot_row(const struct snapshot *snapshot, enum link_id link,
				enum channel_id channel, enum row_rate rate);
/* The `all` row of the link and channel that one of the snapshot's rows belongs to. */
const struct result_row *snapshot_channel_total(const struct snapshot *snapshot,
						const struct result_row *row);
/* NULL unless a rule gave the run its verdict, and for a run that release 0.1.0 stored. */
const struct result_row *snapshot_deciding_row(const struct snapshot *snapshot);

/* How the bench behaved, as opposed to the radio. */
struct transport_figures {
	uint64_t resent; /* datagrams that the daemon sent again to this peer during the run */
	double max_lag_ms;
};

#define LOST_FRAMES_KEPT 100

/* The forward frames that a peer's decoder lost and the reference receiver did not. */
struct lost_frames {
	bool known;
	int64_t count;
	int64_t numbers[LOST_FRAMES_KEPT]; /* the first, among the measured frames and from 1 */
};

/* A run as users see it. It owns its pointers; a zeroed one can be released. */
struct run_report {
	int64_t id; /* 0 for a run that is not stored */
	char uuid[37];
	enum run_status status;
	char *reason;		  /* why it is not complete, or NULL */
	struct decision decision; /* zero while it runs */
	enum audit audit;
	char *audit_detail; /* the first counter that differed, or NULL */
	char *lost_frames;  /* as a JSON object, or NULL unless they are known */
	uint32_t esn;
	char *peer;    /* the peer's address, "local", or RECORDING_PEER and a path */
	char *options; /* every resolved option, as a JSON object */
	/* Each of these three is NULL if there is none, or if release 0.1.0 stored the run. */
	char *software; /* the name under which the mobile has registered */
	char *owner;
	char *profile;
	int64_t study;	      /* that made it, or 0 */
	unsigned study_place; /* which of that study's runs it has settled, from 1; or 0 */
	bool probe;	      /* a search made it on its way, so trends leave it out */
	char version[16];
	unsigned model;
	int64_t started_ms; /* Unix time */
	int64_t ended_ms;   /* 0 while it runs */
	struct transport_figures transport;
	struct buffer messages; /* of transcript_save(), on their way to the database; else empty */
	/* The latest. Before the first it is segment 0, with rows of no frames. Never NULL. */
	struct snapshot *snapshot;
};

#define RECORDING_PEER "file:"
/* Whether a run with this peer measured a recording, and so made no call. */
bool peer_is_recording(const char *peer);

/* A complete run whose counters failed the audit has failed, with or without a limit. */
void run_report_heed_audit(struct run_report *report);
void run_report_copy(struct run_report *to, const struct run_report *from);
void run_report_release(struct run_report *report);
