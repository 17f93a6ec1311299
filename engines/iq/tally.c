#include "engines/iq/tally.h"

#include <math.h>
#include <stdlib.h>

#include "engines/phy/is95/pulse.h"

/* A frame that is taken for silence has no level. With more than this share, the mean is off. */
#define MOST_ERASED 0.1
/* So many times the power that came with the link is interference, which may hide it. */
#define LOUD 4
/* Below this Eb/Nt, 15 dB, a link comes with noise that never pauses. */
#define NOISY_EBNT 30
/* Of the first right frame's. Without noise, what a pilot alone leaks may not pass for silence. */
#define PREAMBLE_EBNT 0.05
/* Errors that end a recording with a chance of under one in 10^4 are taken for a break. */
#define LAST_SURPRISE 9.2

struct tally {
	const struct iq_settings *settings;
	const struct iq_scope *scope;
	struct criteria criteria;
	struct judge *judge;
	struct test_link *counter; /* from the first right frame on */
	struct snapshot *snapshot;
	struct continuity continuity;
	struct buffer doubtful; /* the heard frames since the last right one */
	int64_t unseen;		/* the last of those, which show no trace of the link */
	int64_t left_out;
	double received; /* in the last right frame */
	bool noisy;	 /* that one */
	bool padded;
	bool past_gap; /* the link has gone on after it */
	/* The rest is of the counted frames. */
	struct heard_frame first;
	int64_t frames;
	int64_t erased;
	double damaged_ebnt;  /* the highest of a damaged one */
	struct buffer errors; /* these two have a float for each */
	struct buffer powers;
	/* Sums over those that show the link. */
	int64_t seen;
	double offset_hz;
	/* And for each channel, over those of them in which it was not taken for silence. */
	double ebnt[CHANNEL_COUNT];
	int64_t levelled[CHANNEL_COUNT];
};

struct tally *tally_new(const struct iq_settings *settings, const struct iq_scope *scope)
{
	struct tally *tally = allocate(sizeof(*tally));

	*tally = (struct tally){ settings, scope, .criteria = settings->run.method.criteria };
	/* The clock's drift leaves the number of frames open, so the one look comes last. */
	tally->criteria.rule = RULE_FIXED;
	tally->judge = judge_new(&tally->criteria, INT64_MAX);
	return tally;
}

static bool shows_link(const struct heard_frame *heard)
{
	return heard->strength.power > 0 || heard->pilot || heard->right;
}

static void take_snapshot(struct tally *tally, struct snapshot *snapshot)
{
	if (snapshot) {
		judge_snapshot(tally->judge, snapshot);
		snapshot_free(tally->snapshot);
		tally->snapshot = snapshot;
	}
}

static void count_frame(struct tally *tally, struct heard_frame heard)
{
	const enum channel_id primary = tally->settings->radio.format.channel;
	const struct block *blocks = heard.received.blocks;

	if (!tally->counter) {
		tally->counter = test_link_new(tally->settings, heard.frame);
		tally->first = heard;
	}
	tally->frames++;
	tally->erased += blocks[primary].quality == BLOCK_ERASED;
	if (blocks[primary].quality == BLOCK_DAMAGED) {
		tally->damaged_ebnt = MAX(tally->damaged_ebnt, heard.ebnt[primary]);
	}
	if (shows_link(&heard)) {
		tally->seen++;
		tally->offset_hz += heard.offset_hz;
		for (enum channel_id id = 0; id < CHANNEL_COUNT; id++) {
			tally->ebnt[id] += heard.ebnt[id];
			tally->levelled[id] += blocks[id].quality != BLOCK_SILENT;
		}
	}
	buffer_append(&tally->errors, &(float){ !heard.right && !heard.idle }, sizeof(float));
	buffer_append(&tally->powers, &(float){ (float)heard.strength.power }, sizeof(float));
	take_snapshot(tally, test_link_receive(tally->counter, &heard.received));
}

int64_t tally_doubtful(const struct tally *tally)
{
	return (int64_t)(tally->doubtful.size / sizeof(struct heard_frame));
}

