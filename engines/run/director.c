#include "engines/run/director.h"

/* In band a copy may be lost, so the counters run on and the next copy makes up for it. */
static enum directive_kind kind_for(const struct director *director,
				    const struct service_option *option)
{
	if (!director->started) {
		return DIRECTIVE_START;
	}
	return option->clears_each_segment && !director->schedule->in_band
		       ? DIRECTIVE_COPY_AND_CLEAR
		       : DIRECTIVE_COPY;
}

void director_direct(struct director *director, int64_t action_frame)
{
	const struct service_option *const *options = director->options->service->options;

	if (!director->started && director->acceptance.size) {
		bs_direct(director->bs, director->accepted_connection, &director->acceptance,
			  action_frame);
	}
	for (unsigned i = 0; i < MAX_SERVICE_OPTIONS && options[i]; i++) {
		struct control_record record;

		if (options[i]->directive) {
			options[i]->directive(&director->plan, kind_for(director, options[i]),
					      &record);
			bs_direct(director->bs, i, &record, action_frame);
		}
	}
	director->started = true;
}

void director_send(struct director *director, int64_t frame)
{
	int64_t start = frame + director->schedule->assignment_lead;
	int64_t action_frame;
	int64_t until;

	if (!director->schedule->in_band &&
	    schedule_directive(director->schedule, frame, &action_frame)) {
		director_direct(director, action_frame);
	}
	for (enum link_id link = 0; link < LINK_COUNT && director->schedule->has_sch; link++) {
		unsigned rate = schedule_sch_rate(director->schedule, &director->options->sch, link,
						  start, &until);

		if (rate != director->sch_rates[link]) {
			bs_assign(director->bs, link, rate, start);
			director->sch_rates[link] = rate;
		}
	}
}

bool director_answer(struct director *director, unsigned connection,
		     const struct control_record *record)
{
	const struct service_option *option = director->options->service->options[connection];
	/* A run has one test from start to end, so that its options say what was measured. */
	bool open = director->options->tdso.proposals == PROPOSALS_ACCEPT && !director->started;
	enum bs_answer answer = ANSWER_NONE;
	struct control_record reply;

	if (option->answer) {
		answer = option->answer(traffic_service(bs_traffic(director->bs), connection),
					record, open ? &director->plan : NULL, &reply);
	}
	if (answer == ANSWER_NOW) {
		bs_control(director->bs, connection, &reply, NULL);
	} else if (answer == ANSWER_WITH_TEST) {
		director->accepted_connection = connection;
		director->acceptance = reply;
	}
	return answer != ANSWER_NONE;
}
