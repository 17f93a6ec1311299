#include "engines/run/snapshots.h"

#include <math.h>

#include "engines/run/air_counters.h"
#include "engines/service/tally.h"

/* With `reference`, the reference mobile is the receiver. */
static void add_rows(const struct totals *totals, struct snapshot *snapshot, enum link_id link,
		     enum channel_id channel, bool reference)
{
	struct channel_layout layout = totals_layout(totals, link, channel);
	uint64_t lists[2][SERVICE_MAX_COUNTERS];
	size_t lengths[2] = { 0 };
	bool in_band = totals->settings->call.in_band &&
		       layout_for_signalling(&totals->config, link).channel == channel;

	for (const struct vector_total *total = totals->vectors;
	     total < totals->vectors + totals->count; total++) {
		bool sender = total->vector->transmit;

		if (total->link == link && total->channel == channel &&
		    (sender || total->reference == reference)) {
			lengths[sender] += copy_counters(lists[sender] + lengths[sender],
							 total->totals, total->vector->count);
		}
	}
	service_option_find(totals->config.connections[layout.connection].service_option)
		->add_rows(snapshot,
			   &(struct channel_counts){
				   &layout, snapshot->segment, lists[true], lists[false], in_band,
				   totals->settings->method.sch.change_count > 0 });
}

/* Rows that the base station counts say nothing of the reference mobile, but its counters do. */
static const struct vector_total *inferred_reference(const struct totals *totals,
						     enum channel_id channel)
{
	for (const struct vector_total *total = totals->vectors;
	     total < totals->vectors + totals->count; total++) {
		if (total->reference && total->channel == channel &&
		    total->vector->kind == VECTOR_INFERRED) {
			return total;
		}
	}
	return NULL;
}

static double inferred_fer(const struct vector_total *total)
{
	const uint64_t *totals = total->totals;
	uint64_t errors = 0;

	for (size_t i = 1; i < total->vector->count; i++) {
		errors += totals[i];
	}
	return tally_ratio(errors, totals[0] + errors);
}

/* For the snapshot's last rows, which are those of a channel that the peer decodes. */
static void add_reference(const struct totals *totals, struct snapshot *snapshot,
			  enum channel_id channel)
{
	const struct vector_total *inferred = inferred_reference(totals, channel);
	const struct call_settings *call = &totals->settings->call;
	bool has_receiver = !call->samples || call->manner.reference;
	struct snapshot *own = snapshot_new();

	own->segment = snapshot->segment;
	add_rows(totals, own, LINK_FORWARD, channel, true);

	struct result_row *rows = snapshot->rows + snapshot->row_count - own->row_count;

	for (size_t i = 0; i < own->row_count; i++) {
		double *measures = rows[i].measures;

		if (!has_receiver) {
			measures[MEASURE_REFERENCE_FER] = NAN;
		} else if (!inferred) {
			measures[MEASURE_REFERENCE_FER] =
				tally_ratio(own->rows[i].errors, own->rows[i].frames);
		} else if (rows[i].rate == ROW_ALL) {
			measures[MEASURE_REFERENCE_FER] = inferred_fer(inferred);
		}
		/* These need counters that no message carries. */
		measures[MEASURE_BER] = measures[MEASURE_THROUGHPUT] = NAN;
		measures[MEASURE_PROTECTED_FER] = measures[MEASURE_PROTECTED_BER] = NAN;
		measures[MEASURE_UNPROTECTED_BER] = NAN;
		if (is_sch(channel)) {
			measures[MEASURE_RECEIVER_FER] = NAN;
		}
	}
	snapshot_free(own);
}

static bool is_reported(const struct vector_total *total)
{
	return !total->reference && !(total->unseen && total->vector->kind == VECTOR_LOCAL);
}

static void add_counters(const struct totals *totals, const struct call *call,
			 struct snapshot *snapshot)
{
	for (const struct vector_total *total = totals->vectors;
	     total < totals->vectors + totals->count; total++) {
		for (size_t i = 0; is_reported(total) && i < total->vector->count; i++) {
			snapshot_add_counter(snapshot, total->end, total->channel,
					     total->vector->names[i], total->totals[i]);
		}
	}
	air_add_counters(&totals->settings->air, call, snapshot);
}

static void add_all_rows(const struct totals *totals, struct snapshot *snapshot)
{
	for (enum link_id link = 0; link < LINK_COUNT; link++) {
		for (enum channel_id channel = 0; channel < CHANNEL_COUNT; channel++) {
			if (air_measures(&totals->settings->air, link, channel)) {
				add_rows(totals, snapshot, link, channel, false);
			}
			if (totals_peer_decodes(totals, link, channel)) {
				add_reference(totals, snapshot, channel);
			}
		}
	}
	air_add_measures(&totals->settings->air, snapshot);
}

struct snapshot *snapshot_of_totals(const struct totals *totals, const struct call *call)
{
	struct snapshot *snapshot = snapshot_new();

	snapshot->segment = totals->segment;
	add_counters(totals, call, snapshot);
	add_all_rows(totals, snapshot);
	if (totals->settings->call.samples && snapshot->segment) {
		struct setup_figures figures = call_setup_figures(call);
		double *measures = snapshot->rows[0].measures;

		measures[MEASURE_REGISTER_TIME] = figures.register_ms;
		measures[MEASURE_CONNECT_TIME] = figures.connect_ms;
		measures[MEASURE_PROBES] = figures.probes;
	}
	return snapshot;
}

struct snapshot *snapshot_blank(struct run_settings settings)
{
	struct totals totals = totals_open(&settings);
	struct snapshot *snapshot = snapshot_new();

	add_counters(&totals, NULL, snapshot);
	totals_close(&totals);
	return snapshot;
}

void snapshot_recount(struct run_settings settings, struct snapshot *snapshot)
{
	struct totals totals = totals_open(&settings);
	const struct counter *counter = snapshot->counters;

	for (struct vector_total *total = totals.vectors; total < totals.vectors + totals.count;
	     total++) {
		for (size_t i = 0; is_reported(total) && i < total->vector->count; i++) {
			total->totals[i] = counter++->value;
		}
	}
	add_all_rows(&totals, snapshot);
	totals_close(&totals);
}
