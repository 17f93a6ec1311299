#include "engines/run/meter.h"

#include <stdlib.h>

#include "engines/run/meter_state.h"

static void add_gauge(struct meter *meter, const struct gauge *gauge)
{
	meter->gauges = reallocate(meter->gauges, (meter->count + 1) * sizeof(*gauge));
	meter->gauges[meter->count++] = *gauge;
}

static void add_gauges(struct meter *meter, enum end_id end, enum channel_id channel)
{
	struct channel_layout layout = first_layout(meter, LINK_FORWARD, channel);
	const struct service_option *option = meter->options->service->options[layout.connection];
	bool in_band = meter->options->signalling == SIGNALLING_IN_BAND;

	meter->latency = MAX(meter->latency, option->latency);
	for (const struct counter_vector *vector = option->vectors(&layout); vector->count;
	     vector++) {
		int64_t start = vector->kind == VECTOR_FREE_RUNNING ? -1 : 0;

		if (vector->kind == (end == END_BS ? VECTOR_INFERRED : VECTOR_BS_ONLY) ||
		    (vector->in_band && !in_band)) {
			continue;
		}
		struct gauge gauge = {
			.option = option,
			.vector = vector,
			.connection = layout.connection,
			.channel = channel,
			.end = end,
			.link = vector->transmit ? link_sent_by(end) : link_received_by(end),
			.running = in_band && option->directive,
			.asked = start,
			.segment = start,
		};

		gauge.own_decoder = end == END_MS && peer_decodes(meter, gauge.link, channel);
		add_gauge(meter, &gauge);
		if (gauge.own_decoder) {
			gauge.reference = true;
			add_gauge(meter, &gauge);
		}
	}
}

struct meter *meter_new(const struct run_options *options, const struct schedule *schedule,
			const struct service_config *config, struct base_station *bs,
			struct mobile *reference, const struct radio radios[LINK_COUNT])
{
	struct meter *meter = allocate(sizeof(*meter));

	*meter = (struct meter){
		options, schedule, config, bs, reference, radios, .gathered = { -1, -1 }
	};
	for (enum end_id end = 0; end < END_COUNT; end++) {
		for (enum channel_id channel = 0; channel < CHANNEL_COUNT; channel++) {
			if (options->channels & CHANNEL_BIT(channel)) {
				add_gauges(meter, end, channel);
			}
		}
	}
	return meter;
}

void meter_free(struct meter *meter)
{
	free(meter->mismatch);
	free(meter->gauges);
	free(meter);
}

void meter_request(struct meter *meter, int64_t frame)
{
	int64_t action_frame;
	bool directing = schedule_directive(meter->schedule, frame, &action_frame);
	bool copied[LINK_COUNT] = { schedule_retrieval(meter->schedule, LINK_FORWARD, frame),
				    schedule_retrieval(meter->schedule, LINK_REVERSE, frame) };

	if (!directing && !copied[LINK_FORWARD] && !copied[LINK_REVERSE]) {
		return;
	}
	for (struct gauge *gauge = meter->gauges; gauge < meter->gauges + meter->count; gauge++) {
		/* What is answered at the next sync frame is asked for along with the directive. */
		bool ahead = gauge->vector->kind == VECTOR_FREE_RUNNING;
		struct control_record record;

		if (gauge_is_retrieved(gauge) && (ahead ? directing : copied[gauge->link])) {
			gauge_request(gauge, &record);
			bs_control(meter->bs, gauge->connection, &record,
				   ahead ? &action_frame : NULL);
			gauge->asked++;
		}
	}
}

/* The daemon's ends copied their counters at the link's sync frame, and not again since. */
static void read_end(const struct meter *meter, const struct gauge *gauge, enum end_id end,
		     uint64_t *values)
{
	gauge->option->read(
		end == END_BS
			? traffic_service(bs_traffic(meter->bs), gauge->connection)
			: traffic_service(mobile_traffic(meter->reference), gauge->connection),
		gauge->channel, gauge->vector, values);
}

void meter_note_mismatch(struct meter *meter, int64_t segment, const char *text)
{
	if (!meter->mismatch || segment < meter->mismatch_segment) {
		free(meter->mismatch);
		meter->mismatch = copy_text(text);
		meter->mismatch_segment = segment;
	}
}

/* For a gauge that is retrieved, the response is to take the place of the values. */
static void read_own(const struct meter *meter, const struct gauge *gauge, struct reading *reading)
{
	bool inferred = gauge->vector->kind == VECTOR_INFERRED && !gauge->reference;

	read_end(meter, gauge, gauge->end, reading->truth);
	read_end(meter, gauge, inferred ? END_BS : gauge->end, reading->values);
}

