#include "engines/run/audit.h"

#include <inttypes.h>
#include <math.h>
#include <stdlib.h>

#include "engines/call/mux.h"
#include "engines/cell/compare.h"
#include "engines/measure/difference.h"
#include "engines/phy/is95/format.h"

/* Two-sided. Both counts come from the same noise, so the true risk is smaller still. */
#define TOO_GOOD_P 0.01
/* One fade can take all the responses to a retrieval. */
#define FADE_OF_BURSTS 16
#define BURST_LOSS_MARGIN 4
/* A CRC of n bits passes one bad frame in 2^n. The audit allows for more, and asks at each one. */
#define UNDETECTED_MARGIN 4
#define UNDETECTED_P 0.002
#define ALL_CHANNELS (CHANNEL_BIT(CHANNEL_COUNT) - 1)

void audit_release(struct audit_trail *trail)
{
	buffer_release(&trail->expected);
	modem_memory_release(&trail->memory);
	free(trail->mismatch);
}

void audit_note(struct audit_trail *trail, int64_t segment, const char *text)
{
	if (!trail->mismatch || segment < trail->mismatch_segment) {
		free(trail->mismatch);
		trail->mismatch = copy_text(text);
		trail->mismatch_segment = segment;
	}
}

static const struct traffic_service *first_service(const struct audit_trail *trail)
{
	return call_link(trail->call, LINK_REVERSE)->traffic->services;
}

/* Drops the frames up to this one, which lasts until more are expected. False if it is not there.
 */
static bool take_expected(struct audit_trail *trail, int64_t frame, struct record *record)
{
	while (record_peek(&trail->expected, 0, record) == RECORD_OK) {
		int64_t number = frame_number(record);

		if (number > frame) {
			return false;
		}
		buffer_consume(&trail->expected, record_size(record));
		if (number == frame) {
			return true;
		}
	}
	return false;
}

static void compare_frame(struct audit_trail *trail, const struct call_answer *answer,
			  const struct record *expected, unsigned channels)
{
	const struct call_link *link = call_link(trail->call, LINK_REVERSE);
	struct channel_layout layouts[CHANNEL_COUNT];
	int64_t frame = answer->received->number;
	int64_t place = frame - link->first_frame;
	struct error fault;

	traffic_layouts(link->traffic, LINK_REVERSE, frame, layouts);
	for (enum channel_id channel = 0; channel < CHANNEL_COUNT; channel++) {
		if (channels & CHANNEL_BIT(channel) && call_link_measures(link, channel, frame) &&
		    layout_has_frame(&layouts[channel], frame) &&
		    !compare_channel(link->symbols ? answer->modem : NULL, &trail->memory,
				     &layouts[channel], answer->sent, expected, &fault)) {
			error_prefix(&fault,
				     "reverse frame %" PRId64 " (measured frame %" PRId64
				     ") of the %s: ",
				     frame, place + 1, channel_names[channel]);
			audit_note(trail, place / SEGMENT_FRAMES + 1, fault.text);
			return;
		}
	}
}

/* For a peer that returns what it receives, by some frames later than the reference mobile. */
static void audit_return(struct audit_trail *trail, const struct call_answer *answer)
{
	const struct traffic_service *service = first_service(trail);
	const struct call_link *forward = call_link(trail->call, LINK_FORWARD);
	int64_t lag = service->option->lag(service->instance);
	int64_t frame = answer->received->number - (lag < 0 ? service->option->latency : lag);
	struct record expected;

	record_append(&trail->expected, answer->expected);
	/* No frame of the reference mobile shows what one with signalling should have been. */
	if (!take_expected(trail, frame, &expected) || lag < 0 || answer->displaced) {
		return;
	}
	/* What it returns is what its own decoder gave. */
	if (forward->symbols && forward->air->channels[LINK_FORWARD]) {
		compare_frame(trail, answer, NULL, ALL_CHANNELS);
	} else if (!frame_items_equal(answer->sent, &expected)) {
		compare_frame(trail, answer, &expected, ALL_CHANNELS);
	}
}

/* Whether a Poisson count is too high for its mean, with Stirling's formula for the factorial. */
static bool is_beyond_chance(uint64_t count, double mean)
{
	double events = (double)count;

	return events > mean &&
	       events * (log(mean / events) + 1) - mean - 0.5 * log(2 * M_PI * events) <
		       log(UNDETECTED_P);
}

/*
 * At samples, what was sent is known only through the radio. A wrong frame is the mobile's work if
 * more of those pass their CRC than the radio's errors account for.
 */
static bool is_too_often_wrong(struct audit_trail *trail, const struct channel_layout *layout,
			       const struct frame_pair *pair)
{
	const struct frame_pdu *seen[FRAME_MAX_PDUS];
	struct delivery deliveries[MAX_BLOCKS];
	struct error ignored;

	if (compare_pdus(layout, pair, &ignored)) {
		return false;
	}
	const double wrong = (double)++trail->wrong[layout->channel];
	bool good = frame_pdus_of(&pair->seen, layout->channel, seen) > 0;

	mux_deliver(layout, &pair->seen, deliveries);
	for (size_t i = 0; i < layout->blocks; i++) {
		good &= deliveries[i].kind < DELIVERY_DAMAGED;
	}
	if (!good) {
		return false;
	}
	/* No other channel has a shorter CRC than the FCH at its full rate. */
	const struct is95_channel fch = { .link = LINK_REVERSE, .rc = layout->rc };
	const enum rate rate =
		layout->channel == CHANNEL_FCH ? is95_rate_of(&fch, seen[0]->bits) : RATE_FULL;
	const unsigned crc_bits = is95_format(&fch).rates[rate].layout->crc_bits;

	return crc_bits && is_beyond_chance(++trail->checked[layout->channel][rate],
					    ldexp(UNDETECTED_MARGIN * wrong, -(int)crc_bits));
}

