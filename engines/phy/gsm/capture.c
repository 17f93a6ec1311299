#include "engines/phy/gsm/capture.h"

#include <inttypes.h>
#include <stdlib.h>

#include "engines/base/buffer.h"

#define STEP_OCTETS 160
/* Less than a survey takes for the end of a call, so that no stretch outlasts its survey's call. */
#define SILENCE_OCTETS 6000
/* Holds the frames that prove sync, so that none is missed between two windows. */
#define OVERLAP_OCTETS 480
/* A subcircuit that is all ones for so long while others go on has been released (14 v). */
#define RELEASE_STEPS 4
#define RELEASE_OCTETS ((RELEASE_STEPS + 1) * STEP_OCTETS)

struct release {
	unsigned quiet_steps;
	int64_t from; /* the rounds of the latest */
	int64_t until;
};

struct gsm_capture {
	struct gsm_capture_sink sink;
	/* What is still to be surveyed: in a stretch, the octets since its latest frame. */
	struct buffer window;
	uint64_t dropped; /* the octets before the window */
	bool any_stretch;
	enum framing idle_framing;

	/* The rest is of the stretch. */
	struct gsm_receiver *receiver; /* NULL between stretches */
	struct gsm_stretch stretch;
	/* The receiver's. With RLP that listens to every subcircuit, and substream N is subcircuit
	 * N. */
	const struct gsm_scheme *scheme;
	unsigned used; /* a bit for each of its substreams that has blocks to give */
	struct release releases[SUBCIRCUITS];
	size_t fed;		  /* of the window */
	struct gsm_counts counts; /* up to the latest frame: the loss that ends it is no fault */
	int64_t round;		  /* the next to give */
	/* Before the first block and after the last, skew may leave a few missing. */
	bool begun[SUBCIRCUITS];
	uint64_t missing[SUBCIRCUITS];
};

struct gsm_capture *gsm_capture_new(const struct gsm_capture_sink *sink)
{
	struct gsm_capture *capture = allocate(sizeof(*capture));

	capture->sink = *sink;
	return capture;
}

void gsm_capture_free(struct gsm_capture *capture)
{
	if (capture) {
		gsm_receiver_free(capture->receiver);
		buffer_release(&capture->window);
		free(capture);
	}
}

static void drop(struct gsm_capture *capture, size_t count)
{
	buffer_consume(&capture->window, count);
	capture->dropped += count;
}

/* The rounds by which one substream can be from another, and from the newest octet. */
static int64_t spread_rounds(const struct gsm_scheme *scheme)
{
	return gsm_latency(scheme) * gsm_shape_of(scheme).rounds;
}

/* Whether a substream's gap is about to end. Its RLP frames then keep their turn among others'. */
static bool resumes(const struct gsm_capture *capture, unsigned substream)
{
	uint8_t data[GSM_MAX_PIECE_OCTETS];

	for (int64_t ahead = spread_rounds(capture->stretch.survey.tuning.scheme);
	     capture->scheme->rlp && ahead; ahead--) {
		if (gsm_receiver_piece(capture->receiver, capture->round + ahead, substream, data,
				       0) != PIECE_MISSING) {
			return true;
		}
	}
	return false;
}

static bool skew_explains(const struct gsm_capture *capture, unsigned substream)
{
	return capture->missing[substream] <=
	       (uint64_t)spread_rounds(capture->stretch.survey.tuning.scheme);
}

static void give_block(const struct gsm_capture *capture, struct gsm_block block)
{
	block.substream =
		(unsigned)__builtin_popcount(capture->used & ((1U << block.substream) - 1));
	capture->sink.block(capture->sink.context, &block);
}

static void give_missing(struct gsm_capture *capture, unsigned substream, bool at_an_end)
{
	const struct gsm_block block = { .quality = PIECE_MISSING, .substream = substream };
	uint64_t count =
		at_an_end && skew_explains(capture, substream) ? 0 : capture->missing[substream];

	for (; count; count--) {
		give_block(capture, block);
	}
	capture->missing[substream] = 0;
}

static void give(struct gsm_capture *capture, struct gsm_block block)
{
	bool *begun = &capture->begun[block.substream];

	if (block.quality == PIECE_MISSING) {
		capture->missing[block.substream]++;
		if (!resumes(capture, block.substream) ||
		    (!*begun && skew_explains(capture, block.substream))) {
			return;
		}
	}
	give_missing(capture, block.substream, !*begun);
	*begun |= block.quality != PIECE_IDLE;
	if (block.quality < PIECE_IDLE) {
		give_block(capture, block);
	}
}

