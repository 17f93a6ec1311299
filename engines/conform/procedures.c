#include "engines/conform/procedures.h"

#include "engines/cell/call.h"
#include "engines/service/mso.h"

#define PROVOKE(script, subject, ordq, octets)                                                     \
	script_provoke(script, subject, ordq, octets, sizeof(octets) - 1)
/* The longest wait that ACTION_TIME can express, less a margin. */
#define LONG_LEAD_FRAMES 240

static void direct(struct script *script, int segment, unsigned flags)
{
	script_direct(script, script_segment(script, segment), flags);
}

/* Once `segment` has begun, the buffers should hold the segments from `from` up to `to`. */
static void expect(struct script *script, int segment, int from, int to)
{
	script_expect(script, script_segment(script, segment), script_segment(script, from),
		      script_segment(script, to));
}

/* Copies the counters when `segment` begins, and expects all since the first sync frame. */
static void count_until(struct script *script, int segment)
{
	direct(script, segment, DIRECT_COPY);
	expect(script, segment, 0, segment);
}

/* The same, and compares the reverse blocks too. */
static void watch_until(struct script *script, int segment)
{
	script->watched_until = script_segment(script, segment);
	count_until(script, segment);
}

static struct tdso_test pattern(uint32_t octet, uint32_t on, uint32_t off)
{
	return (struct tdso_test){ .pattern = octet, .activity = { on, off } };
}

static struct tdso_test random_data(uint32_t buffer_frames)
{
	return (struct tdso_test){ 1, .buffer_frames = buffer_frames, .activity = { 1, 0 } };
}

static void direct_test(struct script *script, int segment, struct tdso_test test)
{
	script->directive.test = test;
	direct(script, segment, 0);
}

/* The latest action time that still reaches the link's sync frame of that segment. */
static int64_t edge(const struct script *script, enum link_id link, int segment)
{
	return script_sync(script, link, script_segment(script, segment)) / 4 * 4;
}

void try_wrong_mux(struct script *script)
{
	script->config.mux[LINK_FORWARD] = 2;
	script_refuse(script, "forward multiplex option 2 on a radio configuration of option 1");
}

void try_wrong_rates(struct script *script)
{
	script->config.rates[LINK_REVERSE] = CONFIG_FULL_RATE;
	script_refuse(script, "a reverse FCH with the full rate alone");
}

void try_defaults(struct script *script)
{
	script->watched_until = script_segment(script, 2);
}

void try_system_time(struct script *script)
{
	script_place(script, (INT64_C(1) << 37) - 2 * (int64_t)SEGMENT_FRAMES);
	direct_test(script, 0, random_data(TDSO_DEFAULT_BUFFER_FRAMES));
	watch_until(script, 3);
}

void try_mask(struct script *script)
{
	direct_test(script, 0, random_data(TDSO_DEFAULT_BUFFER_FRAMES));
	watch_until(script, 2);
}

void try_initialization(struct script *script)
{
	expect(script, 0, 0, 0);
	count_until(script, 1);
}

static void connect_at(struct script *script, int64_t action)
{
	script_connect(script, action);
	script_direct(script, action + SEGMENT_FRAMES, DIRECT_COPY);
	script_expect(script, action + SEGMENT_FRAMES, action, action + SEGMENT_FRAMES);
}

void try_connect_before_sync(struct script *script)
{
	connect_at(script, edge(script, LINK_FORWARD, 0));
}

void try_connect_after_sync(struct script *script)
{
	connect_at(script, edge(script, LINK_REVERSE, 0) + 4);
}

void try_copy(struct script *script)
{
	count_until(script, 1);
	expect(script, 2, 0, 1);
	count_until(script, 3);
}

void try_clear(struct script *script)
{
	direct(script, 1, DIRECT_CLEAR);
	expect(script, 1, 0, 0);
	direct(script, 2, DIRECT_COPY);
	expect(script, 2, 1, 2);
}

void try_copy_and_clear(struct script *script)
{
	direct(script, 1, DIRECT_COPY | DIRECT_CLEAR);
	expect(script, 1, 0, 1);
	direct(script, 3, DIRECT_COPY);
	expect(script, 3, 1, 3);
}