static const struct heard_frame *doubtful_at(const struct tally *tally, int64_t place)
{
	return (const struct heard_frame *)buffer_data(&tally->doubtful) + place;
}

/* Counts the doubtful frames in that range, and forgets them all. */
static void settle(struct tally *tally, int64_t from, int64_t to)
{
	for (; from < to && tally->frames < tally->settings->radio.frames; from++) {
		count_frame(tally, *doubtful_at(tally, from));
	}
	buffer_clear(&tally->doubtful);
}

/*
 * How many of the first `count` doubtful frames, at their start or at their end, lie outside the
 * link. Noise shows a trace now and then, and the frame at the edge has only a part of the link.
 */
static int64_t silent_frames(const struct tally *tally, int64_t count, bool at_end)
{
	const struct link_config *radio = &tally->settings->radio;
	const bool wipes = radio->erase > 0 || radio->erase_every;
	int64_t silent = 0;
	int64_t unseen = 0;

	if (tally->scope->whole_cell) {
		return count;
	}
	for (int64_t i = 0; i < count; i++) {
		const struct heard_frame *heard = doubtful_at(tally, at_end ? count - 1 - i : i);

		if (!shows_link(heard) && heard->strength.received < LOUD * tally->received &&
		    2 * ++unseen > i) {
			silent = i + 1;
		}
	}
	/* Such a link is silent at times by itself. */
	if (silent < LOST_FRAMES &&
	    (radio->propagation.fading.count || (wipes && radio->format.link == LINK_REVERSE))) {
		return 0;
	}
	return silent ? MIN(silent + 1, count) : 0;
}

/* Of the doubtful frames before the first right one: up to the end of a preamble from `first` on.
 */
static int64_t with_preamble(const struct tally *tally, int64_t first, int64_t count)
{
	const struct link_config *radio = &tally->settings->radio;
	const double most = PREAMBLE_EBNT * doubtful_at(tally, count)->ebnt[radio->format.channel];

	while (first < count && radio->erase == 0 && !radio->erase_every) {
		const struct heard_frame *heard = doubtful_at(tally, first);

		if (!heard->pilot || heard->idle || heard->ebnt[radio->format.channel] > most) {
			break;
		}
		first++;
	}
	return first;
}

/* A recorder may make up with zeros for what it has lost. A link without noise has its own. */
static bool is_padded(const struct tally *tally)
{
	const struct link_config *radio = &tally->settings->radio;
	bool blank = false;

	for (int64_t i = 0; i < tally_doubtful(tally) - 1; i++) {
		blank |= doubtful_at(tally, i)->strength.blank;
	}
	return blank && (tally->noisy ||
			 (radio->format.link == LINK_FORWARD && !radio->propagation.fading.count));
}

bool tally_add(struct tally *tally, const struct heard_frame *heard)
{
	const int64_t before = tally_doubtful(tally);

	buffer_append(&tally->doubtful, heard, sizeof(*heard));
	continuity_note(&tally->continuity, heard->strength, heard->right);
	tally->unseen = shows_link(heard) ? 0 : tally->unseen + 1;
	if (heard->right && !tally->continuity.broken_after) {
		tally->padded = tally->counter && is_padded(tally);
		if (tally->padded) {
			return false;
		}
		tally->received = heard->strength.received;
		tally->noisy = heard->ebnt[tally->settings->radio.format.channel] < NOISY_EBNT;

		const int64_t silent =
			tally->counter
				? 0
				: with_preamble(tally, silent_frames(tally, before, false), before);

		tally->left_out += silent;
		tally->past_gap = heard->sample >= tally->scope->gap_sample;
		settle(tally, silent, before + 1);
	}
	return !tally->counter ||
	       (tally->frames + tally_doubtful(tally) < tally->settings->radio.frames &&
		tally->unseen < LOST_FRAMES);
}

/*
 * A pilot stays in phase if whole periods of it are lost, and the traffic is then there but cannot
 * be read. The last frames may be too few for the other signs of that.
 */
