#include "engines/run/schedule.h"

#include "engines/call/base_station.h"
#include "engines/service/segment.h"
#include "engines/setup/bearer_rules.h"

/* After the Service Connect, and under 32. In band, messages wait for each other. */
#define ASSIGNMENT_LEAD_FRAMES 6
#define IN_BAND_ASSIGNMENT_LEAD_FRAMES 30
/* Action times fall on 80 ms boundaries. */
#define ON_BOUNDARY(frame) ((frame) & ~(int64_t)3)

/*
 * TDSO's activity runs from the first sync frame after the connection, and that is to be the first
 * measured one. Only a run that waits for a proposal has to connect earlier.
 */
static bool connects_late(const struct run_options *options)
{
	const struct service_option *const *own = options->service->options;

	return options->tdso.proposals == PROPOSALS_REFUSE &&
	       (own[0]->starts_when_connected || (own[1] && own[1]->starts_when_connected));
}

struct schedule schedule_plan(const struct run_options *options)
{
	bool in_band = options->signalling == SIGNALLING_IN_BAND;
	struct schedule schedule = {
		.start_frame = options->start_frame,
		.segments = options->frames / SEGMENT_FRAMES,
		.frame_us = run_frame_us(options),
		.latency = bearer_describe(options).latency,
		.loop_delay =
			in_band || options->power.on ? SHORT_LOOP_DELAY_FRAMES : LOOP_DELAY_FRAMES,
		.assignment_lead =
			in_band ? IN_BAND_ASSIGNMENT_LEAD_FRAMES : ASSIGNMENT_LEAD_FRAMES,
		.in_band = in_band,
		.has_sch = options->channels & SCH_CHANNELS,
		.sch_period = options->sch.frame_ms / 20,
	};
	int64_t *sync = schedule.sync_frame;

	for (enum link_id link = 0; link < LINK_COUNT; link++) {
		sync[link] = next_sync_frame(options->esn, link, options->start_frame);
		if (run_measures(options, link)) {
			schedule.end_frame = MAX(schedule.end_frame, sync[link] + options->frames);
		}
	}
	/*
	 * The two sync frames' low nine bits add up to 511, so they never share 80 ms. Rounding the
	 * earlier one down therefore cannot reach the other link's previous sync frame.
	 */
	schedule.action_frame = ON_BOUNDARY(MIN(sync[LINK_FORWARD], sync[LINK_REVERSE]));
	/* Early enough for the completion to be heard before the first directive goes out. */
	schedule.connect_frame = ON_BOUNDARY(options->start_frame - DIRECTIVE_LEAD_FRAMES -
					     LOOP_DELAY_FRAMES - BS_ANSWER_FRAMES - 4);
	schedule.first_frame = schedule.connect_frame - schedule.assignment_lead - 2;
	if (connects_late(options)) {
		int64_t previous_sync =
			MAX(sync[LINK_FORWARD], sync[LINK_REVERSE]) - SEGMENT_FRAMES;

		schedule.connect_frame =
			MAX(schedule.connect_frame, ON_BOUNDARY(previous_sync) + 4);
	}
	return schedule;
}

/* Which multiple of a segment `distance` is, or -1 if it is none up to the run's length. */
static int64_t segment_at(const struct schedule *schedule, int64_t distance)
{
	if (distance < 0 || distance % SEGMENT_FRAMES ||
	    distance / SEGMENT_FRAMES > schedule->segments) {
		return -1;
	}
	return distance / SEGMENT_FRAMES;
}

bool schedule_directive(const struct schedule *schedule, int64_t frame, int64_t *action_frame)
{
	*action_frame = frame + DIRECTIVE_LEAD_FRAMES;
	return segment_at(schedule, *action_frame - schedule->action_frame) >= 0;
}

bool schedule_retrieval(const struct schedule *schedule, enum link_id link, int64_t frame)
{
	/* One frame after the copy, so that a mobile's order of work within a frame is its own. */
	return segment_at(schedule, frame - 1 - schedule->latency - schedule->sync_frame[link]) > 0;
}

/* The first of the SCH's frames after so many measured segments. */
static int64_t sch_frame_after(const struct schedule *schedule, enum link_id link, int64_t segments)
{
	int64_t period = schedule->sch_period;

	return (schedule->sync_frame[link] + segments * SEGMENT_FRAMES + period - 1) & -period;
}

unsigned schedule_sch_rate(const struct schedule *schedule, const struct sch_options *sch,
			   enum link_id link, int64_t frame, int64_t *until)
{
	unsigned rate = sch->rate;

	*until = frame < schedule->connect_frame ? schedule->connect_frame : INT64_MAX;
	if (!schedule->has_sch || frame < schedule->connect_frame) {
		return 0;
	}
	/* An assignment that came late would put the two ends out of step, so none is sent in
	 * noise. */
	if (schedule->in_band) {
		return rate;
	}
	/* A change at the start of a segment costs no frames of the default test. */
	for (size_t i = 0; i <= sch->change_count; i++) {
		bool last = i == sch->change_count;

		*until = sch_frame_after(schedule, link,
					 last ? schedule->segments : sch->changes[i].segment);
		if (frame < *until) {
			return rate;
		}
		rate = last ? 0 : sch->changes[i].rate;
	}
	*until = INT64_MAX;
	return 0;
}