/* One directive just makes a sync frame, and the next just misses one. */
static void try_edge(struct script *script, enum link_id link)
{
	int64_t first = edge(script, link, 0);
	int64_t second = edge(script, link, 1) + 4;

	script->mode = MODE_HALF;
	script->directive.test = pattern(0x3C, 1, 0);
	script_direct(script, first, DIRECT_CLEAR);
	script->mode = MODE_QUARTER;
	script->directive.test = pattern(0xA5, 1, 0);
	script_direct(script, second, DIRECT_COPY);
	script_expect(script, second, first, second);
	script->watched_until = second + SEGMENT_FRAMES;
}

void try_forward_edge(struct script *script)
{
	try_edge(script, LINK_FORWARD);
}

void try_reverse_edge(struct script *script)
{
	try_edge(script, LINK_REVERSE);
}

void try_retrieval_time(struct script *script)
{
	int64_t copy = script_segment(script, 1);
	int64_t action = script_after(script, copy) / 4 * 4 + 4;

	script_direct(script, copy, DIRECT_COPY);
	script_retrieve(script, action - LONG_LEAD_FRAMES, action, CHANNEL_FCH, 2, script->origin,
			copy);
}

void try_vectors(struct script *script)
{
	int64_t copy = script_segment(script, 2);
	int64_t frame = script_after(script, copy);

	script->spoils = true;
	script_direct(script, copy, DIRECT_COPY);
	for (unsigned id = 0; id <= (script->option == &mso_option ? 7 : 2); id++, frame++) {
		script_retrieve(script, frame, frame, CHANNEL_FCH, id, script->origin, copy);
	}
}

void mso_try_wrong_traffic(struct script *script)
{
	script->config.connections[0].traffic[LINK_FORWARD] = TRAFFIC_SECONDARY;
	script->config.connections[0].traffic[LINK_REVERSE] = TRAFFIC_SECONDARY;
	script_refuse(script, "secondary traffic");
}

static void direct_each_rate(struct script *script)
{
	for (int rate = 0; rate < RATE_COUNT; rate++) {
		script->mode = (enum test_mode)(MODE_FULL + rate);
		direct(script, rate, 0);
	}
	script->mode = MODE_VARIABLE;
}

void mso_try_modes(struct script *script)
{
	direct_each_rate(script);
	direct(script, RATE_COUNT, 0);
	watch_until(script, RATE_COUNT + 1);
}

void mso_try_categories(struct script *script)
{
	script->spoils = true;
	direct_each_rate(script);
	count_until(script, RATE_COUNT);
}

void mso_try_reserved_vector(struct script *script)
{
	PROVOKE(script, "VECT_COUNTER_ID 8", REJECT_RANGE, "\x01\x08");
	PROVOKE(script, "VECT_COUNTER_ID 255", REJECT_RANGE, "\x01\xff");
}

void mso_try_reserved_control(struct script *script)
{
	PROVOKE(script, "CTL_REC_TYPE 2", 0, "\x02\x00");
	PROVOKE(script, "TEST_MODE 5", 0, "\x00\xa0");
	PROVOKE(script, "TEST_MODE 7", 0, "\x00\xe0");
	script->watched_until = script_segment(script, 2);
}

void band_try_acknowledgment(struct script *script)
{
	direct(script, 0, 0);
}

/* The first retrievals and their responses fall in the frames that the second ones count. */
void band_try_counting(struct script *script)
{
	script->mode = MODE_FULL;
	direct(script, 0, 0);
	expect(script, 0, 0, 0);
	watch_until(script, 1);
}

/* A retrieval, with such a loss until it is sent again. */
static struct demand *retrieve_in_loss(struct script *script, enum loss_kind kind)
{
	const int64_t origin = script->origin;
	const int64_t frame = script_after(script, origin);

	script->losses[0] = (struct loss){ kind, frame, .frames = SCRIPT_TIMERS.resend_frames };
	return script_retrieve(script, frame, frame, CHANNEL_FCH, 2, origin, origin);
}