static void announce_grade(const struct gsm_capture *capture)
{
	struct gsm_stretch stretch = capture->stretch;
	unsigned count = 0;

	for (unsigned left = capture->used; left; left &= left - 1) {
		stretch.survey.tuning.subcircuits[count++] = (unsigned)__builtin_ctz(left);
	}
	stretch.survey.tuning.scheme = gsm_scheme_graded(capture->scheme, count);
	stretch.survey.idle = 0;
	stretch.start += (uint64_t)capture->round * gsm_shape_of(capture->scheme).round_octets;
	capture->sink.regrade(capture->sink.context, &stretch);
}

/* A substream is in use from its first RLP frame until it is released. */
static void follow_grade(struct gsm_capture *capture)
{
	uint8_t data[GSM_MAX_PIECE_OCTETS];
	unsigned used = capture->used;

	for (unsigned i = 0; i < SUBCIRCUITS; i++) {
		const struct release *release = &capture->releases[i];
		enum piece_quality quality =
			gsm_receiver_piece(capture->receiver, capture->round, i, data, 0);

		if (quality < PIECE_IDLE) {
			used |= 1U << i;
		} else if (quality == PIECE_MISSING && capture->begun[i] &&
			   capture->round >= release->from && capture->round < release->until) {
			give_missing(capture, i, false);
			used &= ~(1U << i);
		}
	}
	if (used && used != capture->used) {
		capture->used = used;
		if (capture->sink.regrade) {
			announce_grade(capture);
		}
	}
}

static void watch_releases(struct gsm_capture *capture, const uint8_t *octets, size_t count)
{
	const int64_t now = gsm_receiver_round(capture->receiver);

	if (subcircuit_unused((struct subcircuit){ 0, 8 }, octets, count)) {
		return;
	}
	for (unsigned i = 0; i < SUBCIRCUITS; i++) {
		struct release *release = &capture->releases[i];

		if (!subcircuit_unused((struct subcircuit){ i, capture->scheme->width }, octets,
				       count)) {
			release->quiet_steps = 0;
		} else if (release->quiet_steps < RELEASE_STEPS &&
			   ++release->quiet_steps == RELEASE_STEPS) {
			gsm_receiver_excuse(capture->receiver, i, RELEASE_OCTETS);
			release->from =
				now - RELEASE_OCTETS / gsm_shape_of(capture->scheme).round_octets -
				1;
		}
		if (release->quiet_steps == RELEASE_STEPS) {
			release->until = now + 1;
		}
	}
}

static void give_rounds(struct gsm_capture *capture, int64_t end)
{
	const struct gsm_scheme *scheme = capture->scheme;
	struct gsm_shape shape = gsm_shape_of(scheme);
	uint8_t data[GSM_MAX_ROUND_OCTETS] = { 0 };

	/* What follows a call is passed on as frames until sync is lost, but is none of its data.
	 */
	end = MIN(end, gsm_receiver_aligned_end(capture->receiver));
	for (; capture->round < end; capture->round++) {
		if (scheme->rlp) {
			follow_grade(capture);
		}
		for (unsigned left = capture->used; left; left &= left - 1) {
			unsigned i = (unsigned)__builtin_ctz(left);
			enum piece_quality quality =
				scheme->rlp ? gsm_receiver_piece(capture->receiver, capture->round,
								 i, data, 0)
					    : gsm_receiver_combine(capture->receiver,
								   capture->round, data, 0);

			give(capture,
			     (struct gsm_block){
				     quality, i, data,
				     scheme->rlp ? shape.piece_bits : shape.round_bits,
				     gsm_receiver_signals(capture->receiver, capture->round, i) });
		}
	}
}

