#include "engines/run/meter.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "proto/counter_record.h"

/*
 * A link's responses can come a segment ahead of the other link's, so two segments are kept, and
 * with them the snapshots that they give.
 */
#define SLOTS 2

struct vector_state {
	int64_t segment; /* the latest that the mobile has reported */
	uint64_t values[SLOTS][END_COUNT][COUNTER_VECTOR_MAX];
};

struct link_state {
	int64_t requested; /* the latest segment asked for */
	int64_t gathered;  /* the latest that is whole */
	int64_t deadline;
};

struct meter {
	const struct run_options *options;
	const struct schedule *schedule;
	const struct service *service;
	struct base *base;
	const struct mobile *reference;
	struct link_state links[LINK_COUNT];
	int64_t taken; /* snapshots, counting that of segment 0 */
	char *mismatch;
	int64_t mismatch_segment;
	struct vector_state vectors[];
};

static enum link_id link_of(const struct counter_vector *vector, enum end_id end)
{
	return vector->transmit ? link_sent_by(end) : link_received_by(end);
}

struct meter *meter_new(const struct run_options *options, const struct schedule *schedule,
			struct base *base, const struct mobile *reference)
{
	const struct service *service = options->service;
	struct meter *meter =
		allocate(sizeof(*meter) + service->vector_count * sizeof(meter->vectors[0]));

	meter->options = options;
	meter->schedule = schedule;
	meter->service = service;
	meter->base = base;
	meter->reference = reference;
	return meter;
}

void meter_free(struct meter *meter)
{
	free(meter->mismatch);
	free(meter);
}

void meter_request(struct meter *meter, enum link_id link, int64_t frame)
{
	for (size_t i = 0; i < meter->service->vector_count; i++) {
		const struct counter_vector *vector = &meter->service->vectors[i];
		struct control_record record;

		if (link_of(vector, END_MS) == link) {
			counter_record_encode(&record, vector->record_type, vector->id, NULL, 0);
			base_request(meter->base, &record);
		}
	}
	meter->links[link].requested++;
	meter->links[link].deadline = frame + BASE_ANSWER_FRAMES;
}

/* The first of the link's vectors that the mobile still owes, or NULL. */
static const struct counter_vector *owed_vector(const struct meter *meter, enum link_id link)
{
	for (size_t i = 0; i < meter->service->vector_count; i++) {
		const struct counter_vector *vector = &meter->service->vectors[i];

		if (link_of(vector, END_MS) == link &&
		    meter->vectors[i].segment < meter->links[link].requested) {
			return vector;
		}
	}
	return NULL;
}

/* The base station copied its own counters at the same sync frame, and not again since. */
static void gather_link(struct meter *meter, enum link_id link)
{
	int64_t segment = meter->links[link].requested;

	for (size_t i = 0; i < meter->service->vector_count; i++) {
		const struct counter_vector *vector = &meter->service->vectors[i];

		if (link_of(vector, END_BS) == link) {
			meter->service->read(base_service(meter->base), vector,
					     meter->vectors[i].values[segment % SLOTS][END_BS]);
		}
	}
	meter->links[link].gathered = segment;
}

static void note_mismatch(struct meter *meter, int64_t segment, const char *name, uint64_t reported,
			  uint64_t truth)
{
	struct error error;

	if (meter->mismatch && meter->mismatch_segment <= segment) {
		return;
	}
	fail(&error,
	     "%s is %" PRIu64 " in the mobile's snapshot %" PRId64 ", but should be %" PRIu64, name,
	     reported, segment, truth);
	free(meter->mismatch);
	meter->mismatch = copy_text(error.text);
	meter->mismatch_segment = segment;
}

static void take_values(struct meter *meter, size_t index, const uint32_t *reported)
{
	const struct counter_vector *vector = &meter->service->vectors[index];
	struct vector_state *state = &meter->vectors[index];
	const uint64_t *before = state->values[state->segment % SLOTS][END_MS];
	uint64_t *values = state->values[++state->segment % SLOTS][END_MS];
	uint64_t truth[COUNTER_VECTOR_MAX];

	meter->service->read(mobile_service(meter->reference), vector, truth);
	for (size_t i = 0; i < vector->count; i++) {
		/*
		 * A counter grows by far less than 2^24 in a segment, so the nearest value with
		 * these low bits is the one, even if a faulty mobile counts backwards.
		 */
		uint64_t step = (reported[i] - before[i]) % COUNTER_MODULUS;

		values[i] = before[i] + step;
		if (step >= COUNTER_MODULUS / 2 && values[i] >= COUNTER_MODULUS) {
			values[i] -= COUNTER_MODULUS;
		}
		if (values[i] != truth[i]) {
			note_mismatch(meter, state->segment, vector->names[i], values[i], truth[i]);
		}
	}
}

