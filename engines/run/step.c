#include <string.h>

#include "engines/base/bits.h"
#include "engines/call/mux.h"
#include "engines/run/run_state.h"

/* In the very frame that completes a snapshot, so that the batch size changes nothing. */
static void judge_news(struct run *run)
{
	struct snapshot *snapshot = run->measured ? NULL : meter_take(run->meter);
	struct error mismatch;

	if (!snapshot) {
		return;
	}
	if (snapshot->audit == AUDIT_OK && !audit_errors(&run->trail, snapshot, &mismatch)) {
		meter_note_mismatch(run->meter, snapshot->segment, mismatch.text);
		snapshot->audit = AUDIT_MISMATCH;
	}
	judge_snapshot(run->judge, snapshot);
	snapshot_free(run->snapshot);
	run->snapshot = snapshot;
	run->measured = snapshot->decision.ended_by != ENDED_BY_NONE;
	if (run->measured) {
		bs_release(run->bs, NULL);
	}
}

size_t run_answers_needed(const struct run *run)
{
	if (bs_state(run->bs) == BS_ST_PAGING) {
		return run->paged;
	}
	return run->next_frame - run->schedule.first_frame >= run->schedule.loop_delay ? run->batch
										       : 0;
}

/* Messages go out on schedule, without waiting for the answers to earlier ones. */
static bool is_testing(const struct run *run)
{
	return bs_state(run->bs) == BS_ST_CONNECTING || bs_state(run->bs) == BS_ST_CONNECTED;
}

static void send_frame(struct run *run, struct buffer *stream)
{
	int64_t frame = run->next_frame++;

	if (is_testing(run)) {
		director_send(&run->director, frame);
		if (run->collector) {
			collector_send(run->collector, frame);
		} else {
			meter_request(run->meter, frame);
		}
	}
	if (controls_forward_power(run->options)) {
		radio_set_gain(&run->radios[LINK_FORWARD], frame, run->power.gain_db);
	}
	bs_send(run->bs, stream);
}

/* Code symbols give way to the MuxPDUs that they hold, where what was sent has to be known. */
static struct record as_sent(const struct run *run, struct modem *modem,
			     const struct record *answer)
{
	struct channel_layout layouts[CHANNEL_COUNT];

	if (run->options->level == LEVEL_FRAMES ||
	    (!run->collector && !run->options->service->options[0]->wants_as_sent)) {
		return *answer;
	}
	radio_layouts(&run->radios[LINK_REVERSE], frame_number(answer), layouts);
	return modem_decode(modem, NULL, layouts, answer);
}

/* False if the call cannot go on. */
static bool collect(struct run *run, int64_t frame, struct error *error)
{
	enum run_status status = collector_advance(run->collector, frame, error);

	if (status == RUN_INTERRUPTED) {
		bs_abandon(run->bs, error->text, true);
	}
	if (run->radios->frames < collector_segments(run->collector) * SEGMENT_FRAMES) {
		radio_extend(&run->radios[LINK_FORWARD]);
		radio_extend(&run->radios[LINK_REVERSE]);
		judge_end_at(run->judge, run->last_segment ? run->last_segment
							   : collector_segments(run->collector));
	}
	return status == RUN_RUNNING;
}

static void receive_frame(struct run *run, struct modem *modem, const struct record *received,
			  const struct record *answer)
{
	struct record sent = as_sent(run, modem, answer);
	struct frame frame;
	struct error error;

	frame_read(received, &frame);
	if (run->collector) {
		const struct buffer *expected = shadow_follow(&run->shadow, &sent);

		if (is_testing(run) && !meter_mismatch(run->meter)) {
			audit_expect(&run->trail, expected);
		}
	}
	bs_receive(run->bs, &frame, &sent);
	if (!is_testing(run)) {
		return;
	}
	if (!meter_mismatch(run->meter) && !shadow_lacks_model(&run->shadow) &&
	    !audit_check(&run->trail, modem, answer, &error)) {
		int64_t place = frame.number - run->schedule.sync_frame[LINK_REVERSE];

		meter_note_mismatch(run->meter, place / SEGMENT_FRAMES + 1, error.text);
	}
	if (run->collector ? collect(run, frame.number, &error)
			   : meter_advance(run->meter, frame.number, &error)) {
		judge_news(run);
	} else {
		bs_release(run->bs, error.text);
	}
}

static bool read_page_response(struct run *run, const struct buffer *answers, struct error *error)
{
	struct record record;
	struct notice response;

	if (record_peek(answers, 0, &record) != RECORD_OK || !notice_read(&record, &response) ||
	    response.type != RECORD_PAGE_RESPONSE) {
		return fail(error,
			    "the answer to the page is not a well-formed PAGE_RESPONSE record");
	}
	uint32_t lacking = run->page.features & ~response.features;

	if (response.code) {
		fail(error, "the mobile refused the page: %s",
		     response.text[0] ? response.text : "no reason given");
	} else if (lacking & FEATURE_IN_BAND) {
		fail(error, "the mobile has no in-band signalling; use signalling direct");
	} else if (lacking) {
		fail(error, "the mobile sends no Power Measurement Reports; use link reverse, "
			    "or power-control off");
	} else {
		bs_page_answered(run->bs, run->schedule.connect_frame);
		return true;
	}
	bs_release(run->bs, error->text);
	return true;
}