static void begin_stretch(struct gsm_capture *capture, const struct gsm_survey *survey)
{
	struct gsm_stretch stretch = { .survey = *survey,
				       .start = capture->dropped,
				       .skew_known = !survey->tuning.scheme->rlp };
	struct gsm_tuning tuning = survey->tuning;

	capture->used = 1;
	if (tuning.scheme->rlp) {
		capture->used = 0;
		for (unsigned i = 0; i < tuning.scheme->substreams; i++) {
			capture->used |= 1U << tuning.subcircuits[i];
		}
		tuning = (struct gsm_tuning){ gsm_scheme_graded(tuning.scheme, SUBCIRCUITS),
					      .subcircuits = { 0, 1, 2, 3 } };
	}
	capture->scheme = tuning.scheme;
	capture->receiver = gsm_receiver_new(&tuning);
	/* A first reading finds the skew, so that the second combines even the first frames. */
	gsm_receiver_feed(capture->receiver, buffer_data(&capture->window), survey->end);
	for (unsigned i = 0; i < capture->scheme->substreams; i++) {
		stretch.skew_known &= gsm_receiver_skew(capture->receiver, i, &stretch.skew[i]);
		capture->begun[i] = false;
		capture->releases[i] = (struct release){ 0 };
	}
	gsm_receiver_rewind(capture->receiver);
	capture->fed = 0;
	capture->counts = (struct gsm_counts){ 0 };
	capture->round = 0;
	capture->stretch = stretch;
	capture->any_stretch = true;
	capture->sink.begin(capture->sink.context, &stretch);
}

static void end_stretch(struct gsm_capture *capture)
{
	give_rounds(capture, gsm_receiver_round(capture->receiver) + 1);
	for (unsigned i = 0; i < capture->scheme->substreams; i++) {
		give_missing(capture, i, true);
	}
	capture->sink.end(capture->sink.context, &capture->counts);
	gsm_receiver_free(capture->receiver);
	capture->receiver = NULL;
}

/* Each of these two is false if it can do no more with what the window holds. */
static bool read_on(struct gsm_capture *capture, bool last)
{
	size_t count = MIN(capture->window.size - capture->fed, STEP_OCTETS);

	if (count < STEP_OCTETS && !last) {
		return false;
	}
	if (!count || capture->fed >= SILENCE_OCTETS) {
		end_stretch(capture);
		/* If the receiver took no frame where the survey saw one, it would see that again.
		 */
		drop(capture, capture->counts.sync.frames ? 0 : capture->fed);
		return true;
	}
	gsm_receiver_feed(capture->receiver, buffer_data(&capture->window) + capture->fed, count);
	if (capture->scheme->rlp) {
		watch_releases(capture, buffer_data(&capture->window) + capture->fed, count);
	}
	capture->fed += count;
	give_rounds(capture,
		    gsm_receiver_round(capture->receiver) - spread_rounds(capture->scheme) - 1);

	struct gsm_counts counts = gsm_receiver_counts(capture->receiver);

	if (counts.sync.frames > capture->counts.sync.frames) {
		capture->counts = counts;
		drop(capture, capture->fed);
		capture->fed = 0;
	}
	return true;
}

static bool search(struct gsm_capture *capture, bool last)
{
	size_t size = capture->window.size;

	if (last ? !size : size < SURVEY_MAX_OCTETS) {
		return false;
	}
	struct gsm_survey survey = gsm_survey(buffer_data(&capture->window), size);

	if (!survey.tuning.scheme) {
		capture->idle_framing = survey.framing ? survey.framing : capture->idle_framing;
		drop(capture, last ? size : size - OVERLAP_OCTETS);
	} else if (survey.start) {
		/* The scheme is judged on a whole window of it. */
		drop(capture, survey.start);
	} else {
		begin_stretch(capture, &survey);
	}
	return true;
}

static void work(struct gsm_capture *capture, bool last)
{
	bool more = true;

	while (more) {
		more = capture->receiver ? read_on(capture, last) : search(capture, last);
	}
}

void gsm_capture_feed(struct gsm_capture *capture, const uint8_t *octets, size_t count)
{
	while (count) {
		size_t size = MIN(count, SURVEY_MAX_OCTETS - capture->window.size);

		buffer_append(&capture->window, octets, size);
		octets += size;
		count -= size;
		work(capture, false);
	}
}

bool gsm_capture_finish(struct gsm_capture *capture, struct error *error)
{
	work(capture, true);
	if (capture->any_stretch) {
		return true;
	}
	if (!capture->dropped) {
		return fail(error, "the capture is empty");
	}
	if (capture->idle_framing) {
		return fail(error, "found %s framing in %" PRIu64 " octets, but no frame with data",
			    framing_names[capture->idle_framing], capture->dropped);
	}
	return fail(error,
		    "found no framing in %" PRIu64
		    " octets: no two V.110 or A-TRAU frames in a row "
		    "on any subcircuit, and no RA1'' frames. Expected the octets of one 64 kbit/s "
		    "timeslot, first bit highest; 32000, 56000 and 64000 bit/s on one stream have "
		    "no framing to find. A capture saved as text must be in ASCII or UTF-8",
		    capture->dropped);
}