static void take_reading(struct meter *meter, struct gauge *gauge, const struct reading *reading)
{
	struct error mismatch;

	if (!gauge_read(gauge, reading->values, reading->truth, &mismatch)) {
		meter_note_mismatch(meter, gauge->segment, mismatch.text);
	}
}

bool meter_respond(struct meter *meter, unsigned connection, const struct control_record *record,
		   struct error *error)
{
	for (struct gauge *gauge = meter->gauges; gauge < meter->gauges + meter->count; gauge++) {
		struct reading reading;

		/* Two segments ahead, it would overwrite totals that no snapshot has taken. */
		if (gauge->segment >= MIN(gauge->asked, meter->taken + 1) ||
		    !gauge_is_answered_by(gauge, connection, record)) {
			continue;
		}
		read_own(meter, gauge, &reading);
		if (!gauge_decode(gauge, record, reading.values, error)) {
			return false;
		}
		take_reading(meter, gauge, &reading);
	}
	return true;
}

/* The first of the link's gauges for which the mobile still owes this segment, or NULL. */
static const struct gauge *owed_gauge(const struct meter *meter, enum link_id link, int64_t segment)
{
	for (const struct gauge *gauge = meter->gauges; gauge < meter->gauges + meter->count;
	     gauge++) {
		if (gauge->link == link && gauge_is_retrieved(gauge) && gauge->segment < segment) {
			return gauge;
		}
	}
	return NULL;
}

static bool can_measure(const struct meter *meter, const struct gauge *gauge, struct error *error)
{
	const void *own = traffic_service(bs_traffic(meter->bs), gauge->connection);
	const char *fault = gauge->option->fault ? gauge->option->fault(own) : NULL;

	return !fault || fail(error, "%s", fault);
}

/* Reads the gauges that need no message. */
static bool gather(struct meter *meter, enum link_id link, int64_t segment, struct error *error)
{
	for (struct gauge *gauge = meter->gauges; gauge < meter->gauges + meter->count; gauge++) {
		struct reading reading;

		if (!can_measure(meter, gauge, error)) {
			return false;
		}
		if (gauge->link == link && gauge->segment < segment) {
			read_own(meter, gauge, &reading);
			take_reading(meter, gauge, &reading);
		}
	}
	meter->gathered[link] = segment;
	return true;
}

bool meter_advance(struct meter *meter, int64_t frame, struct error *error)
{
	for (enum link_id link = 0; link < LINK_COUNT; link++) {
		int64_t segment = meter->gathered[link] + 1;
		int64_t since = frame - meter->schedule->latency -
				meter->schedule->sync_frame[link] - segment * SEGMENT_FRAMES;

		if (since < meter->latency || segment > meter->schedule->segments) {
			continue;
		}
		const struct gauge *owed = owed_gauge(meter, link, segment);

		if (owed && since > BS_ANSWER_FRAMES) {
			return fail(error,
				    "the mobile did not answer the retrieval of VECT_COUNTER_ID %u "
				    "within %d frames",
				    owed->vector->id, BS_ANSWER_FRAMES);
		}
		if (!owed && !gather(meter, link, segment, error)) {
			return false;
		}
	}
	return true;
}

const struct gauge *meter_gauges(const struct meter *meter, size_t *count)
{
	*count = meter->count;
	return meter->gauges;
}

unsigned meter_latency(const struct meter *meter)
{
	return meter->latency;
}

bool meter_read_own(const struct meter *meter, enum link_id link, struct reading *readings,
		    struct error *error)
{
	for (size_t i = 0; i < meter->count; i++) {
		if (!can_measure(meter, &meter->gauges[i], error)) {
			return false;
		}
		if (meter->gauges[i].link == link) {
			read_own(meter, &meter->gauges[i], &readings[i]);
		}
	}
	return true;
}

void meter_commit(struct meter *meter, int64_t segment, const struct reading *readings)
{
	for (size_t i = 0; i < meter->count; i++) {
		gauge_skip_to(&meter->gauges[i], segment - 1);
		take_reading(meter, &meter->gauges[i], &readings[i]);
	}
	meter->taken = meter->gathered[LINK_FORWARD] = meter->gathered[LINK_REVERSE] = segment;
}

const char *meter_mismatch(const struct meter *meter)
{
	return meter->mismatch;
}
