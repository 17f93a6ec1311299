#include "engines/phy/gsm/survey.h"

#include "engines/phy/gsm/atrau.h"
#include "engines/phy/gsm/multiframe.h"
#include "engines/phy/gsm/rlp.h"
#include "engines/phy/gsm/wide.h"

#define E_FULL_RATE 3
/* Four bits a frame turn up by chance, so it takes 20 ms of them. */
#define RA1PP_LEAST_FRAMES 40
/* The multiframe of a transparent call looks like three RLP frames at one place. */
#define ATRAU_LEAST_RLP_FRAMES 4
/* The user's part of the last substream's frame at 48000 bit/s. */
#define ATRAU_UNPADDED_OCTETS 12
/* The longest frame. */
#define SLOT_OCTETS 160
/* Somewhat less than the second that parts two calls. */
#define SILENT_SLOTS 45

/* A few damaged idle frames look like data, so an idle substream may have this share of it. */
#define IDLE_SHARE 16

/* What one subcircuit has of a framing. */
struct lane {
	size_t frames;
	size_t busy;
	size_t first;	   /* the octets in which its first frame begins, */
	size_t first_busy; /* and its first with data */
	bool clean_start;  /* it is all ones up to its first frame */
	size_t checked_rlp_frames;
	/* Of its frames that have any 0 in their data. */
	size_t padded;
	size_t unpadded;
};

/* What speaks for one framing at one width, over all subcircuits. */
struct evidence {
	enum framing framing;
	unsigned width;
	struct lane lanes[SUBCIRCUITS];
	bool heard[SURVEY_MAX_OCTETS / SLOT_OCTETS]; /* a frame begins in that slot */
	size_t frames;
	size_t busy; /* frames that are not idle */
	size_t start;
	size_t end;
	size_t e1_e3[8];
	size_t rlp_frames;
	size_t checked_rlp_frames;
};

struct reading {
	struct evidence *evidence;
	const struct crc_table *fcs;
	struct rlp_aligner aligner;
	size_t rejected;
	struct lane lane;
};

static void note_rlp(struct reading *reading, size_t octets)
{
	bool holds = rlp_fcs_holds(reading->fcs, reading->aligner.frame, octets);

	reading->evidence->rlp_frames++;
	reading->evidence->checked_rlp_frames += holds;
	reading->lane.checked_rlp_frames += holds;
}

static void note_padding(struct reading *reading, const uint8_t *data, size_t used, size_t octets)
{
	while (octets && data[octets - 1] == 0xFF) {
		octets--;
	}
	reading->lane.padded += octets && octets <= used;
	reading->lane.unpadded += octets > used;
}

/* Each of these is true if the frame carries data. */
static bool read_v110(struct reading *reading, const uint8_t *frame)
{
	struct v110_fields fields = v110_unpack(frame);
	uint8_t data[V110_DATA_BITS / 8];

	if (rlp_align_v110(&reading->aligner, &fields)) {
		note_rlp(reading, RLP_SHORT_OCTETS);
	}
	if (v110_idle(frame)) {
		return false;
	}
	reading->evidence->e1_e3[fields.e >> 4]++;
	octets_put(data, sizeof(data), fields.data);
	note_padding(reading, data, sizeof(data) / 2, sizeof(data));
	return true;
}

static bool read_atrau(struct reading *reading, const uint8_t *frame)
{
	struct atrau_block block;

	if (!atrau_decode(frame, &block)) {
		reading->rejected++;
		return false;
	}
	if (atrau_idle(&block, GSM_EITHER_WAY)) {
		return false;
	}
	if (rlp_align_atrau(&reading->aligner, &block)) {
		note_rlp(reading, RLP_LONG_OCTETS);
	}
	note_padding(reading, block.data, ATRAU_UNPADDED_OCTETS, ATRAU_DATA_OCTETS);
	return true;
}

