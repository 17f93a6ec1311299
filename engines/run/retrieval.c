#include "engines/run/retrieval.h"

#include <stdlib.h>

/* In band, a directive goes out between these distances from its action time, which wraps at 256.
 */
#define LONGEST_LEAD_FRAMES 252
#define SHORTEST_LEAD_FRAMES 128
/* Whether it came in time is settled before the links have carried any frame of the next segment.
 */
#define SETTLING_FRAMES (2 * SHORT_LOOP_DELAY_FRAMES)
#define MAX_ADDED_SEGMENTS 8
/* A response may wait for its request, for room in the window, and for its own sendings. */
#define RESPONSE_PATIENCE 3
/* Each message can drop a call, so one that took this many times T1m puts the next copies off. */
#define SLOW_RETRIEVAL_WAITS 4
#define SKIPPED_WHEN_SLOW 7
/* One link can be a segment ahead of the other. */
#define COPIES 2

/* A snapshot on its way. */
struct copy {
	int64_t segment; /* 0 for the directive that starts the test, and -1 for none */
	uint64_t sent;	 /* traffic_sent() after its directives */
	bool sound;	 /* they were not late, and no later one has written over it */
	bool asked[LINK_COUNT];
	bool read[LINK_COUNT]; /* from the daemon's own ends */
	size_t owed[LINK_COUNT];
	struct reading *readings; /* for each vector */
};

/* The responses that the mobile owes for one vector: so many, for consecutive segments. */
struct debt {
	int64_t segment;
	unsigned count;
};

/* What the kind of signalling decides, in frames. */
struct timing {
	bool lossy;	   /* a message may come late */
	int64_t lead;	   /* from a directive to copy to its action time */
	int64_t ask_delay; /* from a sync frame to the requests for its copy */
	int64_t patience;  /* for a response */
};

struct retrieval {
	struct test_control *control;
	const struct schedule *schedule;
	const struct totals *totals;
	struct base_station *bs;
	struct timing timing;
	int64_t segments;
	int64_t next;	  /* the segment to direct or skip */
	int64_t resume;	  /* the first that is not put off */
	int64_t received; /* the latest frame */
	struct copy copies[COPIES];
	struct debt *debts; /* for each vector */
	struct {
		size_t owed;
		int64_t asked_at; /* `received` at the last request, and at the last response */
		int64_t answered_at;
	} links[LINK_COUNT];
};

static struct timing timing_of(const struct call_settings *call)
{
	/* By the time of a request, the base station has heard whether the directive came in time.
	 */
	if (call->in_band) {
		return (struct timing){ true, LONGEST_LEAD_FRAMES, call->loop_delay,
					RESPONSE_PATIENCE * in_band_patience(&call->timers) };
	}
	/* One frame after the copy, so that a mobile's order of work within a frame is its own. */
	return (struct timing){ false, DIRECTIVE_LEAD_FRAMES, call->bearer.latency + 1,
				BS_ANSWER_FRAMES };
}

struct retrieval *retrieval_new(struct test_control *control, const struct schedule *schedule,
				const struct totals *totals)
{
	struct retrieval *retrieval = allocate(sizeof(*retrieval));

	*retrieval = (struct retrieval){
		.control = control,
		.schedule = schedule,
		.totals = totals,
		.bs = call_bs(control->call),
		.timing = timing_of(&control->settings->call),
		.segments = control->settings->method.segments,
		.debts = allocate(totals->count * sizeof(struct debt)),
	};
	for (struct copy *copy = retrieval->copies; copy < retrieval->copies + COPIES; copy++) {
		copy->segment = -1;
		copy->readings = allocate(totals->count * sizeof(struct reading));
	}
	return retrieval;
}

void retrieval_free(struct retrieval *retrieval)
{
	if (retrieval) {
		for (size_t i = 0; i < COPIES; i++) {
			free(retrieval->copies[i].readings);
		}
		free(retrieval->debts);
		free(retrieval);
	}
}

static int64_t action_frame(const struct retrieval *retrieval, int64_t segment)
{
	return retrieval->schedule->action_frame + segment * SEGMENT_FRAMES;
}

static int64_t sync_frame(const struct retrieval *retrieval, enum link_id link, int64_t segment)
{
	return retrieval->schedule->sync_frame[link] + segment * SEGMENT_FRAMES;
}

/* Requests the link's vectors of one kind. `action` is NULL for at once. */
static void ask(struct retrieval *retrieval, struct copy *copy, enum link_id link,
		enum vector_kind kind, const int64_t *action)
{
	for (size_t i = 0; i < retrieval->totals->count; i++) {
		const struct vector_total *total = &retrieval->totals->vectors[i];
		struct debt *debt = &retrieval->debts[i];
		struct control_record record;

		if (total->link == link && total->vector->kind == kind && total->retrieved) {
			vector_total_request(total, &record);
			bs_control(retrieval->bs, total->connection, &record, action);
			debt->segment = copy->segment - debt->count++;
			copy->owed[link]++;
			retrieval->links[link].owed++;
			retrieval->links[link].asked_at = retrieval->received;
		}
	}
}

