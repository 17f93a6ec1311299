#include "engines/measure/result.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

const char *const run_status_names[] = {
	"running", "complete", "stopped", "interrupted", "failed", "void", NULL,
};
const char *const audit_names[] = { "ok", "mismatch", NULL };
const char *const row_rate_names[] = {
	"all", "full", "half", "quarter", "eighth", "on", "off", NULL
};
const char *const measure_names[] = {
	[MEASURE_RECEIVER_FER] = "receiver_fer",
	[MEASURE_BURST_FACTOR] = "burst_factor",
	[MEASURE_WORST_STRETCH] = "worst_stretch_fer",
	[MEASURE_PDU_ERROR_RATE] = "pdu_error_rate",
	[MEASURE_BER] = "ber",
	[MEASURE_THROUGHPUT] = "throughput_bps",
	[MEASURE_DUTY] = "duty",
	[MEASURE_ON_FRAMES] = "mean_on_frames",
	[MEASURE_LOOP_DELAY] = "loop_delay_frames",
	[MEASURE_REFERENCE_FER] = "reference_fer",
	[MEASURE_UNDETECTED] = "undetected_errors",
	[MEASURE_PROTECTED_FER] = "protected_fer",
	[MEASURE_PROTECTED_BER] = "protected_ber",
	[MEASURE_UNPROTECTED_BER] = "unprotected_ber",
	[MEASURE_MEAN_BURST] = "mean_burst_frames",
	[MEASURE_LONGEST_BURST] = "longest_burst_frames",
	[MEASURE_MEAN_EBNT] = "mean_ebnt",
	[MEASURE_SENT_EBNT] = "sent_ebnt",
	[MEASURE_TOTAL_EBNT] = "total_ebnt",
	[MEASURE_SENT_EC_IOR] = "sent_ec_ior",
	[MEASURE_LIMIT_FRAMES] = "power_limit_frames",
	[MEASURE_FILTER_LOSS] = "filter_loss_db",
	[MEASURE_FRAMING_ERRORS] = "framing_errors",
	[MEASURE_REJECTED_FRAMES] = "rejected_frames",
	[MEASURE_SYNC_LOSSES] = "sync_losses",
	[MEASURE_SLIPS] = "slips",
	[MEASURE_CARRIER_OFFSET] = "carrier_offset_hz",
	[MEASURE_SIGNALLING_FRAMES] = "signalling_frames",
	[MEASURE_CUT_OFF_FRAMES] = "cut_off_frames",
	[MEASURE_REGISTER_TIME] = "register_ms",
	[MEASURE_CONNECT_TIME] = "connect_ms",
	[MEASURE_PROBES] = "probes",
	[MEASURE_PAGING_MER] = "paging_mer",
	[MEASURE_PAGING_MESSAGES] = "paging_messages",
	[MEASURE_PROBE_SUCCESS] = "probe_success",
	[MEASURE_SENT_PROBES] = "sent_probes",
	[MEASURE_HANDOFFS] = "handoffs",
	[MEASURE_HANDOFF_GAP] = "handoff_gap_ms",
	[MEASURE_EXCESS_SQUARES] = "excess_squares",
	[MEASURE_COUNT] = NULL,
};
const char *const verdict_names[] = { NULL, "pass", "fail", "undecided", NULL };
const char *const decided_by_names[] = { NULL, "sequential", "fixed", "audit", NULL };
const char *const ended_by_names[] = { NULL, "frames", "verdict", "min-errors", NULL };

/* To move the list for each new counter would take 4 % of a short run's time. */
#define COUNTER_STEP 32

/* A copy has no room to spare, since thousands of runs each keep one. */
static void *copy_list(const void *list, size_t count, size_t item_size)
{
	return count ? memcpy(allocate(count * item_size), list, count * item_size) : NULL;
}

struct snapshot *snapshot_new(void)
{
	struct snapshot *snapshot = allocate(sizeof(*snapshot));

	snapshot->audit = AUDIT_NONE;
	return snapshot;
}

struct snapshot *snapshot_copy(const struct snapshot *snapshot)
{
	struct snapshot *copy = allocate(sizeof(*copy));

	*copy = *snapshot;
	copy->counters = copy_list(copy->counters, copy->counter_count, sizeof(struct counter));
	copy->rows = copy_list(copy->rows, copy->row_count, sizeof(struct result_row));
	return copy;
}