static void read_frame(struct reading *reading, const struct found_frame *frame)
{
	struct evidence *evidence = reading->evidence;
	size_t octet = (size_t)frame->place / evidence->width;

	evidence->heard[octet / SLOT_OCTETS] = true;
	if (!reading->lane.frames++) {
		reading->lane.first = octet;
	}
	if ((evidence->framing == FRAMING_V110 && !read_v110(reading, frame->data)) ||
	    (evidence->framing == FRAMING_ATRAU && !read_atrau(reading, frame->data))) {
		return;
	}
	if (!reading->lane.busy++) {
		reading->lane.first_busy = octet;
	}
	evidence->start = evidence->busy++ ? MIN(evidence->start, octet) : octet;
	evidence->end = MAX(evidence->end, octet);
}

static void read_subcircuit(struct reading reading, unsigned index, const uint8_t *octets,
			    size_t count)
{
	struct evidence *evidence = reading.evidence;
	struct framer framer;
	struct found_frame frame;

	framer_init(&framer, evidence->framing, framing_bits(evidence->framing));
	for (size_t done = 0; done < count; done += FRAMER_MAX_OCTETS) {
		size_t size = MIN(count - done, FRAMER_MAX_OCTETS);

		subcircuit_extract((struct subcircuit){ index, evidence->width }, octets + done,
				   size, frame.data);
		framer_put(&framer, frame.data, size * evidence->width);
		while (framer_next(&framer, &frame)) {
			if (frame.aligned) {
				read_frame(&reading, &frame);
			}
		}
	}
	if (framer.counts.frames > reading.rejected) {
		evidence->frames += framer.counts.frames - reading.rejected;
		/* A capture may begin within a frame. */
		reading.lane.clean_start =
			reading.lane.first * evidence->width < framer.frame_bits ||
			subcircuit_unused((struct subcircuit){ index, evidence->width }, octets,
					  reading.lane.first);
		evidence->lanes[index] = reading.lane;
	}
}

static size_t covered_octets(const struct evidence *evidence)
{
	return evidence->frames * framing_bits(evidence->framing) / evidence->width;
}

static bool is_better(const struct evidence *one, const struct evidence *other)
{
	if (!one->busy != !other->busy) {
		return one->busy;
	}
	/* Of two calls that follow each other, the earlier comes first. */
	if (one->busy && (one->end < other->start || other->end < one->start)) {
		return one->start < other->start;
	}
	return covered_octets(one) > covered_octets(other);
}

/* Another's RLP frames may have their check in another bit order, so alignment counts too. */
static bool is_rlp(const struct evidence *evidence)
{
	bool atrau = evidence->framing == FRAMING_ATRAU;

	return evidence->checked_rlp_frames ||
	       (evidence->rlp_frames >= (atrau ? ATRAU_LEAST_RLP_FRAMES : 1) &&
		4 * evidence->rlp_frames * (atrau ? 2 : 4) >= 3 * evidence->busy);
}

static unsigned commonest_e1_e3(const struct evidence *evidence)
{
	unsigned best = E_FULL_RATE;

	for (unsigned i = 0; i < ARRAY_SIZE(evidence->e1_e3); i++) {
		best = evidence->e1_e3[i] > evidence->e1_e3[best] ? i : best;
	}
	return best;
}

static bool is_idle(const struct evidence *evidence, const struct lane *lane)
{
	return !lane->checked_rlp_frames &&
	       IDLE_SHARE * lane->busy < MIN(lane->frames, evidence->busy);
}

/* Later than skew explains: the call was upgraded. */
static bool joins_later(const struct evidence *evidence, const struct lane *lane)
{
	size_t start = lane->first_busy;

	for (const struct lane *other = evidence->lanes; other < evidence->lanes + SUBCIRCUITS;
	     other++) {
		if (other->busy && !is_idle(evidence, other)) {
			start = MIN(start, other->first_busy);
		}
	}
	return is_rlp(evidence) && lane->clean_start &&
	       lane->first_busy > start + (MULTIFRAME_MAX_SKEW + 1) *
						  framing_bits(evidence->framing) / evidence->width;
}