static void audit_heard(struct audit_trail *trail, const struct call_answer *answer)
{
	const struct call_link *link = call_link(trail->call, LINK_REVERSE);
	const int64_t frame = answer->received->number;
	const enum channel_id primary = page_primary(link->traffic->page);
	struct channel_layout layouts[CHANNEL_COUNT];
	struct frame_pair pair;

	if (first_service(trail)->option->lag) {
		return;
	}
	trail->bursts += answer->displaced && call_link_measures(link, primary, frame);
	frame_read(answer->sent, &pair.seen);
	frame_read(answer->expected, &pair.right);
	traffic_layouts(link->traffic, LINK_REVERSE, frame, layouts);
	for (enum channel_id channel = 0; channel < CHANNEL_COUNT; channel++) {
		if (call_link_measures(link, channel, frame) && layouts[channel].kind != PDU_NONE &&
		    is_too_often_wrong(trail, &layouts[channel], &pair)) {
			compare_frame(trail, answer, answer->expected, CHANNEL_BIT(channel));
		}
	}
}

void audit_frame(struct audit_trail *trail, const struct call_answer *answer)
{
	const struct call_link *link = call_link(trail->call, LINK_REVERSE);
	int64_t frame = answer->received->number;

	if (trail->mismatch || !link->air->channels[LINK_REVERSE]) {
		return;
	}
	if (link->samples) {
		audit_heard(trail, answer);
	} else if (first_service(trail)->option->lag) {
		audit_return(trail, answer);
	} else if (frame < link->first_frame && link->symbols && link->traffic->config.bearer) {
		struct channel_layout layouts[CHANNEL_COUNT];

		/* An interleaver's first measured symbols hold some of the blocks before them. */
		traffic_layouts(link->traffic, LINK_REVERSE, frame, layouts);
		modem_encode(answer->modem, &trail->memory, layouts, answer->expected);
	} else if (!frame_items_equal(answer->sent, answer->expected)) {
		compare_frame(trail, answer, answer->expected, ALL_CHANNELS);
	}
}

static bool check_errors(const struct result_row *row, struct unavoidable_errors least,
			 struct error *fault)
{
	double signalling = row->measures[MEASURE_SIGNALLING_FRAMES];
	/* These are in no row, so the loss of one is no error. */
	uint64_t displaced = signalling > 0 ? (uint64_t)signalling : 0;
	uint64_t frames = MAX(row->frames + displaced, least.lost);

	if (row->errors + displaced < least.wiped) {
		return fail(fault, "%" PRIu64 " frames were wiped", least.wiped);
	}
	if ((double)row->errors * (double)frames < (double)least.lost * (double)row->frames &&
	    fisher_p(row->errors, row->frames, least.lost, frames) < TOO_GOOD_P) {
		return fail(fault, "even a better decoder than tbsc's would have about %" PRIu64,
			    least.lost);
	}
	return true;
}

/*
 * At samples the mobile says which of its frames held signalling, and those are in no row. Of the
 * ones that the base station has not seen, there cannot be far more than the link would lose.
 */
static bool check_bursts(const struct result_row *row, uint64_t seen, struct error *fault)
{
	double lost = row->measures[MEASURE_SIGNALLING_FRAMES] - (double)seen;
	const struct result_row *full = row + 1; /* the rate of RC1's signalling, and the worst */
	double odds = ((double)full->errors + lost) / (double)MAX(full->frames - full->errors, 1);

	return !(lost > FADE_OF_BURSTS + BURST_LOSS_MARGIN * odds * (double)seen) ||
	       fail(fault,
		    "it leaves out %.0f frames as signalling, of which the base station saw "
		    "%" PRIu64,
		    row->measures[MEASURE_SIGNALLING_FRAMES], seen);
}

static bool check_row(const struct audit_trail *trail, const struct result_row *row,
		      int64_t segment, struct error *fault)
{
	const struct call_link *link = call_link(trail->call, row->link);
	const struct best_receiver *best = link->best[row->channel];

	if (best) {
		return check_errors(row, best_receiver_errors(best, segment), fault);
	}
	return !link->samples || check_bursts(row, trail->bursts, fault);
}

void audit_snapshot(struct audit_trail *trail, struct snapshot *snapshot)
{
	/* If the mobile returns its frames, the base station does the counting. */
	for (size_t i = 0; i < snapshot->row_count && !first_service(trail)->option->lag; i++) {
		const struct result_row *row = &snapshot->rows[i];
		struct error fault;

		if (row->rate == ROW_ALL && !check_row(trail, row, snapshot->segment, &fault)) {
			error_prefix(&fault,
				     "the mobile's snapshot %" PRId64 " of the %s has %" PRIu64
				     " errors, but ",
				     snapshot->segment, channel_names[row->channel], row->errors);
			audit_note(trail, snapshot->segment, fault.text);
		}
	}
	bool differs = trail->mismatch && trail->mismatch_segment <= snapshot->segment;

	snapshot->audit = differs ? AUDIT_MISMATCH : AUDIT_OK;
}
