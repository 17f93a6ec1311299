#include "engines/conform/trial.h"

#include <inttypes.h>
#include <stdlib.h>

#include "engines/conform/judge.h"
#include "engines/run/schedule.h"

#define BATCH_FRAMES (LOOP_DELAY_FRAMES / 2)

enum stage { STAGE_IDLE, STAGE_PAGING, STAGE_FRAMES };

struct trial {
	struct script script;
	struct station station;
	struct buffer expected; /* the blocks of the answers that are still to come */
	enum stage stage;
	uint32_t call;
	int64_t next_frame;
	int64_t next_answer;
	int64_t release_frame;
	struct case_result result;
};

struct trial *trial_new(const struct conform_case *which, uint32_t esn, uint32_t call)
{
	struct trial *trial = allocate(sizeof(*trial));

	case_write(which, esn, &trial->script);
	station_open(&trial->station, &trial->script, call);
	trial->call = call;
	trial->next_frame = trial->next_answer = trial->script.demands[0].asked;
	trial->release_frame = script_end(&trial->script) + 1;
	return trial;
}

void trial_free(struct trial *trial)
{
	station_close(&trial->station);
	buffer_release(&trial->expected);
	free(trial);
}

size_t trial_answers_needed(const struct trial *trial)
{
	int64_t open = trial->next_frame - trial->next_answer;

	if (trial->stage != STAGE_FRAMES) {
		return trial->stage == STAGE_PAGING;
	}
	if (open < LOOP_DELAY_FRAMES && trial->next_frame <= trial->release_frame) {
		return 0;
	}
	return (size_t)MIN(open, BATCH_FRAMES);
}

static void page(struct trial *trial, struct buffer *stream)
{
	const uint32_t *rc = trial->script.config.fch.rc;

	notice_append(stream, &(struct notice){ .type = RECORD_PAGE,
						.call = trial->call,
						.esn = trial->script.esn,
						.service_option = trial->script.option->number,
						.rc = { rc[LINK_FORWARD], rc[LINK_REVERSE] },
						.first_frame = trial->next_frame });
	trial->stage = STAGE_PAGING;
}

static void take_page_response(struct trial *trial, const struct record *record)
{
	struct case_result *result = &trial->result;
	struct notice response;

	trial->stage = STAGE_FRAMES;
	if (!notice_read(record, &response) || response.type != RECORD_PAGE_RESPONSE) {
		result->verdict = CASE_ERROR;
		fail(&result->reason,
		     "the answer to the page is not a well-formed PAGE_RESPONSE record");
	} else if (response.code) {
		result->verdict = CASE_SKIPPED;
		fail(&result->reason, "the mobile refused the page%s%s", *response.text ? ": " : "",
		     response.text);
	}
}

static void take_frame(struct trial *trial, const struct record *record)
{
	struct case_result *result = &trial->result;
	int64_t number = trial->next_answer++;
	struct record blocks;
	struct frame expected;
	struct frame seen;

	record_peek(&trial->expected, 0, &blocks);
	frame_read(&blocks, &expected);
	if (!frame_read(record, &seen)) {
		result->verdict = CASE_ERROR;
		fail(&result->reason, "the answer to frame %#" PRIx64 " is not a well-formed FRAME",
		     (uint64_t)number);
	} else if (seen.number != number) {
		result->verdict = CASE_ERROR;
		fail(&result->reason, "frame %#" PRIx64 " came in the place of %#" PRIx64,
		     (uint64_t)seen.number, (uint64_t)number);
	} else if (number == trial->release_frame) {
		result->verdict = CASE_PASS;
	} else {
		judge_frame(&trial->station, &expected, &seen, result);
	}
	buffer_consume(&trial->expected, record_size(&blocks));
}

static void send_frames(struct trial *trial, struct buffer *stream)
{
	for (int i = 0; i < BATCH_FRAMES && trial->next_frame <= trial->release_frame; i++) {
		if (trial->next_frame == trial->release_frame) {
			traffic_queue(&trial->station.traffic,
				      &(struct message){ .kind = MESSAGE_ORDER,
							 .order.code = ORDER_RELEASE });
		}
		station_send(&trial->station, trial->next_frame++, stream, &trial->expected);
	}
}

void trial_step(struct trial *trial, const struct buffer *answers, struct buffer *stream)
{
	struct record record;
	size_t at = 0;

	if (trial->stage == STAGE_IDLE) {
		page(trial, stream);
		return;
	}
	while (trial->result.verdict == CASE_RUNNING && record_next(answers, &at, &record)) {
		if (trial->stage == STAGE_PAGING) {
			take_page_response(trial, &record);
		} else {
			take_frame(trial, &record);
		}
	}
	if (trial->result.verdict == CASE_RUNNING) {
		send_frames(trial, stream);
	} else {
		notice_append(stream,
			      &(struct notice){ .type = RECORD_CLEAR, .call = trial->call });
	}
}

const struct case_result *trial_result(const struct trial *trial)
{
	return &trial->result;
}