bool meter_respond(struct meter *meter, const struct control_record *record, struct error *error)
{
	for (size_t i = 0; i < meter->service->vector_count; i++) {
		const struct counter_vector *vector = &meter->service->vectors[i];
		enum link_id link = link_of(vector, END_MS);
		uint32_t reported[COUNTER_VECTOR_MAX];

		if (!counter_record_is(record, vector->record_type, vector->id) ||
		    meter->vectors[i].segment == meter->links[link].requested) {
			continue;
		}
		if (!counter_record_decode(record, reported, vector->count)) {
			return fail(error,
				    "the mobile's response for VECT_COUNTER_ID %u has %zu octets, "
				    "which is not %zu counters",
				    vector->id, record->size, vector->count);
		}
		take_values(meter, i, reported);
		if (!owed_vector(meter, link)) {
			gather_link(meter, link);
		}
	}
	return true;
}

bool meter_on_time(const struct meter *meter, int64_t frame, struct error *error)
{
	for (enum link_id link = 0; link < LINK_COUNT; link++) {
		const struct link_state *state = &meter->links[link];

		if (state->gathered < state->requested && frame >= state->deadline) {
			return fail(error,
				    "the mobile did not answer the retrieval of VECT_COUNTER_ID %u "
				    "within %d frames",
				    owed_vector(meter, link)->id, BASE_ANSWER_FRAMES);
		}
	}
	return true;
}

static int64_t meter_segments(const struct meter *meter)
{
	return MIN(meter->links[LINK_FORWARD].gathered, meter->links[LINK_REVERSE].gathered);
}

/* Adds an end's counters for one link to the snapshot, and lays them end to end in `list`. */
static void add_counters(const struct meter *meter, struct snapshot *snapshot, enum end_id end,
			 enum link_id link, uint64_t *list)
{
	for (size_t i = 0; i < meter->service->vector_count; i++) {
		const struct counter_vector *vector = &meter->service->vectors[i];
		const uint64_t *values = meter->vectors[i].values[snapshot->segment % SLOTS][end];

		for (size_t k = 0; link_of(vector, end) == link && k < vector->count; k++) {
			snapshot_add_counter(snapshot, end, vector->channel, vector->names[k],
					     values[k]);
			*list++ = values[k];
		}
	}
}

struct snapshot *meter_take(struct meter *meter)
{
	if (meter->taken > meter_segments(meter)) {
		return NULL;
	}
	struct snapshot *snapshot = snapshot_new();
	uint64_t lists[END_COUNT][LINK_COUNT][SERVICE_MAX_COUNTERS];

	snapshot->segment = meter->taken++;
	if (snapshot->segment) {
		bool differs = meter->mismatch && meter->mismatch_segment <= snapshot->segment;

		snapshot->audit = differs ? AUDIT_MISMATCH : AUDIT_OK;
	}
	for (enum end_id end = 0; end < END_COUNT; end++) {
		add_counters(meter, snapshot, end, link_sent_by(end),
			     lists[end][link_sent_by(end)]);
		add_counters(meter, snapshot, end, link_received_by(end),
			     lists[end][link_received_by(end)]);
	}
	for (enum link_id link = 0; link < LINK_COUNT; link++) {
		enum end_id sender = link == LINK_FORWARD ? END_BS : END_MS;
		enum end_id receiver = link == LINK_FORWARD ? END_MS : END_BS;

		snapshot->sync_frame[link] =
			meter->schedule->sync_frame[link] + snapshot->segment * SEGMENT_FRAMES;
		if (run_measures(meter->options, link)) {
			meter->service->add_rows(snapshot, link, lists[sender][link],
						 lists[receiver][link]);
		}
	}
	return snapshot;
}

const char *meter_mismatch(const struct meter *meter)
{
	return meter->mismatch;
}