static void direct(struct retrieval *retrieval)
{
	struct copy *copy = &retrieval->copies[retrieval->next % COPIES];
	int64_t action = action_frame(retrieval, retrieval->next);

	test_control_direct(retrieval->control, action);
	*copy = (struct copy){
		.segment = retrieval->next++,
		.sent = traffic_sent(&retrieval->bs->traffic),
		.sound = true,
		.readings = copy->readings,
	};
	for (enum link_id link = 0; link < LINK_COUNT; link++) {
		/* What is answered at the next sync frame is asked for along with the directive. */
		ask(retrieval, copy, link, VECTOR_FREE_RUNNING, &action);
		/* The directive that starts the test copies nothing else. */
		copy->asked[link] = copy->segment == 0;
	}
}

/* A response does not say which copy it is from, so one that may be late holds up the next. */
static bool is_waiting(const struct retrieval *retrieval, enum link_id link)
{
	return retrieval->timing.lossy && retrieval->links[link].owed;
}

void retrieval_send(struct retrieval *retrieval, int64_t frame)
{
	const struct timing *timing = &retrieval->timing;
	int64_t lead = action_frame(retrieval, retrieval->next) - frame;

	for (enum link_id link = 0; link < LINK_COUNT; link++) {
		for (size_t i = 0; i < COPIES; i++) {
			struct copy *copy = &retrieval->copies[i];

			if (copy->sound && !copy->asked[link] && !is_waiting(retrieval, link) &&
			    frame >= sync_frame(retrieval, link, copy->segment) +
					     timing->ask_delay) {
				ask(retrieval, copy, link, VECTOR_RETRIEVED, NULL);
				copy->asked[link] = true;
			}
		}
	}
	if (retrieval->next > retrieval->segments ||
	    lead > (retrieval->next ? timing->lead
				    : call_directive_lead(&retrieval->control->settings->call))) {
		return;
	}
	bool put_off = is_waiting(retrieval, LINK_FORWARD) || is_waiting(retrieval, LINK_REVERSE) ||
		       retrieval->next < retrieval->resume;

	if (!put_off || retrieval->next == retrieval->segments ||
	    method_changes(&retrieval->control->settings->method, retrieval->next)) {
		direct(retrieval);
	} else if (lead <= SHORTEST_LEAD_FRAMES) {
		retrieval->next++;
	}
}

/* In band, a response restarts the wait for the link's others, and a slow one puts copies off. */
static void note_response(struct retrieval *retrieval, enum link_id link, int64_t segment)
{
	int64_t resend_frames = retrieval->control->settings->call.timers.resend_frames;

	retrieval->links[link].answered_at = retrieval->received;
	if (retrieval->received - retrieval->links[link].asked_at >=
	    SLOW_RETRIEVAL_WAITS * resend_frames) {
		retrieval->resume = segment + 1 + SKIPPED_WHEN_SLOW;
	}
}

bool retrieval_respond(struct retrieval *retrieval, unsigned connection,
		       const struct control_record *record, struct error *error)
{
	for (size_t i = 0; i < retrieval->totals->count; i++) {
		const struct vector_total *total = &retrieval->totals->vectors[i];
		struct debt *debt = &retrieval->debts[i];

		if (!debt->count || !vector_total_is_answered_by(total, connection, record)) {
			continue;
		}
		struct copy *copy = &retrieval->copies[debt->segment % COPIES];
		bool wanted = copy->segment == debt->segment;
		struct reading unwanted;

		if (!vector_total_decode(total, record, wanted ? &copy->readings[i] : &unwanted,
					 error)) {
			return false;
		}
		if (retrieval->timing.lossy) {
			note_response(retrieval, total->link, debt->segment);
		}
		copy->owed[total->link] -= wanted;
		retrieval->links[total->link].owed--;
		debt->segment++;
		debt->count--;
	}
	return true;
}

static bool check_patience(const struct retrieval *retrieval, int64_t frame, struct error *error)
{
	const struct timing *timing = &retrieval->timing;

	for (size_t i = 0; i < retrieval->totals->count; i++) {
		const struct vector_total *total = &retrieval->totals->vectors[i];
		const struct debt *debt = &retrieval->debts[i];

		if (!debt->count) {
			continue;
		}
		int64_t due = sync_frame(retrieval, total->link, debt->segment) + timing->ask_delay;

		if (frame >=
		    MAX(due, retrieval->links[total->link].answered_at) + timing->patience) {
			return fail(error,
				    "the mobile did not answer the retrieval of VECT_COUNTER_ID %u "
				    "within %lld frames",
				    total->vector->id, (long long)timing->patience);
		}
	}
	return true;
}

