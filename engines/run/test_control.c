#include "engines/run/test_control.h"

#include <string.h>

/* In band, a change of an SCH is sent this far ahead, which leaves time for many sendings. */
#define CHANGE_LEAD_FRAMES 200

/*
 * In band a copy may be lost, so the counters run on and the next copy makes up for it. But a
 * change of an SCH clears its counters in any case.
 */
static enum directive_kind kind_for(const struct test_control *control,
				    const struct service_option *option, int64_t segment)
{
	if (!control->started) {
		return DIRECTIVE_START;
	}
	return option->clears_each_segment &&
			       (!control->settings->call.in_band ||
				method_changes_sch(&control->settings->method, segment))
		       ? DIRECTIVE_COPY_AND_CLEAR
		       : DIRECTIVE_COPY;
}

/* A directive always states a test, so each that differs needs its own. */
static void direct_connection(const struct test_control *control, unsigned connection,
			      int64_t action_frame)
{
	struct base_station *bs = call_bs(control->call);
	const struct service_option *option = bs->traffic.services[connection].option;
	const unsigned channels = config_channels(&bs->traffic.config, connection);
	const enum channel_id first = (enum channel_id)__builtin_ctz(channels);
	const int64_t segment = (action_frame - control->first_action) / SEGMENT_FRAMES;
	struct test_plan plans[CHANNEL_COUNT][LINK_COUNT];
	bool alike = true;

	for (enum channel_id id = first; id < CHANNEL_COUNT; id++) {
		for (enum link_id link = 0; link < LINK_COUNT; link++) {
			plans[id][link] = test_changes_apply(&control->settings->method.changes,
							     control->plan, segment, link, id);
			alike &= !(channels & CHANNEL_BIT(id)) ||
				 option->channels == CHANNEL_BIT(CHANNEL_FCH) ||
				 !memcmp(&plans[id][link].tdso, &plans[first]->tdso,
					 sizeof(struct tdso_test));
		}
	}
	for (unsigned rest = channels; rest; rest = alike ? 0 : rest & (rest - 1)) {
		const enum channel_id id = (enum channel_id)__builtin_ctz(rest);
		const bool apart = !alike && memcmp(&plans[id][LINK_FORWARD],
						    &plans[id][LINK_REVERSE], sizeof(**plans)) != 0;

		/* A copy and a clear reach both links, whatever the direction. */
		for (enum link_id link = 0; link < (apart ? LINK_COUNT : 1); link++) {
			struct control_record record = { 0 };

			option->directive(&plans[id][link],
					  link ? DIRECTIVE_TEST
					       : kind_for(control, option, segment),
					  (struct test_scope){ alike ? CHANNEL_COUNT : id,
							       apart ? link : LINK_COUNT },
					  &record);
			bs_direct(bs, connection, &record, action_frame);
		}
	}
}

void test_control_direct(struct test_control *control, int64_t action_frame)
{
	struct base_station *bs = call_bs(control->call);
	const struct traffic *traffic = &bs->traffic;

	control->first_action = control->started ? control->first_action : action_frame;
	if (!control->started && control->acceptance.size) {
		bs_direct(bs, control->accepted_connection, &control->acceptance, action_frame);
	}
	for (unsigned i = 0; i < traffic->config.connection_count; i++) {
		if (traffic->services[i].option->directive) {
			direct_connection(control, i, action_frame);
		}
	}
	control->started = true;
}

/* The rate of a link's SCHs in a frame, or 0 for none. `sync_frame` is its first measured one. */
static unsigned sch_rate_at(const struct run_settings *settings, int64_t sync_frame, int64_t frame)
{
	const struct sch_options *sch = &settings->method.sch;
	/* A change comes with the first of the SCH's own frames in a segment, so it costs none. */
	int64_t place = (frame & -(int64_t)(sch->frame_ms / 20)) - sync_frame;
	unsigned rate = sch->rate;

	for (size_t i = 0; i < sch->change_count; i++) {
		if (place >= sch->changes[i].segment * SEGMENT_FRAMES) {
			rate = sch->changes[i].rate;
		}
	}
	/* In band the run may need more segments, so the SCHs end with the call. */
	return settings->call.in_band || place < settings->method.segments * SEGMENT_FRAMES ? rate
											    : 0;
}

static void assign_link(struct test_control *control, enum link_id link, int64_t sync_frame,
			int64_t frame)
{
	const struct call_settings *call = &control->settings->call;
	struct base_station *bs = call_bs(control->call);
	const struct sch_assigned *last =
		&bs->traffic.links[link].sch[bs->traffic.config.sch[link]->id];
	/* The first one follows the Service Connect Message, and START_TIME wraps at 32. */
	int64_t start = frame + call_connect_lead(call) - 2;
	int64_t late = MAX(start, sync_frame - SCH_START_TIMES);
	unsigned rate = sch_rate_at(control->settings, sync_frame, start);

	/* START_TIME reaches that far only in its longest unit, so the change comes a little early.
	 */
	if (call->in_band && frame >= sync_frame) {
		start = late = (frame + CHANGE_LEAD_FRAMES) & -SCH_LONGEST_UNIT;
		rate = sch_rate_at(control->settings, sync_frame, start + SCH_LONGEST_UNIT - 1);
	}
	if (start >= bs->connect_frame && rate != last->terms.rate && bs->received >= last->frame) {
		bs_assign(bs, link, rate, start);
		control->assigned[link].sent = traffic_sent(&bs->traffic);
		control->assigned[link].due = late;
	}
}

void test_control_assign(struct test_control *control, const struct schedule *schedule,
			 int64_t frame)
{
	for (enum link_id link = 0; link < LINK_COUNT; link++) {
		if (call_bs(control->call)->traffic.config.sch_count[link]) {
			assign_link(control, link, schedule->sync_frame[link], frame);
		}
	}
}

bool test_control_is_in_step(const struct test_control *control, int64_t frame, struct error *error)
{
	for (enum link_id link = 0; link < LINK_COUNT; link++) {
		if (frame == control->assigned[link].due &&
		    !traffic_has_arrived(&call_bs(control->call)->traffic,
					 control->assigned[link].sent)) {
			return fail(error,
				    "the mobile did not acknowledge the assignment of the %s SCH "
				    "before its start time",
				    link_names[link]);
		}
	}
	return true;
}

bool test_control_answer(struct test_control *control, unsigned connection,
			 const struct control_record *record)
{
	struct base_station *bs = call_bs(control->call);
	const struct traffic_service *service = &bs->traffic.services[connection];
	/* Only before the test, so that the run's options say what was measured. */
	bool open = control->settings->method.accepts_proposals && !control->started;
	enum bs_answer answer = ANSWER_NONE;
	struct control_record reply;

	if (service->option->answer) {
		answer = service->option->answer(service->instance, record,
						 open ? &control->plan : NULL, &reply);
	}
	if (answer == ANSWER_NOW) {
		bs_control(bs, connection, &reply, NULL);
	} else if (answer == ANSWER_WITH_TEST) {
		control->accepted_connection = connection;
		control->acceptance = reply;
	}
	return answer != ANSWER_NONE;
}
