#include "engines/air/receiver.h"

#include <stdlib.h>
#include <string.h>

#include "engines/air/reverse_gains.h"
#include "engines/dsp/chips.h"
#include "engines/dsp/filter.h"
#include "engines/dsp/queue.h"
#include "engines/phy/is95/hpsk.h"

/* The matched filter's output at every fourth sample, as far as a finger has needed it. */
struct matched {
	ALIGNED float re[RECEIVER_WINDOW / IS95_PHASES];
	float im[RECEIVER_WINDOW / IS95_PHASES];
	size_t count;
};

struct receiver {
	enum cpu_path path;
	struct is95_short_pn short_pn;
	size_t spacing;
	/* For fingers on the samples that it has, and for those between. */
	float taps[FILTER_MOST_SPACING][FILTER_CHIPS * FILTER_CHIP_VALUES];
	size_t antennas;
	int64_t group; /* with which the windows begin */
	struct sample_queue windows[RECEIVER_MAX_ANTENNAS];
	const float *iq[RECEIVER_MAX_ANTENNAS]; /* those, or ones that it has been lent */
	struct matched matched[RECEIVER_MAX_ANTENNAS][IS95_PHASES];
	struct correlator *correlators[RECEIVER_MAX_ANTENNAS]; /* once they have been needed */
	unsigned correlating; /* a bit for each that holds the group */
};

bool fingers_add(struct fingers *fingers, unsigned delay)
{
	for (size_t i = 0; i < fingers->count; i++) {
		const int lag = abs((int)delay - (int)fingers->delays[i]);

		if (lag < FINGER_SPACING || lag > IS95_MAX_DELAY) {
			return false;
		}
	}
	fingers->delays[fingers->count++] = delay;
	return true;
}

void listener_tune(struct listener *listener, const struct traffic_code codes[CHANNEL_COUNT],
		   enum cpu_path path)
{
	for (enum channel_id id = 0; id < CHANNEL_COUNT; id++) {
		const struct is95_channel channel =
			traffic_channel_of(&listener->channel, id, codes[id]);

		listener->codes[id] = codes[id];
		if (channel.rc && id != listener->channel.id && !listener->others[id]) {
			listener->others[id] = is95_rake_new(&channel, path);
		}
	}
}

struct is95_rake *listener_rake(const struct listener *listener, enum channel_id id)
{
	if (id == listener->channel.id) {
		return listener->rake;
	}
	return listener->codes[id].multiple ? listener->others[id] : NULL;
}

double listener_ebnt(const struct listener *listener, unsigned place)
{
	return is95_rake_group_ebnt(listener->rake, place) *
	       reverse_primary_gain(&listener->channel, listener->codes);
}

double listener_power(const struct listener *listener, unsigned place)
{
	return is95_rake_group_power(listener->rake, place) *
	       reverse_primary_gain(&listener->channel, listener->codes);
}

void listener_release(struct listener *listener)
{
	is95_rake_free(listener->rake);
	for (enum channel_id id = 0; id < CHANNEL_COUNT; id++) {
		is95_rake_free(listener->others[id]);
	}
	*listener = (struct listener){ .channel = listener->channel, .fingers = listener->fingers };
}

static void set_spacing(struct receiver *receiver, size_t spacing)
{
	receiver->spacing = spacing;
	for (size_t first = 0; first < spacing; first++) {
		is95_matched_taps(spacing, first, receiver->taps[first]);
	}
}

struct receiver *receiver_new(enum cpu_path path)
{
	struct receiver *receiver = allocate_aligned(sizeof(*receiver));

	receiver->path = path;
	is95_short_pn_init(&receiver->short_pn);
	set_spacing(receiver, 1);
	for (size_t antenna = 0; antenna < RECEIVER_MAX_ANTENNAS; antenna++) {
		receiver->windows[antenna] = sample_queue_make(RECEIVER_WINDOW);
	}
	return receiver;
}

