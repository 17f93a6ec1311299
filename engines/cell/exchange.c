/* A call in lock step with a peer: its events as the records of docs/protocol.md. */
#include <string.h>

#include "engines/base/bits.h"
#include "engines/call/mux.h"
#include "engines/cell/state.h"

void exchange_page(struct call *call, struct buffer *stream)
{
	const struct page *page = &call->page;

	notice_append(stream, &(struct notice){
				      .type = RECORD_PAGE,
				      .call = page->call,
				      .esn = call->settings.esn,
				      .service_option = page->service_option,
				      .rc = { page->rc[LINK_FORWARD], page->rc[LINK_REVERSE] },
				      .first_frame = page->first_frame,
				      .bearer = page->bearer,
				      .features = page->features,
				      .timers = page->timers,
				      .mask = page->mask,
			      });
	call->paged = true;
}

static bool accepts_page(const struct page *page, const struct notice *response,
			 struct error *refusal)
{
	/* In the order of enum call_feature. */
	static const char *const lacks[] = {
		"has no in-band signalling; use signalling direct",
		"sends no Power Measurement Reports; use link reverse, or power-control off",
		"does not originate calls; use origin cell",
		"takes no long code mask from the base station; leave plcm out",
		"does not offer feature 16, which this case needs",
		"makes no requests of its own when asked to",
	};
	uint32_t lacking = page->features & ~response->features;

	if (response->code) {
		return fail(refusal, "the mobile refused the page: %s",
			    response->text[0] ? response->text : "no reason given");
	}
	return !lacking || fail(refusal, "the mobile %s", lacks[__builtin_ctz(lacking)]);
}

static bool take_page_response(struct call *call, const struct buffer *answers, struct error *error)
{
	struct record record;
	struct notice response;
	struct error refusal;

	if (record_peek(answers, 0, &record) != RECORD_OK || !notice_read(&record, &response) ||
	    response.type != RECORD_PAGE_RESPONSE) {
		return fail(error,
			    "the answer to the page is not a well-formed PAGE_RESPONSE record");
	}
	if (accepts_page(&call->page, &response, &refusal)) {
		call_connect(call);
	} else {
		bs_abandon(&call->bs, BS_FAULT_REFUSED, refusal.text);
	}
	return true;
}

/* Code symbols give way to the MuxPDUs that they hold, where what was sent has to be known. */
static struct record as_sent(const struct call *call, struct modem *modem,
			     const struct record *answer)
{
	struct channel_layout layouts[CHANNEL_COUNT];

	if (!call->settings.symbols ||
	    (!call->settings.in_band && !call->reference.option->wants_as_sent)) {
		return *answer;
	}
	traffic_layouts(&call->bs.traffic, LINK_REVERSE, frame_number(answer), layouts);
	return modem_decode(modem, NULL, layouts, answer);
}

static void take_answer(struct call *call, struct modem *modem, const struct record *received,
			const struct record *answer)
{
	struct record sent = as_sent(call, modem, answer);
	struct record expected = reference_follow(&call->reference, &call->bs, &sent);
	struct frame frame;

	frame_read(received, &frame);
	call_receive(call, &frame, &sent);
	if (call->user.answered) {
		call->user.answered(&(struct call_answer){ answer, &frame, &expected,
							   call->reference.displaced[LINK_REVERSE],
							   modem },
				    call->user.context);
	}
}

/* Power control is for calls with one MuxPDU in a frame. */
static void note_unseen_errors(struct call *call, const struct buffer *sent,
			       const struct buffer *received)
{
	const struct channel_layout *layout = &call->links[LINK_FORWARD].layouts[CHANNEL_FCH];
	struct record records[2];
	struct frame right;
	struct frame seen;

	for (size_t at[2] = { 0 }; record_next(sent, &at[0], &records[0]) &&
				   record_next(received, &at[1], &records[1]);) {
		frame_read(&records[0], &right);
		frame_read(&records[1], &seen);
		forward_power_note(&call->power, seen.number,
				   mux_quality(layout, &seen) == QUALITY_GOOD &&
					   (seen.pdus->bits != right.pdus->bits ||
					    memcmp(seen.pdus->data, right.pdus->data,
						   OCTETS(right.pdus->bits)) != 0));
	}
}

/* As call_link_carry(), unless the call's user stands in for the links. */
static bool carry(struct call *call, enum link_id link, struct cell_workspace *workspace,
		  int64_t first_frame, const struct buffer *sent, struct buffer *undecoded,
		  struct error *error)
{
	struct record record;
	struct frame frame;

	buffer_clear(&workspace->received);
	if (!call->user.carry) {
		return call_link_carry(&call->links[link], &workspace->links, first_frame, sent,
				       &workspace->received, undecoded, error);
	}
	for (size_t at = 0; record_next(sent, &at, &record);) {
		if (!frame_read_numbered(&record, first_frame++, &frame, error)) {
			return false;
		}
		if (link == LINK_REVERSE) {
			record_append(&workspace->received, &record);
			continue;
		}
		struct frame_writer writer =
			frame_begin(&workspace->received, frame.call, frame.number);

		call->user.carry(&frame, &writer, call->user.context);
		frame_copy_messages(&writer, &frame);
	}
	return true;
}

/* In lock step: frame N goes out just after the answer to frame N - D has been taken in. */
static bool exchange(struct call *call, struct cell_workspace *workspace, unsigned count,
		     const struct buffer *answers, struct buffer *stream, struct error *error)
{
	const struct buffer *received = &workspace->received;
	int64_t first = call->bs.next_frame;
	struct record records[2];
	size_t at[2] = { 0 };

	buffer_clear(&workspace->received);
	buffer_clear(&workspace->sent);
	if (call->bs.state == BS_ST_PAGING
		    ? !take_page_response(call, answers, error)
		    : !carry(call, LINK_REVERSE, workspace, first - call->settings.loop_delay,
			     answers, NULL, error)) {
		return false;
	}
	for (unsigned i = 0; i < count && call->bs.state != BS_ST_IDLE; i++) {
		if (record_next(received, &at[0], &records[0]) &&
		    record_next(answers, &at[1], &records[1])) {
			take_answer(call, workspace->modem, &records[0], &records[1]);
		}
		call_send(call, &workspace->sent);
	}
	if (!carry(call, LINK_FORWARD, workspace, first, &workspace->sent,
		   call->settings.symbols ? stream : NULL, error)) {
		return false;
	}
	/* The reference mobile gets the very records that the peer gets, or else their decoding. */
	buffer_append(&call->reference.waiting, buffer_data(received), received->size);
	if (!call->settings.symbols) {
		buffer_append(stream, buffer_data(received), received->size);
	}
	if (call->page.features & FEATURE_POWER_REPORTS) {
		note_unseen_errors(call, &workspace->sent, received);
	}
	return true;
}

void exchange_frames(struct call *call, struct cell_workspace *workspace, unsigned count,
		     const struct buffer *answers, struct buffer *stream)
{
	struct error error;

	if (call->bs.state != BS_ST_IDLE &&
	    !exchange(call, workspace, count, answers, stream, &error)) {
		/* It cannot be released in step. */
		error_prefix(&error, "the peer broke the protocol: ");
		bs_abandon(&call->bs, BS_FAULT_PROTOCOL, error.text);
	}
	if (call->bs.state == BS_ST_IDLE) {
		notice_append(stream,
			      &(struct notice){ .type = RECORD_CLEAR, .call = call->page.call });
		call->cleared = true;
	}
}
