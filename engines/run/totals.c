#include "engines/run/totals.h"

#include <stdlib.h>

struct channel_layout totals_layout(const struct totals *totals, enum link_id link,
				    enum channel_id channel)
{
	return layout_of(&totals->config, link, channel, totals->settings->method.sch.rate);
}

bool totals_peer_decodes(const struct totals *totals, enum link_id link, enum channel_id channel)
{
	const struct call_settings *call = &totals->settings->call;

	return (call->symbols || call->samples) && link == LINK_FORWARD &&
	       air_measures(&totals->settings->air, link, channel);
}

static void append(struct totals *totals, const struct vector_total *total)
{
	totals->vectors = reallocate(totals->vectors, (totals->count + 1) * sizeof(*total));
	totals->vectors[totals->count++] = *total;
}

static void list_vectors(struct totals *totals, enum end_id end, enum channel_id channel)
{
	const struct call_settings *call = &totals->settings->call;
	struct channel_layout layout = totals_layout(totals, LINK_FORWARD, channel);
	const struct service_option *option =
		service_option_find(call->config.connections[layout.connection].service_option);

	totals->latency = MAX(totals->latency, call->bearer.latency + option->latency);
	for (const struct counter_vector *vector = option->vectors(&layout); vector->count;
	     vector++) {
		const enum link_id link =
			vector->transmit ? link_sent_by(end) : link_received_by(end);

		if (vector->kind == (end == END_BS ? VECTOR_INFERRED : VECTOR_BS_ONLY) ||
		    (vector->in_band && !call->in_band) ||
		    totals_layout(totals, link, channel).kind == PDU_NONE) {
			continue;
		}
		struct vector_total total = {
			.option = option,
			.vector = vector,
			.connection = layout.connection,
			.channel = channel,
			.end = end,
			.link = link,
			.retrieved = end == END_MS && (vector->kind == VECTOR_RETRIEVED ||
						       vector->kind == VECTOR_FREE_RUNNING),
			.running = call->in_band && option->directive,
		};

		bool decoded = end == END_MS && totals_peer_decodes(totals, total.link, channel);

		total.unseen = decoded || (end == END_MS && call->samples);
		append(totals, &total);
		if (decoded) {
			total.reference = true;
			total.retrieved = false;
			append(totals, &total);
		}
	}
}

struct totals totals_open(const struct run_settings *settings)
{
	struct totals totals = { settings, .config = call_config(&settings->call) };

	for (enum end_id end = 0; end < END_COUNT; end++) {
		for (enum channel_id channel = 0; channel < CHANNEL_COUNT; channel++) {
			if (air_measures(&settings->air, LINK_FORWARD, channel) ||
			    air_measures(&settings->air, LINK_REVERSE, channel)) {
				list_vectors(&totals, end, channel);
			}
		}
	}
	return totals;
}

void totals_close(struct totals *totals)
{
	free(totals->vectors);
}

bool totals_read_own(const struct totals *totals, const struct call *call, enum link_id link,
		     struct reading *readings, struct error *error)
{
	for (size_t i = 0; i < totals->count; i++) {
		const struct vector_total *total = &totals->vectors[i];
		const struct service_option *option = total->option;
		const void *at_bs = call_service(call, END_BS, total->connection);
		const void *own = call_service(call, total->end, total->connection);
		const char *fault = option->fault ? option->fault(at_bs) : NULL;
		bool inferred = total->vector->kind == VECTOR_INFERRED && !total->reference;

		if (fault) {
			return fail(error, "%s", fault);
		}
		if (total->link != link) {
			continue;
		}
		option->read(own, total->channel, total->vector, readings[i].truth);
		if (!total->retrieved) {
			option->read(inferred ? at_bs : own, total->channel, total->vector,
				     readings[i].values);
		}
	}
	return true;
}

bool totals_add(struct totals *totals, int64_t segment, const struct reading *readings,
		struct error *mismatch)
{
	const bool clears = method_changes_sch(&totals->settings->method, segment);
	struct error later;
	bool right = true;

	for (size_t i = 0; i < totals->count; i++) {
		right &= vector_total_add(&totals->vectors[i], segment, clears, &readings[i],
					  right ? mismatch : &later);
	}
	totals->segment = segment;
	return right;
}