void receiver_halve(struct receiver *receiver)
{
	set_spacing(receiver, 2);
}

void receiver_free(struct receiver *receiver)
{
	for (size_t antenna = 0; antenna < RECEIVER_MAX_ANTENNAS; antenna++) {
		free(receiver->windows[antenna].iq);
		if (receiver->correlators[antenna]) {
			correlator_free(receiver->correlators[antenna]);
		}
	}
	free(receiver);
}

/* Makes the windows begin with that group, of which they hold `count` samples. */
static void move_to(struct receiver *receiver, int64_t group, size_t count)
{
	receiver->group = group;
	receiver->correlating = 0;
	for (size_t antenna = 0; antenna < receiver->antennas; antenna++) {
		sample_queue_keep(&receiver->windows[antenna], count);
		receiver->iq[antenna] = receiver->windows[antenna].iq;
		for (size_t phase = 0; phase < IS95_PHASES; phase++) {
			receiver->matched[antenna][phase].count = 0;
		}
	}
}

void receiver_start(struct receiver *receiver, size_t antennas, int64_t group)
{
	receiver->antennas = antennas;
	move_to(receiver, group, 0);
}

void receiver_lend(struct receiver *receiver, size_t antennas, int64_t group,
		   const struct sample_piece *piece)
{
	receiver_start(receiver, antennas, group);
	memcpy(receiver->iq, piece->iq, sizeof(receiver->iq));
}

bool receiver_take(struct receiver *receiver, struct sample_piece *piece)
{
	const size_t window = RECEIVER_WINDOW / receiver->spacing;

	if (receiver->windows[0].count == window) {
		move_to(receiver, receiver->group + 1, IS95_TAIL_SAMPLES / receiver->spacing);
	}
	const size_t count = MIN(piece->count, window - receiver->windows[0].count);

	for (size_t antenna = 0; antenna < receiver->antennas; antenna++) {
		memcpy(sample_queue_append(&receiver->windows[antenna], count), piece->iq[antenna],
		       count * sizeof(float[2]));
		piece->iq[antenna] += 2 * count;
	}
	piece->count -= count;
	return receiver->windows[0].count == window;
}

int64_t receiver_now(const struct receiver *receiver)
{
	return receiver->group;
}

const float *receiver_samples(const struct receiver *receiver, size_t antenna)
{
	return receiver->iq[antenna];
}

size_t receiver_antennas(const struct receiver *receiver)
{
	return receiver->antennas;
}

struct correlator *receiver_correlator(struct receiver *receiver, size_t antenna)
{
	struct correlator **own = &receiver->correlators[antenna];

	*own = *own ?: correlator_new(IS95_MAX_DELAY, 0, receiver->path);
	if (!(receiver->correlating >> antenna & 1)) {
		receiver->correlating |= 1U << antenna;
		correlator_hold(*own, receiver->iq[antenna]);
	}
	correlator_clear(*own);
	return *own;
}

/* Fingers that are a whole number of chips apart share the work. */
struct complex_row receiver_chips(struct receiver *receiver, size_t antenna, size_t delay)
{
	const size_t phase = delay % IS95_PHASES;
	const size_t first = delay / IS95_PHASES;
	const size_t end =
		(first + IS95_GROUP_CHIPS + FILTER_BATCH - 1) / FILTER_BATCH * FILTER_BATCH;
	struct matched *matched = &receiver->matched[antenna][phase];
	const size_t done = matched->count;

	if (done < end) {
		const size_t spacing = receiver->spacing;
		const size_t sample = (IS95_PHASES * done + phase + spacing - 1) / spacing;

		filter_decimate(receiver->path, receiver->taps[phase % spacing], spacing,
				receiver->iq[antenna] + 2 * sample, end - done,
				(struct complex_row){ matched->re + done, matched->im + done });
		matched->count = end;
	}
	return (struct complex_row){ matched->re + first, matched->im + first };
}

