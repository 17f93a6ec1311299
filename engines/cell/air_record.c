#include "engines/cell/air_record.h"

struct air_record *air_record_new(int64_t first_frame)
{
	struct air_record *record = allocate(sizeof(*record));

	record->first_frame = first_frame;
	record->period = 1;
	return record;
}

static int64_t segment_of(const struct air_record *record, int64_t frame)
{
	return (frame - record->first_frame) / SEGMENT_FRAMES + 1;
}

void air_record_note_error(struct air_record *record, int64_t frame)
{
	int64_t segment = segment_of(record, frame);

	/* The 5 ms frames of one 20 ms count as one. */
	if (record->burst && frame == record->last_error) {
		return;
	}
	record->burst = frame == record->last_error + record->period ? record->burst + 1 : 1;
	record->last_error = frame;
	link_tally_add(&record->tally, segment, LINK_BURST_FRAMES, 1);
	link_tally_raise(&record->tally, segment, LINK_BURST_LONGEST, record->burst);
	for (enum link_counter counter = LINK_BURSTS; counter <= LINK_BURSTS_64; counter++) {
		if (record->burst == 1U << (counter - LINK_BURSTS)) {
			link_tally_add(&record->tally, segment, counter, 1);
		}
	}
}

void air_record_note_cut_off(struct air_record *record, int64_t frame)
{
	link_tally_add(&record->tally, segment_of(record, frame), LINK_CUT_OFF_FRAMES,
		       (uint64_t)record->period);
}

void air_record_add(struct air_record *record, int64_t frame, enum link_counter counter,
		    uint64_t amount)
{
	link_tally_add(&record->tally, segment_of(record, frame), counter, amount);
}

/* A mobile's samples may have any size, and the totals must not overflow. */
static uint64_t in_gain_units(double power)
{
	return (uint64_t)(MIN(power, 1e6) * LINK_GAIN_UNIT + 0.5);
}

void air_record_note_powers(struct air_record *record, enum channel_id channel, int64_t frame,
			    struct frame_powers powers)
{
	int64_t segment = segment_of(record, frame);

	link_tally_add(&record->tally, segment, LINK_LIMIT_FRAMES, powers.at_limit);
	if (!powers.uncounted) {
		link_tally_add(&record->tally, segment, LINK_GAIN_FRAMES, 1);
		link_tally_add(&record->tally, segment, LINK_SENT_SUM, in_gain_units(powers.sent));
		link_tally_add(&record->tally, segment, LINK_GAIN_SUM,
			       in_gain_units(powers.received));
	}
	if (!powers.uncounted && powers.pilots) {
		link_tally_add(&record->tally, segment, LINK_TOTAL_SUM,
			       in_gain_units(powers.received * (1 + powers.pilots[channel])));
	}
}