/*
 * A directive that comes after its action time acts 256 frames later, perhaps on the next segment,
 * and a lost acknowledgment looks the same. So only one that is acknowledged by then counts. The
 * messages before it must be acknowledged too, so that no late directive is left to act after it.
 */
static enum run_status confirm(struct retrieval *retrieval, struct copy *copy, struct error *error)
{
	int64_t planned = retrieval->control->settings->method.segments;

	copy->sound = traffic_has_arrived(&retrieval->bs->traffic, copy->sent);
	if (!copy->sound && copy->segment == 0) {
		fail(error, "the mobile did not acknowledge the directive that starts the test");
		/* Over UDP nothing is lost before the test, but on the air anything can be. */
		return retrieval->bs->on_air ? RUN_INTERRUPTED : RUN_FAILED;
	}
	if (copy->sound || copy->segment < retrieval->segments) {
		return RUN_RUNNING;
	}
	if (retrieval->segments++ == planned + MAX_ADDED_SEGMENTS) {
		fail(error, "the directive for the last copy of the counters was late %d times",
		     MAX_ADDED_SEGMENTS + 1);
		return RUN_INTERRUPTED;
	}
	return RUN_RUNNING;
}

static bool is_gathered(const struct copy *copy, enum link_id link)
{
	return copy->read[link] && copy->asked[link] && !copy->owed[link];
}

/* The copy's link has passed its sync frame. An older copy that it has not given up yet is gone. */
static bool pass_sync(struct retrieval *retrieval, struct copy *copy, enum link_id link,
		      struct error *error)
{
	for (struct copy *older = retrieval->copies; older < retrieval->copies + COPIES; older++) {
		if (older->segment < copy->segment && !is_gathered(older, link)) {
			older->sound = false;
		}
	}
	copy->read[link] = true;
	return totals_read_own(retrieval->totals, retrieval->control->call, link, copy->readings,
			       error);
}

static enum run_status advance_copy(struct retrieval *retrieval, struct copy *copy, int64_t frame,
				    struct error *error)
{
	if (frame == action_frame(retrieval, copy->segment) - SETTLING_FRAMES) {
		return confirm(retrieval, copy, error);
	}
	/* The link counters of so old a segment are about to go. */
	if (frame == action_frame(retrieval, copy->segment + LINK_TALLY_SLOTS - 2) &&
	    copy->segment < retrieval->segments) {
		copy->sound = false;
	}
	for (enum link_id link = 0; link < LINK_COUNT; link++) {
		if (frame == sync_frame(retrieval, link, copy->segment) +
				     retrieval->totals->latency &&
		    !pass_sync(retrieval, copy, link, error)) {
			return RUN_FAILED;
		}
	}
	return RUN_RUNNING;
}

enum run_status retrieval_advance(struct retrieval *retrieval, int64_t frame, struct error *error)
{
	enum run_status status = RUN_RUNNING;

	retrieval->received = frame;
	if ((retrieval->links[LINK_FORWARD].owed || retrieval->links[LINK_REVERSE].owed) &&
	    !check_patience(retrieval, frame, error)) {
		return RUN_FAILED;
	}
	for (size_t i = 0; i < COPIES && status == RUN_RUNNING; i++) {
		if (retrieval->copies[i].segment >= 0) {
			status = advance_copy(retrieval, &retrieval->copies[i], frame, error);
		}
	}
	return status;
}

/*
 * A loopback needs no answer from the mobile. So on the air, where a radio can fail, a copy waits
 * while the fade timer runs, and the silence of a call that is lost is never counted.
 */
static bool may_be_gone(const struct base_station *bs)
{
	const struct in_band *in_band = bs->traffic.in_band;

	return bs->on_air && in_band && in_band->arq.timers.fade_frames &&
	       in_band->supervision.fading;
}

const struct reading *retrieval_take(struct retrieval *retrieval, int64_t *segment)
{
	if (may_be_gone(retrieval->bs)) {
		return NULL;
	}
	for (struct copy *copy = retrieval->copies; copy < retrieval->copies + COPIES; copy++) {
		if (copy->sound && is_gathered(copy, LINK_FORWARD) &&
		    is_gathered(copy, LINK_REVERSE)) {
			copy->sound = false;
			*segment = copy->segment;
			return copy->readings;
		}
	}
	return NULL;
}

int64_t retrieval_segments(const struct retrieval *retrieval)
{
	return retrieval->segments;
}