/* Power control is for calls with one MuxPDU in a frame. */
static void note_unseen_errors(struct run *run, const struct buffer *sent,
			       const struct buffer *received, size_t at)
{
	const struct channel_layout *layout = &run->radios[LINK_FORWARD].layouts[CHANNEL_FCH];
	struct record records[2];
	struct frame right;
	struct frame seen;

	for (size_t from = 0;
	     record_next(sent, &from, &records[0]) && record_next(received, &at, &records[1]);) {
		frame_read(&records[0], &right);
		frame_read(&records[1], &seen);
		forward_power_note(&run->power, seen.number,
				   mux_quality(layout, &seen) == QUALITY_GOOD &&
					   (seen.pdus->bits != right.pdus->bits ||
					    memcmp(seen.pdus->data, right.pdus->data,
						   OCTETS(right.pdus->bits)) != 0));
	}
}

/* In lock step: frame N goes out just after the answer to frame N - D has been taken in. */
static bool exchange(struct run *run, struct run_workspace *workspace, const struct buffer *answers,
		     struct buffer *stream, struct error *error)
{
	int64_t first = run->next_frame;
	struct record received;
	struct record answer;
	size_t at[2] = { 0 };
	bool symbols = run->options->level == LEVEL_SYMBOLS;

	buffer_clear(&workspace->received);
	buffer_clear(&workspace->sent);
	if (bs_state(run->bs) == BS_ST_PAGING) {
		if (!read_page_response(run, answers, error)) {
			return false;
		}
	} else if (!radio_carry(&run->radios[LINK_REVERSE], workspace->radio,
				first - run->schedule.loop_delay, answers, &workspace->received,
				NULL, error)) {
		return false;
	}
	for (unsigned i = 0; i < run->batch && bs_state(run->bs) != BS_ST_IDLE; i++) {
		if (record_next(&workspace->received, &at[0], &received) &&
		    record_next(answers, &at[1], &answer)) {
			receive_frame(run, workspace->modem, &received, &answer);
		}
		send_frame(run, &workspace->sent);
	}
	struct buffer *decoded = symbols ? &workspace->decoded : stream;
	size_t start = decoded->size;

	if (!radio_carry(&run->radios[LINK_FORWARD], workspace->radio, first, &workspace->sent,
			 decoded, symbols ? stream : NULL, error)) {
		return false;
	}
	if (controls_forward_power(run->options)) {
		note_unseen_errors(run, &workspace->sent, decoded, start);
	}
	return true;
}

/* The reference mobile gets the very records that the peer gets, or else their decoding. */
static void feed_reference(struct run *run, struct run_workspace *workspace,
			   const struct buffer *stream, size_t at)
{
	struct record record;

	if (workspace->decoded.size) {
		stream = &workspace->decoded;
		at = 0;
	}
	buffer_clear(&workspace->received);
	while (record_next(stream, &at, &record)) {
		if (run->collector) {
			shadow_keep(&run->shadow, &record);
		} else {
			mobile_receive(run->reference, &record, &workspace->received);
		}
	}
	if (is_testing(run) && !meter_mismatch(run->meter)) {
		audit_expect(&run->trail, &workspace->received);
	}
}

static void send_page(struct run *run, struct buffer *stream)
{
	const struct page *page = &run->page;

	notice_append(stream, &(struct notice){
				      .type = RECORD_PAGE,
				      .call = page->call,
				      .esn = run->options->esn,
				      .service_option = page->service_option,
				      .rc = { page->rc[LINK_FORWARD], page->rc[LINK_REVERSE] },
				      .first_frame = page->first_frame,
				      .bearer = page->bearer,
				      .features = page->features,
				      .timers = page->timers,
			      });
	run->paged = true;
}

static void finish(struct run *run, struct buffer *stream)
{
	if (run->measured) {
		run->status = RUN_COMPLETE;
	} else if (bs_is_lost(run->bs)) {
		run->status = RUN_INTERRUPTED;
	} else {
		run->status = bs_fault(run->bs) ? RUN_FAILED : RUN_STOPPED;
	}
	notice_append(stream, &(struct notice){ .type = RECORD_CLEAR, .call = run->page.call });
}

void run_step(struct run *run, struct run_workspace *workspace, const struct buffer *answers,
	      struct buffer *stream)
{
	size_t start = stream->size;
	struct error error;

	buffer_clear(&workspace->decoded);
	if (bs_state(run->bs) == BS_ST_PAGING && !run->paged) {
		send_page(run, stream);
	} else if (bs_state(run->bs) != BS_ST_IDLE &&
		   !exchange(run, workspace, answers, stream, &error)) {
		struct error fault;

		/* It cannot be released in step. */
		fail(&fault, "the peer broke the protocol: %s", error.text);
		bs_abandon(run->bs, fault.text, false);
		finish(run, stream);
		return;
	}
	feed_reference(run, workspace, stream, start);
	if (bs_state(run->bs) == BS_ST_IDLE) {
		finish(run, stream);
	}
}