void snapshot_free(struct snapshot *snapshot)
{
	if (snapshot) {
		free(snapshot->counters);
		free(snapshot->rows);
		free(snapshot);
	}
}

void snapshot_add_counter(struct snapshot *snapshot, enum end_id end, enum channel_id channel,
			  const char *name, uint64_t value)
{
	struct counter counter = { .end = (uint8_t)end,
				   .channel = (uint8_t)channel,
				   .value = value };
	const size_t room = (snapshot->counter_count / COUNTER_STEP + 1) * COUNTER_STEP;

	memcpy(counter.name, name, strnlen(name, sizeof(counter.name) - 1));
	snapshot->counters = reallocate(snapshot->counters, room * sizeof(counter));
	snapshot->counters[snapshot->counter_count++] = counter;
}

const struct counter *snapshot_counter(const struct snapshot *snapshot, enum end_id end,
				       enum channel_id channel, const char *name)
{
	for (size_t i = 0; i < snapshot->counter_count; i++) {
		const struct counter *counter = &snapshot->counters[i];

		if (counter->end == end && counter->channel == channel &&
		    strcmp(counter->name, name) == 0) {
			return counter;
		}
	}
	return NULL;
}

struct result_row *snapshot_add_row(struct snapshot *snapshot, enum link_id link,
				    enum channel_id channel, enum row_rate rate)
{
	struct result_row row = {
		.link = link, .channel = channel, .rate = rate, .ebnt_db = INFINITY
	};

	for (size_t i = 0; i < MEASURE_COUNT; i++) {
		row.measures[i] = NAN;
	}
	snapshot->rows = reallocate(snapshot->rows, (snapshot->row_count + 1) * sizeof(row));
	snapshot->rows[snapshot->row_count] = row;
	return &snapshot->rows[snapshot->row_count++];
}

/* It stands before the channel's other rows. */
struct result_row *snapshot_row(const struct snapshot *snapshot, enum link_id link,
				enum channel_id channel, enum row_rate rate)
{
	for (size_t i = 0; i < snapshot->row_count; i++) {
		struct result_row *row = &snapshot->rows[i];

		if (row->link == link && row->channel == channel && row->rate == rate) {
			return row;
		}
	}
	return NULL;
}

const struct result_row *snapshot_channel_total(const struct snapshot *snapshot,
						const struct result_row *row)
{
	while (row->rate != ROW_ALL && row > snapshot->rows) {
		row--;
	}
	return row;
}

const struct result_row *snapshot_deciding_row(const struct snapshot *snapshot)
{
	for (size_t i = 0; i < snapshot->row_count; i++) {
		if (snapshot->rows[i].deciding) {
			return &snapshot->rows[i];
		}
	}
	return NULL;
}

bool peer_is_recording(const char *peer)
{
	return peer && strncmp(peer, RECORDING_PEER, strlen(RECORDING_PEER)) == 0;
}

void run_report_heed_audit(struct run_report *report)
{
	if (report->status == RUN_COMPLETE && report->audit == AUDIT_MISMATCH) {
		report->decision.verdict = VERDICT_FAIL;
		report->decision.decided_by = DECIDED_BY_AUDIT;
	}
}

void run_report_copy(struct run_report *to, const struct run_report *from)
{
	*to = *from;
	to->reason = copy_text(from->reason);
	to->lost_frames = copy_text(from->lost_frames);
	to->audit_detail = copy_text(from->audit_detail);
	to->peer = copy_text(from->peer);
	to->options = copy_text(from->options);
	to->software = copy_text(from->software);
	to->owner = copy_text(from->owner);
	to->profile = copy_text(from->profile);
	to->messages = (struct buffer){ 0 };
	buffer_append(&to->messages, buffer_data(&from->messages), from->messages.size);
	to->snapshot = snapshot_copy(from->snapshot);
}

void run_report_release(struct run_report *report)
{
	free(report->reason);
	free(report->audit_detail);
	free(report->lost_frames);
	free(report->peer);
	free(report->options);
	free(report->software);
	free(report->owner);
	free(report->profile);
	buffer_release(&report->messages);
	snapshot_free(report->snapshot);
	*report = (struct run_report){ 0 };
}
