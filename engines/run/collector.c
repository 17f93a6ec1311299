#include "engines/run/collector.h"

#include <stdlib.h>

#include "engines/call/in_band.h"

/* A directive goes out between these two distances from its action time, which wraps at 256. */
#define LONGEST_LEAD_FRAMES 252
#define SHORTEST_LEAD_FRAMES 128
/* Whether it came in time is settled before the radio has carried any frame of the next segment. */
#define SETTLING_FRAMES (2 * SHORT_LOOP_DELAY_FRAMES)
#define MAX_ADDED_SEGMENTS 8
/* A response may wait for its request, for room in the window, and for its own sendings. */
#define RESPONSE_PATIENCE 3
/* Each message can drop a call, so one that took this many times T1m puts the next copies off. */
#define SLOW_RETRIEVAL_WAITS 4
#define SKIPPED_WHEN_SLOW 7
/* One link can be a segment ahead of the other. */
#define COPIES 2

enum stage { STAGE_DIRECTED, STAGE_COPIED, STAGE_ASKED, STAGE_GATHERED };

/* A snapshot on its way. */
struct copy {
	int64_t segment; /* 0 for the directive that starts the test, and -1 for none */
	uint64_t sent;	 /* bs_sent() after its directives */
	bool sound;	 /* they came in time, and no later one has written over it */
	enum stage stages[LINK_COUNT];
	struct reading *readings; /* for each gauge */
};

/* A response does not say which copy it is from, so a link has one retrieval at a time. */
struct retrieval {
	int64_t segment;
	size_t owed;
	int64_t age;	  /* in frames */
	int64_t answered; /* its age at the last response */
};

struct collector {
	struct director *director;
	struct meter *meter;
	const struct gauge *gauges;
	size_t count;
	bool *owed; /* for each gauge */
	int64_t segments;
	int64_t next;	/* the segment to direct or skip */
	int64_t resume; /* the first that is not put off */
	struct copy copies[COPIES];
	struct retrieval retrievals[LINK_COUNT];
};

struct collector *collector_new(struct director *director, struct meter *meter)
{
	struct collector *collector = allocate(sizeof(*collector));

	collector->director = director;
	collector->meter = meter;
	collector->gauges = meter_gauges(meter, &collector->count);
	collector->owed = allocate(collector->count * sizeof(bool));
	collector->segments = director->schedule->segments;
	for (struct copy *copy = collector->copies; copy < collector->copies + COPIES; copy++) {
		copy->segment = -1;
		copy->readings = allocate(collector->count * sizeof(struct reading));
	}
	return collector;
}

void collector_free(struct collector *collector)
{
	if (collector) {
		for (size_t i = 0; i < COPIES; i++) {
			free(collector->copies[i].readings);
		}
		free(collector->owed);
		free(collector);
	}
}

static int64_t action_frame(const struct collector *collector, int64_t segment)
{
	return collector->director->schedule->action_frame + segment * SEGMENT_FRAMES;
}

static void ask(struct collector *collector, struct copy *copy, enum link_id link)
{
	struct retrieval *retrieval = &collector->retrievals[link];

	*retrieval = (struct retrieval){ .segment = copy->segment };
	for (size_t i = 0; i < collector->count; i++) {
		const struct gauge *gauge = &collector->gauges[i];
		struct control_record record;

		if (gauge->link == link && gauge_is_retrieved(gauge)) {
			gauge_request(gauge, &record);
			bs_control(collector->director->bs, gauge->connection, &record, NULL);
			collector->owed[i] = true;
			retrieval->owed++;
		}
	}
	copy->stages[link] = retrieval->owed ? STAGE_ASKED : STAGE_GATHERED;
}

static void direct(struct collector *collector)
{
	struct copy *copy = &collector->copies[collector->next % COPIES];

	director_direct(collector->director, action_frame(collector, collector->next));
	*copy = (struct copy){
		.segment = collector->next++,
		.sent = bs_traffic(collector->director->bs)->in_band->arq.queued[1],
		.readings = copy->readings,
	};
}

void collector_send(struct collector *collector, int64_t frame)
{
	int64_t lead = action_frame(collector, collector->next) - frame;
	bool open = false;

	for (enum link_id link = 0; link < LINK_COUNT; link++) {
		for (size_t i = 0; i < COPIES && !collector->retrievals[link].owed; i++) {
			struct copy *copy = &collector->copies[i];

			if (copy->sound && copy->stages[link] == STAGE_COPIED) {
				ask(collector, copy, link);
			}
		}
		open |= collector->retrievals[link].owed > 0;
	}
	if (collector->next > collector->segments ||
	    lead > (collector->next ? LONGEST_LEAD_FRAMES : DIRECTIVE_LEAD_FRAMES)) {
		return;
	}
	if ((!open && collector->next >= collector->resume) ||
	    collector->next == collector->segments) {
		direct(collector);
	} else if (lead <= SHORTEST_LEAD_FRAMES) {
		collector->next++;
	}
}