/* The rate is that of the substreams with data (15.2). Returns their number. */
static unsigned choose_subcircuits(const struct evidence *evidence, struct gsm_survey *survey)
{
	unsigned count = 0;

	for (unsigned i = 0; i < SUBCIRCUITS; i++) {
		const struct lane *lane = &evidence->lanes[i];

		if (lane->frames && is_idle(evidence, lane)) {
			survey->idle |= 1U << i;
		} else if (lane->frames && !joins_later(evidence, lane)) {
			survey->tuning.subcircuits[count++] = i;
		}
	}
	return count;
}

/* In doubt it takes the highest rate, which drops no bit as padding or as a copy. */
static void choose_scheme(const struct evidence *evidence, struct gsm_survey *survey)
{
	bool rlp = is_rlp(evidence);
	bool rated = evidence->framing == FRAMING_V110 && !rlp;
	unsigned e1_e3 = commonest_e1_e3(evidence);
	unsigned substreams = choose_subcircuits(evidence, survey);
	const struct lane *last =
		&evidence->lanes[survey->tuning.subcircuits[MAX(substreams, 1) - 1]];
	bool padded = substreams > 1 && last->padded > 4 * last->unpadded;

	survey->tuning.checks_rate = rated;
	survey->tuning.e1_e3 = e1_e3;
	survey->other_calls = rated && e1_e3 != E_FULL_RATE && substreams > 1;
	for (size_t i = 0; gsm_scheme_at(i); i++) {
		const struct gsm_scheme *scheme = gsm_scheme_at(i);

		if (scheme->rlp != rlp || scheme->framing != evidence->framing ||
		    scheme->width != evidence->width ||
		    scheme->substreams != (survey->other_calls ? 1 : substreams)) {
			continue;
		}
		survey->tuning.scheme = scheme;
		survey->foreign_rate = rated && gsm_substream_rate(scheme)->e1_e3 != e1_e3;
		if (rated && scheme->substreams == 1 ? !survey->foreign_rate : padded) {
			return;
		}
	}
}

/* Where the first long silence begins that frames follow, or `count`. */
static size_t first_call_end(const struct evidence *evidence, size_t count)
{
	size_t last = evidence->start / SLOT_OCTETS;

	for (size_t slot = last; slot < ARRAY_SIZE(evidence->heard); slot++) {
		if (evidence->heard[slot] && slot - last > SILENT_SLOTS) {
			return (last + SILENT_SLOTS) * SLOT_OCTETS;
		}
		last = evidence->heard[slot] ? slot : last;
	}
	return count;
}

static struct gsm_survey survey_all(const uint8_t *octets, size_t count)
{
	struct evidence candidates[] = {
		{ .framing = FRAMING_V110, .width = 1 },
		{ .framing = FRAMING_V110, .width = 2 },
		{ .framing = FRAMING_ATRAU, .width = 2 },
		{ .framing = FRAMING_RA1PP, .width = 8 },
	};
	const struct evidence *best = candidates;
	struct gsm_survey survey = { .end = count };
	struct crc_table fcs;

	rlp_fcs_init(&fcs);
	for (size_t i = 0; i < ARRAY_SIZE(candidates); i++) {
		struct evidence *evidence = &candidates[i];
		bool whole = evidence->framing == FRAMING_RA1PP;

		for (unsigned j = 0; j < (whole ? 1 : SUBCIRCUITS); j++) {
			read_subcircuit((struct reading){ .evidence = evidence, .fcs = &fcs }, j,
					octets, count);
		}
		if ((!whole || evidence->frames >= RA1PP_LEAST_FRAMES) &&
		    is_better(evidence, best)) {
			best = evidence;
		}
	}
	survey.framing = best->frames ? best->framing : FRAMING_NONE;
	if (best->busy) {
		survey.start = best->start;
		survey.end = first_call_end(best, count);
		choose_scheme(best, &survey);
	}
	return survey;
}

struct gsm_survey gsm_survey(const uint8_t *octets, size_t count)
{
	struct gsm_survey survey = survey_all(octets, count);

	return survey.end < count ? survey_all(octets, survey.end) : survey;
}