void band_try_crc(struct script *script)
{
	struct demand *demand = retrieve_in_loss(script, LOSS_FORWARD);

	demand->earliest = demand->asked + SCRIPT_TIMERS.resend_frames;
}

void band_try_duplicate(struct script *script)
{
	retrieve_in_loss(script, LOSS_REVERSE);
}

static void lose_completion(struct script *script, int64_t until)
{
	const int64_t from = script->demands[0].asked;

	script->losses[0] = (struct loss){ LOSS_ASSURED, from, .frames = until - from };
	script->watched_until = script_segment(script, 1);
}

void band_try_resending(struct script *script)
{
	lose_completion(script, script->connect_frame + BS_ANSWER_FRAMES);
}

void band_try_giving_up(struct script *script)
{
	lose_completion(script, script_segment(script, 2));
}

/* One bad frame too few, then just enough, and then runs of good ones that are too short. */
void band_try_cut_off(struct script *script)
{
	const int64_t bad = SCRIPT_TIMERS.cutoff_frames;
	const int64_t start = script->origin;

	script->losses[0] = (struct loss){ LOSS_FRAMES, start, .frames = bad - 1 };
	script->losses[1] = (struct loss){ LOSS_FRAMES, start + 2 * bad, .frames = bad };
	script->losses[2] = (struct loss){ LOSS_FRAMES, start + 3 * bad - 1, 2 * bad,
					   SCRIPT_TIMERS.resume_frames - 1 };
	script->watched_until = script_segment(script, 1);
}

void band_try_fade(struct script *script)
{
	script->losses[0] = (struct loss){ LOSS_FRAMES, script->origin, SEGMENT_FRAMES,
					   SCRIPT_TIMERS.resume_frames - 1 };
	script->watched_until = script_segment(script, 1);
}

void tdso_try_patterns(struct script *script)
{
	direct_test(script, 0, pattern(0x5A, 1, 0));
	direct_test(script, 1, pattern(0x00, 1, 0));
	watch_until(script, 2);
}

void tdso_try_random_data(struct script *script)
{
	direct_test(script, 0, random_data(TDSO_DEFAULT_BUFFER_FRAMES));
	direct_test(script, 2, random_data(5));
	watch_until(script, 3);
}

void tdso_try_on_off(struct script *script)
{
	direct_test(script, 0, pattern(0xC3, 3, 4));
	watch_until(script, 2);
}

void tdso_try_off_data(struct script *script)
{
	struct tdso_test test = random_data(TDSO_DEFAULT_BUFFER_FRAMES);

	test.activity[1] = 1;
	direct_test(script, 0, test);
	watch_until(script, 1);
}

void tdso_try_random_activity(struct script *script)
{
	struct tdso_test test = pattern(0xC3, 70, 30);

	test.random_activity = 1;
	direct_test(script, 0, test);
	watch_until(script, 2);
}

void tdso_try_directions(struct script *script)
{
	script->directive.direction = TDSO_FORWARD;
	direct_test(script, 0, pattern(0x11, 1, 0));
	script->directive.direction = TDSO_REVERSE;
	direct_test(script, 1, pattern(0x22, 1, 0));
	watch_until(script, 2);
}

void tdso_try_channels(struct script *script)
{
	for (enum channel_id channel = 0; channel < CHANNEL_COUNT; channel++) {
		script->directive.type = TDSO_CONTROL_FCH + channel;
		direct_test(script, 0, pattern(0x11 * (channel + 1), 1, 0));
	}
	script->directive.type = TDSO_CONTROL_ALL;
	watch_until(script, 1);
}

/* A segment of on frames, and one in which nearly all are off. */
void tdso_try_categories(struct script *script)
{
	script->spoils = true;
	direct_test(script, 1, pattern(0xFF, 1, 255));
	watch_until(script, 2);
}

void tdso_try_sch_change(struct script *script)
{
	int64_t change = script_after(script, script->origin) + 16;
	int64_t copy = script_segment(script, 2);
	int64_t frame = script_after(script, copy);

	direct_test(script, 0, pattern(0x5A, 1, 0));
	script_assign(script, change, script->sch_rate / 2);
	script_direct(script, copy, DIRECT_COPY);
	for (unsigned id = 0; id <= 2; id++, frame++) {
		script_retrieve(script, frame, frame, CHANNEL_SCH0, id, change, copy);
	}
	script->watched_until = copy;
}