static bool ends_unreadably(const struct tally *tally)
{
	const enum channel_id primary = tally->settings->radio.format.channel;
	bool unlikely = false;

	for (int64_t i = 0; i < tally_doubtful(tally); i++) {
		const struct heard_frame *heard = doubtful_at(tally, i);

		if (!shows_link(heard)) {
			return false;
		}
		unlikely |= heard->received.blocks[primary].quality == BLOCK_DAMAGED &&
			    (heard->ebnt[primary] > MAX(SURE_EBNT, 2 * tally->damaged_ebnt) ||
			     tally->continuity.surprise >= LAST_SURPRISE);
	}
	return unlikely && tally->settings->radio.format.link == LINK_FORWARD &&
	       !tally->scope->whole_cell;
}

/* Settles the frames after the last right one. */
static enum ending find_ending(struct tally *tally, bool slipped)
{
	const struct iq_scope *scope = tally->scope;
	const int64_t count = tally_doubtful(tally);
	enum ending ending = ENDING_WHOLE;
	int64_t kept = 0;

	while (kept < count &&
	       (!scope->gap_sample || tally->past_gap ||
		doubtful_at(tally, kept)->sample + IS95_FRAME_SAMPLES <= scope->gap_sample)) {
		kept++;
	}
	if (kept < count) {
		ending = ENDING_GAP;
	} else if (tally->padded || slipped) {
		ending = tally->padded ? ENDING_PADDED : ENDING_SLIPPED;
		kept = 0;
	} else if (tally->continuity.broken_after || ends_unreadably(tally)) {
		ending = ENDING_BROKEN;
		kept = 0;
	} else if ((scope->whole_cell ? count : tally->unseen) >= LOST_FRAMES) {
		ending = ENDING_LOST;
		kept -= MIN(kept, tally->unseen + 1);
	}
	kept -= silent_frames(tally, kept, true);
	tally->left_out += count - kept;
	settle(tally, 0, kept);
	return ending;
}

static void conclude(struct tally *tally, bool mirrored)
{
	struct snapshot *last = test_link_finish(tally->counter);
	const double frames = (double)tally->frames;

	/* The channel of another's recording is unknown, so its frames have to show it. */
	if (tally->criteria.model_is_open && !tally->criteria.bursty) {
		judge_allow_for(tally->judge,
				bursts_of_series((const float *)buffer_data(&tally->errors),
						 (const float *)buffer_data(&tally->powers),
						 (size_t)tally->frames));
	}
	judge_end_at(tally->judge, last->segment);
	take_snapshot(tally, last);

	for (struct result_row *row = last->rows; row < last->rows + last->row_count; row++) {
		double *measures = row->measures;

		if (row->rate != ROW_ALL) {
			continue;
		}
		/* The rows were worked out for whole segments. */
		measures[MEASURE_THROUGHPUT] *= (double)(last->segment * SEGMENT_FRAMES) / frames;
		measures[MEASURE_LOOP_DELAY] = NAN;
		measures[MEASURE_MEAN_EBNT] =
			(double)tally->erased > MOST_ERASED * frames
				? NAN
				: 10 * log10(tally->ebnt[row->channel] /
					     (double)tally->levelled[row->channel]);
	}
	last->rows->measures[MEASURE_CARRIER_OFFSET] =
		(mirrored ? -1 : 1) * tally->offset_hz / (double)tally->seen;
	last->segment = (tally->frames + SEGMENT_FRAMES - 1) / SEGMENT_FRAMES;
}

void tally_finish(struct tally *tally, bool slipped, struct analysis *analysis)
{
	if (tally->counter) {
		analysis->ending = find_ending(tally, slipped);
		conclude(tally, analysis->mirrored);
		test_link_free(tally->counter);
	}
	analysis->snapshot = tally->snapshot;
	analysis->first_frame = tally->first.frame;
	analysis->first_sample = tally->first.sample;
	analysis->frames = tally->frames;
	analysis->left_out += tally->left_out;
	buffer_release(&tally->doubtful);
	buffer_release(&tally->errors);
	buffer_release(&tally->powers);
	judge_free(tally->judge);
	free(tally);
}
