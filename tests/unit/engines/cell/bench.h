/* A run on a cell without its radio. */
#pragma once

#include "engines/run/run.h"
#include "tests/unit/engines/cell/wired.h"
#include "tests/unit/engines/run/call.h"

#define ESN RUN_DEFAULT_ESN
#define START 4000
#define SAMPLES(more) "{\"level\": \"samples\", \"frames\": 512" more "}"

/* A cell, one mobile, and the latest message of each kind on the paging channel. */
struct bench {
	struct switchboard *board;
	struct handset handset;
	struct run *run;
	struct common_message heard[COMMON_KIND_COUNT];
	unsigned counts[COMMON_KIND_COUNT];
	int64_t frames[COMMON_KIND_COUNT];
	int64_t longest_gaps[COMMON_KIND_COUNT];
};

/* An empty General Page Message is not noted. */
static inline void note(const uint8_t *octets, int64_t frame, void *context)
{
	struct bench *bench = context;
	struct common_message message;

	assert_int_equal(
		common_message_decode(COMMON_PAGING, octets, octets[0], &message, NULL, NULL),
		MESSAGE_OK);

	enum common_kind kind = message.kind;

	if (kind != COMMON_GENERAL_PAGE || message.page.count || !message.page.class_0_done) {
		bench->heard[kind] = message;
		bench->longest_gaps[kind] =
			MAX(bench->longest_gaps[kind],
			    frame - (bench->counts[kind] ? bench->frames[kind] : START));
		bench->frames[kind] = frame;
		bench->counts[kind]++;
	}
}

static inline struct bench *bench_new(const struct cell_settings *settings)
{
	struct bench *bench = allocate(sizeof(*bench));

	bench->board = switchboard_new(settings, START);
	return bench;
}

static inline void hang_up(struct bench *bench)
{
	if (bench->run) {
		run_free(bench->run);
		cell_remove(bench->board->cell, bench->handset.call);
	}
	bench->run = NULL;
	handset_release(&bench->handset);
}

static inline void bench_free(struct bench *bench)
{
	hang_up(bench);
	switchboard_free(bench->board);
	free(bench);
}

static inline void wait_frames(struct bench *bench, int64_t count)
{
	while (count--) {
		traffic_frame(&bench->handset, cell_time(bench->board->cell));
		common_frame(bench->board, note, bench);
	}
}

static inline void send_access(struct bench *bench, enum common_kind kind, unsigned revision,
			       uint32_t msg_seq, uint32_t option)
{
	struct common_message message = access_message(kind, ESN, revision, msg_seq);

	message.access.service_option = option;
	probe(bench->board, &message);
	wait_frames(bench, 12);
}

static inline void dial(struct bench *bench, const char *request)
{
	struct run_options options = resolve(request);
	struct error error;

	options.esn = ESN;
	options.start_frame = START;

	struct run_settings settings = run_settings(&options);

	bench->handset.call = switchboard_dial(bench->board, &settings.call, &error);
	assert_non_null(bench->handset.call);
	bench->run = run_on_call(settings, bench->handset.call);
}

/* A registered mobile that has answered its page, or originated, with this option. */
static inline struct bench *assigned(const char *request, unsigned revision, enum common_kind kind,
				     uint32_t option)
{
	struct bench *bench = bench_new(&CELL_DEFAULT_SETTINGS);

	wait_frames(bench, 40);
	send_access(bench, COMMON_REGISTRATION, revision, 0, 0);
	dial(bench, request);
	wait_frames(bench, 64);
	send_access(bench, kind, revision, 1, option);
	return bench;
}

static inline enum run_status finish(struct bench *bench)
{
	while (run_status(bench->run) == RUN_RUNNING) {
		wait_frames(bench, 1);
	}
	return run_status(bench->run);
}

static inline void assert_clean_run(struct bench *bench)
{
	bench->handset.tuned = true;
	finish(bench);
	assert_string_equal(run_reason(bench->run) ? run_reason(bench->run) : "", "");
	assert_null(run_mismatch(bench->run));

	struct snapshot *snapshot = run_take_snapshot(bench->run);

	assert_in_range(snapshot->rows[0].frames, 480, 512);
	for (size_t i = 0; i < snapshot->row_count; i++) {
		assert_int_equal(snapshot->rows[i].errors, 0);
	}
	snapshot_free(snapshot);
}

/* How many of the call's traffic messages of this kind, and order, were new. */
static inline unsigned count_sent(const struct bench *bench, enum message_kind kind, uint32_t code)
{
	struct buffer saved = { 0 };
	struct transcript_entry entry;
	struct message message;
	unsigned count = 0;

	transcript_save(call_transcript(bench->handset.call), &saved);
	for (size_t at = 0; transcript_next(&saved, &at, &entry);) {
		count += entry.record.type == RECORD_FRAME && entry.link == LINK_FORWARD &&
			 !entry.resent &&
			 signalling_decode(entry.link, entry.record.body, entry.record.body_size,
					   &message) == MESSAGE_OK &&
			 message.kind == kind && (!code || message.order.code == code);
	}
	buffer_release(&saved);
	return count;
}

static inline const struct directed_record *last_record(const struct bench *bench,
							enum common_kind kind)
{
	assert_true(bench->counts[kind] > 0);
	return bench->heard[kind].directed.records;
}