/* These counters run freely, so any values will do. The draft does not say which link's sync. */
void tdso_try_mini_vectors(struct script *script)
{
	int64_t origin = script->origin;
	int64_t frame = script->demands[0].latest + 1;

	for (unsigned id = 3; id <= 4; id++, frame++) {
		struct demand *demand =
			script_retrieve(script, frame, frame, CHANNEL_FCH, id, origin, origin);

		demand->any_values = true;
		demand->earliest = origin;
		demand->latest = script_after(script, origin) - 1 + BS_ANSWER_FRAMES;
	}
}

void tdso_try_reserved(struct script *script)
{
	PROVOKE(script, "CTL_REC_TYPE 9", 0, "\x09\x00");
	PROVOKE(script, "VECT_COUNTER_ID 5", 0, "\x05\x05");
	PROVOKE(script, "CONTROL_CODE 7", 0, "\x01\x07\x00\x00\x01\x00\x55");
	PROVOKE(script, "CHANNEL_DIRECTION 3", 0, "\x01\x01\xc0\x00\x01\x00\x55");
	PROVOKE(script, "FRAME_SOURCE 3", 0, "\x01\x01\x0e\x00\x01\x00");
	PROVOKE(script, "ON_TO_OFF_PROB 101", 0, "\x01\x01\x01\x00\x65\x0a\x55");
	script->watched_until = script_segment(script, 2);
}

static void answer(struct script *script, int segment, enum tdso_control_code code,
		   struct tdso_test test)
{
	script->directive.code = code;
	direct_test(script, segment, test);
	script->directive.code = TDSO_DIRECTIVE;
	script->watched_until = script_segment(script, segment + 1);
}

void tdso_try_accepted(struct script *script)
{
	answer(script, 1, TDSO_ACCEPTED, pattern(0x69, 1, 0));
}

void tdso_try_counter_proposals(struct script *script)
{
	answer(script, 0, TDSO_NO_FRESH_DATA, random_data(TDSO_DEFAULT_BUFFER_FRAMES));
	answer(script, 1, TDSO_BUFFER_TOO_LARGE, random_data(3));
}

void tdso_try_refusals(struct script *script)
{
	answer(script, 0, TDSO_UNSUITABLE, pattern(0x69, 1, 0));
	answer(script, 1, TDSO_UNRECOGNIZED, pattern(0x96, 1, 0));
}

/* Drops the assignment that a case with an SCH begins with, and assigns it a segment later. */
static int64_t assign_late(struct script *script)
{
	const int64_t start = ON_BOUNDARY(script_after(script, script->origin)) + 16;

	script->cue_count = 0;
	script_assign(script, start, script->sch_rate);
	return start;
}

void tdso_try_late_sch(struct script *script)
{
	struct tdso_test test = pattern(0xC3, 40, 30);

	test.random_activity = 1;
	assign_late(script);
	script->directive.type = TDSO_CONTROL_FCH + CHANNEL_SCH0;
	direct_test(script, 0, test);
	script->watched_until = script_segment(script, 3);
}

void tdso_try_test_options(struct script *script)
{
	PROVOKE(script, "TEST_OPTIONS 1", 0, "\x01\x01\x00\x01\x01\x00\x55");
	PROVOKE(script, "TEST_OPTIONS 128", 0, "\x01\x01\x00\x80\x01\x00\x55");
	script->watched_until = script_segment(script, 2);
}

void tdso_try_sch_request(struct script *script)
{
	script_await(script, DEMAND_SCH_REQUEST, script->connect_frame, assign_late(script));
	script->watched_until = script_segment(script, 2);
}

void tdso_try_own_retrieval(struct script *script)
{
	direct(script, 1, DIRECT_COPY);
	script_await(script, DEMAND_RETRIEVAL, script->connect_frame,
		     script_after(script, script_segment(script, 1)) + BS_ANSWER_FRAMES);
	script->watched_until = script_segment(script, 2);
}