/* The strongest, as far as the rake has room. */
static size_t fingers_of(const struct leg *leg, size_t legs)
{
	return MIN(leg->fingers.count,
		   MIN(IS95_MAX_FINGERS / legs, IS95_MAX_BRANCHES / leg->receiver->antennas));
}

/* Its branches follow the `first`. Returns their number. */
static size_t add_leg(const struct leg *leg, size_t fingers, const struct listener *listener,
		      size_t first)
{
	const struct is95_channel *channel = &listener->channel;
	struct receiver *receiver = leg->receiver;
	const unsigned group = is95_place_at(channel, receiver->group);
	ALIGNED float re[IS95_GROUP_CHIPS];
	ALIGNED float im[IS95_GROUP_CHIPS];
	const struct complex_row chips = { re, im };
	const size_t q_delay = is95_is_hpsk(channel) ? 0 : is95_arm_delay(channel->link, IS95_Q);
	struct is95_short_group pn =
		is95_short_group(&receiver->short_pn, leg->pilot_pn, receiver->group);

	if (is95_is_hpsk(channel)) {
		pn = hpsk_code(pn, is95_rake_spreading(listener->rake), group);
	}
	for (enum channel_id id = 0; id < CHANNEL_SCH0; id++) {
		if (leg->walshes[id] && listener_rake(listener, id)) {
			is95_rake_cover(listener_rake(listener, id), leg->walshes[id]);
		}
	}
	for (size_t branch = 0; branch < receiver->antennas * fingers; branch++) {
		const size_t antenna = branch / fingers;
		const size_t delay = leg->fingers.delays[branch % fingers];

		chips_despread(receiver->path, receiver_chips(receiver, antenna, delay),
			       receiver_chips(receiver, antenna, delay + q_delay), pn.words[IS95_I],
			       pn.words[IS95_Q], IS95_GROUP_WORDS, chips);
		for (enum channel_id id = 0; id < CHANNEL_COUNT; id++) {
			if (listener_rake(listener, id)) {
				is95_rake_add(listener_rake(listener, id), group, first + branch,
					      chips);
			}
		}
	}
	return receiver->antennas * fingers;
}

bool legs_hear(const struct leg *legs, size_t count, const struct listener *listener)
{
	const struct is95_channel *channel = &listener->channel;
	const int64_t now = legs->receiver->group;
	const unsigned group = is95_place_at(channel, now);
	size_t branches = 0;

	for (size_t i = 0; i < count; i++) {
		branches += legs[i].receiver->antennas * fingers_of(&legs[i], count);
	}
	for (enum channel_id id = 0; id < CHANNEL_COUNT && group == 0; id++) {
		const struct is95_channel own =
			traffic_channel_of(channel, id, listener->codes[id]);

		if (own.rc) {
			is95_rake_expect(listener_rake(listener, id), listener->offset_hz);
			is95_rake_begin(listener_rake(listener, id), &own,
					is95_frame_at(channel, now), branches);
		}
	}
	for (size_t i = 0, first = 0; i < count; i++) {
		first += add_leg(&legs[i], fingers_of(&legs[i], count), listener, first);
	}
	return group == IS95_GROUPS - 1;
}

bool legs_power_bit(const struct leg *legs, size_t count, const struct listener *listener)
{
	const unsigned group = is95_place_at(&listener->channel, legs->receiver->group);
	bool down = false;

	for (size_t i = 0, first = 0, end = 0; i < count; i++) {
		end += fingers_of(&legs[i], count);
		if (i + 1 == count || legs[i + 1].power_set != legs[i].power_set) {
			down |= is95_forward_power_bit(listener->rake, group, first, end - first);
			first = end;
		}
	}
	return down;
}

bool receiver_hear(struct receiver *receiver, const struct listener *listener)
{
	const struct leg leg = { receiver, listener->fingers,
				 .pilot_pn = listener->channel.pilot_pn };

	return legs_hear(&leg, 1, listener);
}
