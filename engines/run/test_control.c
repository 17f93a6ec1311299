#include "engines/run/test_control.h"

/* In band a copy may be lost, so the counters run on and the next copy makes up for it. */
static enum directive_kind kind_for(const struct test_control *control,
				    const struct service_option *option)
{
	if (!control->started) {
		return DIRECTIVE_START;
	}
	return option->clears_each_segment && !control->settings->call.in_band
		       ? DIRECTIVE_COPY_AND_CLEAR
		       : DIRECTIVE_COPY;
}

void test_control_direct(struct test_control *control, int64_t action_frame)
{
	struct base_station *bs = call_bs(control->call);
	const struct traffic *traffic = &bs->traffic;

	if (!control->started && control->acceptance.size) {
		bs_direct(bs, control->accepted_connection, &control->acceptance, action_frame);
	}
	for (unsigned i = 0; i < traffic->config.connection_count; i++) {
		const struct service_option *option = traffic->services[i].option;
		struct control_record record = { 0 };

		if (option->directive) {
			option->directive(&control->plan, kind_for(control, option), &record);
			bs_direct(bs, i, &record, action_frame);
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

	/* An assignment that came late would put the two ends out of step, so none is sent in
	 * noise. */
	if (settings->call.in_band) {
		return rate;
	}
	for (size_t i = 0; i < sch->change_count; i++) {
		if (place >= sch->changes[i].segment * SEGMENT_FRAMES) {
			rate = sch->changes[i].rate;
		}
	}
	return place < settings->method.segments * SEGMENT_FRAMES ? rate : 0;
}

void test_control_assign(struct test_control *control, const struct schedule *schedule,
			 int64_t frame)
{
	struct base_station *bs = call_bs(control->call);
	/* The first one follows the Service Connect Message, and START_TIME wraps at 32. */
	int64_t start = frame + call_connect_lead(&control->settings->call) - 2;

	for (enum link_id link = 0; link < LINK_COUNT && bs->traffic.config.sch_count[link];
	     link++) {
		unsigned rate = sch_rate_at(control->settings, schedule->sync_frame[link], start);
		uint32_t id = bs->traffic.config.sch[link]->id;

		if (start >= bs->connect_frame && rate != bs->traffic.links[link].sch[id].rate) {
			bs_assign(bs, link, rate, start);
		}
	}
}

bool test_control_answer(struct test_control *control, unsigned connection,
			 const struct control_record *record)
{
	struct base_station *bs = call_bs(control->call);
	const struct traffic_service *service = &bs->traffic.services[connection];
	/* A run has one test from start to end, so that its options say what was measured. */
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
