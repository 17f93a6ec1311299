#include "engines/air/reverse_tracker.h"

#include <stdlib.h>
#include <string.h>

#include "engines/air/tracker.h"
#include "engines/phy/is95/hpsk.h"
#include "engines/phy/is95/modulator.h"

#define SPAN CORRELATOR_SPAN(IS95_MAX_DELAY)
#define LOOK_GROUPS 4
/* The search adds up so many looks. More would only dilute a preamble that begins late. */
#define SEARCH_LOOKS 8
#define SEARCH_HZ 600
#define FALSE_PREAMBLE (1e-6 * LOOK_GROUPS / IS95_GROUPS)
/* The groups of an eighth-rate frame, which every rate sends. */
#define SURE_GROUPS 2

_Static_assert(SPAN <= RECEIVER_WINDOW, "a look needs more than a receiver holds");

struct reverse_tracker {
	struct is95_short_pn short_pn;
	struct correlator *searcher;
	struct tracker *paths;
	size_t looks;
	bool found;
	/* Of the frame in hand, until it is decided. */
	struct is95_channel channel;
	struct is95_modulator *modulator;
	int64_t frame;
	unsigned sure_groups;
	size_t antennas;
	float kept[SURE_GROUPS][RECEIVER_MAX_ANTENNAS][2 * SPAN];
};

struct reverse_tracker *reverse_tracker_new(enum cpu_path path)
{
	struct reverse_tracker *tracker = allocate(sizeof(*tracker));

	is95_short_pn_init(&tracker->short_pn);
	tracker->searcher = correlator_new(IS95_MAX_DELAY, SEARCH_HZ, path);
	tracker->paths = tracker_new(IS95_MAX_DELAY, path);
	tracker_start(tracker->paths, REVERSE_GUARD, 0);
	return tracker;
}

static void drop_modulator(struct reverse_tracker *tracker)
{
	if (tracker->modulator) {
		is95_modulator_free(tracker->modulator);
		tracker->modulator = NULL;
	}
}

void reverse_tracker_free(struct reverse_tracker *tracker)
{
	drop_modulator(tracker);
	correlator_free(tracker->searcher);
	tracker_free(tracker->paths);
	free(tracker);
}

void reverse_tracker_restart(struct reverse_tracker *tracker)
{
	tracker->looks = 0;
	tracker->found = false;
}

static struct chip_template template_of(const struct reverse_tracker *tracker, int64_t group,
					const uint64_t *chips)
{
	return chip_template(LINK_REVERSE, is95_short_group(&tracker->short_pn, 0, group), chips);
}

static struct chip_template preamble_of(const struct reverse_tracker *tracker,
					const struct is95_channel *channel, int64_t group)
{
	uint64_t long_code[IS95_GROUP_WORDS];

	if (is95_is_hpsk(channel)) {
		return hpsk_pilot_template(hpsk_code_at(&tracker->short_pn, channel->mask, group));
	}
	/* It is Walsh function 0 throughout. */
	is95_long_code(channel->mask, group * IS95_GROUP_CHIPS, IS95_GROUP_WORDS, long_code);
	return template_of(tracker, group, long_code);
}

static struct sample_piece held_by(const struct receiver *receiver)
{
	struct sample_piece piece = { .count = SPAN };

	for (size_t antenna = 0; antenna < receiver_antennas(receiver); antenna++) {
		piece.iq[antenna] = receiver_samples(receiver, antenna);
	}
	return piece;
}

bool reverse_tracker_find(struct reverse_tracker *tracker, const struct receiver *receiver,
			  const struct is95_channel *channel)
{
	const int64_t group = receiver_now(receiver);
	const struct sample_piece piece = held_by(receiver);
	struct peak peak;

	if (group % LOOK_GROUPS) {
		return tracker->found;
	}
	const struct chip_template known = preamble_of(tracker, channel, group);

	if (tracker->looks++ % SEARCH_LOOKS == 0) {
		correlator_clear(tracker->searcher);
	}
	for (size_t antenna = 0; !tracker->found && antenna < receiver_antennas(receiver);
	     antenna++) {
		correlator_look(tracker->searcher, &known, piece.iq[antenna]);
	}
	if (!tracker->found && correlator_peak(tracker->searcher, FALSE_PREAMBLE, &peak)) {
		tracker->found = true;
		tracker_start(tracker->paths, peak.delay, peak.offset_hz);
	}
	if (tracker->found) {
		tracker_look(tracker->paths, &known, piece);
	}
	return tracker->found;
}