bool collector_respond(struct collector *collector, unsigned connection,
		       const struct control_record *record, struct error *error)
{
	for (size_t i = 0; i < collector->count; i++) {
		const struct gauge *gauge = &collector->gauges[i];
		struct retrieval *retrieval = &collector->retrievals[gauge->link];
		struct copy *copy = &collector->copies[retrieval->segment % COPIES];
		struct reading unwanted;
		bool wanted = copy->segment == retrieval->segment;

		if (!collector->owed[i] || !gauge_is_answered_by(gauge, connection, record)) {
			continue;
		}
		if (!gauge_decode(gauge, record, (wanted ? &copy->readings[i] : &unwanted)->values,
				  error)) {
			return false;
		}
		collector->owed[i] = false;
		retrieval->answered = retrieval->age;
		if (retrieval->age >=
		    SLOW_RETRIEVAL_WAITS *
			    (int64_t)collector->director->options->timers.resend_frames) {
			collector->resume = retrieval->segment + 1 + SKIPPED_WHEN_SLOW;
		}
		if (--retrieval->owed == 0 && wanted) {
			copy->stages[gauge->link] = STAGE_GATHERED;
		}
	}
	return true;
}

/*
 * A directive that comes after its action time acts 256 frames later, perhaps on the next segment,
 * and a lost acknowledgment looks the same. So only one that is acknowledged by then counts. The
 * messages before it must be acknowledged too, so that no late directive is left to act after it.
 */
static enum run_status confirm(struct collector *collector, struct copy *copy, struct error *error)
{
	bool in_time =
		arq_is_acknowledged(&bs_traffic(collector->director->bs)->in_band->arq, copy->sent);

	copy->sound = in_time && copy->segment > 0;
	if (!in_time && copy->segment == 0) {
		fail(error, "the mobile did not acknowledge the directive that starts the test");
		return RUN_FAILED;
	}
	if (in_time || copy->segment < collector->segments) {
		return RUN_RUNNING;
	}
	if (collector->segments++ == collector->director->schedule->segments + MAX_ADDED_SEGMENTS) {
		fail(error, "the directive for the last copy of the counters was late %d times",
		     MAX_ADDED_SEGMENTS + 1);
		return RUN_INTERRUPTED;
	}
	return RUN_RUNNING;
}

/* The copy's link has passed its sync frame. An older copy that it has not given up yet is gone. */
static bool pass_sync(struct collector *collector, struct copy *copy, enum link_id link,
		      struct error *error)
{
	for (struct copy *older = collector->copies; older < collector->copies + COPIES; older++) {
		if (older->segment < copy->segment && older->stages[link] != STAGE_GATHERED) {
			older->sound = false;
		}
	}
	copy->stages[link] = STAGE_COPIED;
	return meter_read_own(collector->meter, link, copy->readings, error);
}

static enum run_status advance_copy(struct collector *collector, struct copy *copy, int64_t frame,
				    struct error *error)
{
	const int64_t *sync_frame = collector->director->schedule->sync_frame;
	int64_t place = frame - copy->segment * SEGMENT_FRAMES - meter_latency(collector->meter);

	if (frame == action_frame(collector, copy->segment) - SETTLING_FRAMES) {
		return confirm(collector, copy, error);
	}
	/* The link counters of so old a segment are about to go. */
	if (frame == action_frame(collector, copy->segment + LINK_TALLY_SLOTS - 2) &&
	    copy->segment < collector->segments) {
		copy->sound = false;
	}
	for (enum link_id link = 0; link < LINK_COUNT; link++) {
		if (place == sync_frame[link] && !pass_sync(collector, copy, link, error)) {
			return RUN_FAILED;
		}
	}
	if (copy->sound && copy->stages[LINK_FORWARD] == STAGE_GATHERED &&
	    copy->stages[LINK_REVERSE] == STAGE_GATHERED) {
		meter_commit(collector->meter, copy->segment, copy->readings);
		copy->sound = false;
	}
	return RUN_RUNNING;
}

enum run_status collector_advance(struct collector *collector, int64_t frame, struct error *error)
{
	int64_t patience =
		RESPONSE_PATIENCE * in_band_patience(&collector->director->options->timers);
	enum run_status status = RUN_RUNNING;

	for (enum link_id link = 0; link < LINK_COUNT; link++) {
		struct retrieval *retrieval = &collector->retrievals[link];

		retrieval->age++;
		if (retrieval->owed && retrieval->age - retrieval->answered > patience) {
			fail(error, "the mobile did not answer a retrieval within %lld frames",
			     (long long)patience);
			return RUN_FAILED;
		}
	}
	for (size_t i = 0; i < COPIES && status == RUN_RUNNING; i++) {
		if (collector->copies[i].segment >= 0) {
			status = advance_copy(collector, &collector->copies[i], frame, error);
		}
	}
	return status;
}

int64_t collector_segments(const struct collector *collector)
{
	return collector->segments;
}
