#include <math.h>

#include "engines/run/air_counters.h"
#include "engines/run/meter_state.h"
#include "engines/service/tally.h"

/* With `reference`, the daemon's own mobile is the receiver. */
static void add_rows(const struct meter *meter, struct snapshot *snapshot, enum link_id link,
		     enum channel_id channel, bool reference)
{
	struct channel_layout layout = first_layout(meter, link, channel);
	uint64_t lists[2][SERVICE_MAX_COUNTERS];
	size_t lengths[2] = { 0 };
	bool in_band = meter->options->signalling == SIGNALLING_IN_BAND &&
		       layout_for_signalling(meter->config, link).channel == channel;

	for (const struct gauge *gauge = meter->gauges; gauge < meter->gauges + meter->count;
	     gauge++) {
		bool sender = gauge->vector->transmit;

		if (gauge->link == link && gauge->channel == channel &&
		    (sender || gauge->reference == reference)) {
			lengths[sender] += copy_counters(lists[sender] + lengths[sender],
							 gauge_totals(gauge, snapshot->segment),
							 gauge->vector->count);
		}
	}
	meter->options->service->options[layout.connection]->add_rows(
		snapshot,
		&(struct channel_counts){ &layout, snapshot->segment, lists[true], lists[false],
					  in_band, meter->options->sch.change_count > 0 });
}

/* Rows that the base station counts say nothing of the daemon's mobile, but its counters do. */
static const struct gauge *inferred_reference(const struct meter *meter, enum channel_id channel)
{
	for (const struct gauge *gauge = meter->gauges; gauge < meter->gauges + meter->count;
	     gauge++) {
		if (gauge->reference && gauge->channel == channel &&
		    gauge->vector->kind == VECTOR_INFERRED) {
			return gauge;
		}
	}
	return NULL;
}

static double inferred_fer(const struct gauge *gauge, int64_t segment)
{
	const uint64_t *totals = gauge_totals(gauge, segment);
	uint64_t errors = 0;

	for (size_t i = 1; i < gauge->vector->count; i++) {
		errors += totals[i];
	}
	return tally_ratio(errors, totals[0] + errors);
}

/* For the snapshot's last rows, which are those of a channel that the peer decodes. */
static void add_reference(const struct meter *meter, struct snapshot *snapshot,
			  enum channel_id channel)
{
	const struct gauge *inferred = inferred_reference(meter, channel);
	struct snapshot *own = snapshot_new();

	own->segment = snapshot->segment;
	add_rows(meter, own, LINK_FORWARD, channel, true);

	struct result_row *rows = snapshot->rows + snapshot->row_count - own->row_count;

	for (size_t i = 0; i < own->row_count; i++) {
		double *measures = rows[i].measures;

		if (!inferred) {
			measures[MEASURE_REFERENCE_FER] =
				tally_ratio(own->rows[i].errors, own->rows[i].frames);
		} else if (rows[i].rate == ROW_ALL) {
			measures[MEASURE_REFERENCE_FER] = inferred_fer(inferred, own->segment);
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

static bool is_reported(const struct gauge *gauge)
{
	return !gauge->reference && !(gauge->own_decoder && gauge->vector->kind == VECTOR_LOCAL);
}

static void add_counters(const struct meter *meter, struct snapshot *snapshot)
{
	for (const struct gauge *gauge = meter->gauges; gauge < meter->gauges + meter->count;
	     gauge++) {
		for (size_t i = 0; is_reported(gauge) && i < gauge->vector->count; i++) {
			snapshot_add_counter(snapshot, gauge->end, gauge->channel,
					     gauge->vector->names[i],
					     gauge_totals(gauge, snapshot->segment)[i]);
		}
	}
	air_add_counters(meter->options, meter->config, meter->radios, snapshot);
}

static void add_all_rows(const struct meter *meter, struct snapshot *snapshot)
{
	for (enum link_id link = 0; link < LINK_COUNT; link++) {
		for (enum channel_id channel = 0; channel < CHANNEL_COUNT; channel++) {
			if (channels_measure(meter->options, link, channel)) {
				add_rows(meter, snapshot, link, channel, false);
			}
			if (peer_decodes(meter, link, channel)) {
				add_reference(meter, snapshot, channel);
			}
		}
	}
	air_add_measures(meter->options, snapshot);
}

struct snapshot *meter_take(struct meter *meter)
{
	if (meter->taken >
	    MAX(MIN(meter->gathered[LINK_FORWARD], meter->gathered[LINK_REVERSE]), 0)) {
		return NULL;
	}
	struct snapshot *snapshot = snapshot_new();

	snapshot->segment = meter->taken++;
	if (snapshot->segment) {
		bool differs = meter->mismatch && meter->mismatch_segment <= snapshot->segment;

		snapshot->audit = differs ? AUDIT_MISMATCH : AUDIT_OK;
	}
	for (enum link_id link = 0; link < LINK_COUNT; link++) {
		snapshot->sync_frame[link] =
			meter->schedule->sync_frame[link] + snapshot->segment * SEGMENT_FRAMES;
	}
	add_counters(meter, snapshot);
	add_all_rows(meter, snapshot);
	return snapshot;
}

struct snapshot *meter_blank(const struct run_options *options)
{
	struct block_bearer bearer;
	struct service_config config = channels_config(options, &bearer);
	struct meter *meter = meter_new(options, NULL, &config, NULL, NULL, NULL);
	struct snapshot *snapshot = snapshot_new();

	add_counters(meter, snapshot);
	meter_free(meter);
	return snapshot;
}

void meter_recount(const struct run_options *options, struct snapshot *snapshot)
{
	struct block_bearer bearer;
	struct service_config config = channels_config(options, &bearer);
	struct meter *meter = meter_new(options, NULL, &config, NULL, NULL, NULL);
	const struct counter *counter = snapshot->counters;

	for (struct gauge *gauge = meter->gauges; gauge < meter->gauges + meter->count; gauge++) {
		for (size_t i = 0; is_reported(gauge) && i < gauge->vector->count; i++) {
			gauge->totals[snapshot->segment % GAUGE_SLOTS][i] = counter++->value;
		}
	}
	add_all_rows(meter, snapshot);
	meter_free(meter);
}