static void begin_frame(struct reverse_tracker *tracker, const struct is95_channel *channel,
			int64_t frame)
{
	struct is95_spreading spreading;

	if (channel->rc != tracker->channel.rc || channel->kind != tracker->channel.kind) {
		drop_modulator(tracker);
		tracker->modulator = is95_modulator_new(channel);
	}
	tracker->channel = *channel;
	tracker->frame = frame;
	is95_spreading_init(&spreading, channel, frame);
	tracker->sure_groups = is95_gated_groups(RATE_EIGHTH, spreading.randomizer);
}

/* A pilot is known without the frame's bits, so it need not be kept until they are decided. */
static bool hear_with_pilot(struct reverse_tracker *tracker, struct receiver *receiver,
			    struct listener *listener)
{
	const int64_t group = receiver_now(receiver);
	const unsigned place = is95_place_at(&listener->channel, group);

	if (place == 0) {
		listener->fingers = tracker_fingers(tracker->paths);
		listener->offset_hz = tracker_offset_hz(tracker->paths);
		tracker->sure_groups = 0;
	}
	const bool last = receiver_hear(receiver, listener);

	/* By System Time, so that all mobiles share the work, whatever their frame offsets. */
	if (group % (IS95_GROUPS / SURE_GROUPS) == 0) {
		const struct chip_template known = hpsk_pilot_template(
			hpsk_code(is95_short_group(&tracker->short_pn, 0, group),
				  is95_rake_spreading(listener->rake), place));

		tracker_look_in(tracker->paths, &known, receiver);
	}
	return last;
}

bool reverse_tracker_hear(struct reverse_tracker *tracker, struct receiver *receiver,
			  struct listener *listener)
{
	const unsigned group = is95_place_at(&listener->channel, receiver_now(receiver));

	if (is95_is_hpsk(&listener->channel)) {
		return hear_with_pilot(tracker, receiver, listener);
	}
	if (group == 0) {
		begin_frame(tracker, &listener->channel,
			    is95_frame_at(&listener->channel, receiver_now(receiver)));
		listener->fingers = tracker_fingers(tracker->paths);
		tracker->antennas = receiver_antennas(receiver);
	}
	/* One of them lies in each half of the frame. */
	for (size_t i = 0; tracker->sure_groups >> group & 1 && i < tracker->antennas; i++) {
		memcpy(tracker->kept[group * SURE_GROUPS / IS95_GROUPS][i],
		       receiver_samples(receiver, i), sizeof(tracker->kept[0][0]));
	}
	return receiver_hear(receiver, listener);
}

/* A damaged frame has most of its Walsh functions right, and the wrong ones only add noise. */
void reverse_tracker_learn(struct reverse_tracker *tracker, const uint8_t *info, size_t bits)
{
	if (!tracker->sure_groups) {
		return;
	}
	unsigned groups =
		tracker->sure_groups & is95_modulator_begin(tracker->modulator, &tracker->channel,
							    tracker->frame, info, bits);

	for (; groups; groups &= groups - 1) {
		const unsigned group = (unsigned)__builtin_ctz(groups);
		const struct is95_code_group code =
			is95_modulate(tracker->modulator, group, 1, false);
		const struct chip_template known = template_of(
			tracker,
			tracker->frame * IS95_GROUPS + tracker->channel.frame_offset + group,
			code.chips[IS95_I]);
		struct sample_piece piece = { .count = SPAN };

		for (size_t i = 0; i < tracker->antennas; i++) {
			piece.iq[i] = tracker->kept[group * SURE_GROUPS / IS95_GROUPS][i];
		}
		tracker_look(tracker->paths, &known, piece);
	}
}

struct fingers reverse_tracker_fingers(const struct reverse_tracker *tracker)
{
	return tracker_fingers(tracker->paths);
}
