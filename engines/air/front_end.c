#include "engines/air/front_end.h"

#include <stdlib.h>
#include <string.h>

#include "engines/air/lock.h"
#include "engines/air/search.h"

#define GROUP ((int64_t)IS95_GROUP_SAMPLES)
/* A search takes a PN period and its looks, and is tried again every 160 ms. */
#define SEARCH_WINDOW ((size_t)IS95_PHASES * IS95_SHORT_CHIPS)
#define SEARCH_LOOKS 2
#define SEARCH_GROUPS 24
#define SEARCH_EVERY 128
/* Samples that are kept. Once there is a pilot fewer will do, and those stay in the cache. */
#define SEARCH_RING ((size_t)1 << 18)
#define RING ((size_t)1 << 14)
/* The groups from look to look, once the first have each had one. */
#define FIRST_LOOKS 32
#define AWAKE_EVERY 8
#define ASLEEP_EVERY 64
#define POWER_GAIN 0.3
/* While it sends, the time reference moves by a sample in so many groups: 3/8 chip a second. */
#define SLEW_GROUPS 512

/* The samples of a stream by their number, of which the latest `size` are there. */
struct ring {
	float *iq;
	size_t size;
};

struct front_end {
	double max_offset_hz;
	struct is95_short_pn short_pn;
	struct ring forward;
	struct ring reverse;
	struct sample_source source; /* its count is that of the samples so far */
	struct lock *lock;
	bool found;
	int64_t groups; /* since the search began, or the pilot was found */
	int64_t next;	/* the next group; or while it searches, the sample at which that ends */
	unsigned pilot_pn;
	struct front_end_status status;
	int64_t unheard;    /* groups since the receiver was asked for */
	int64_t sent_until; /* a sample */
	int lag;	    /* samples from the time reference to the earliest path */
};

/* Where a sample lies. `count` is cut to those that follow it there. */
static float *ring_at(struct ring ring, int64_t sample, size_t *count)
{
	const size_t at = (size_t)sample % ring.size;

	*count = MIN(*count, ring.size - at);
	return ring.iq + 2 * at;
}

static void read_forward(void *context, int64_t first, size_t count, float *iq)
{
	const struct front_end *front = context;

	for (size_t done = 0, part; (part = count - done); done += part) {
		const float *from = ring_at(front->forward, first + (int64_t)done, &part);

		memcpy(iq + 2 * done, from, part * sizeof(float[2]));
	}
}

struct front_end *front_end_new(double max_offset_hz, enum cpu_path path)
{
	struct front_end *front = allocate(sizeof(*front));

	front->max_offset_hz = max_offset_hz;
	is95_short_pn_init(&front->short_pn);
	front->forward.iq = allocate(SEARCH_RING * sizeof(float[2]));
	front->reverse = (struct ring){ allocate(RING * sizeof(float[2])), RING };
	front->source = (struct sample_source){ 0, read_forward, front };
	front->lock = lock_new(&front->source, path);
	front_end_restart(front);
	return front;
}

void front_end_free(struct front_end *front)
{
	lock_free(front->lock);
	free(front->forward.iq);
	free(front->reverse.iq);
	free(front);
}

void front_end_restart(struct front_end *front)
{
	front->forward.size = SEARCH_RING;
	front->found = false;
	front->groups = 0;
	front->next = front->source.count + GROUP;
	front->pilot_pn = 0;
	front->status = (struct front_end_status){ 0 };
}

static struct chip_template pilot_of(const struct front_end *front, int64_t group)
{
	return chip_template(LINK_FORWARD,
			     is95_short_group(&front->short_pn, front->pilot_pn, group), NULL);
}

static void search(struct front_end *front)
{
	const int64_t first = front->source.count - SEARCH_GROUPS * GROUP;
	struct look looks[SEARCH_LOOKS];
	struct peak peak;

	front->next += GROUP;
	if (++front->groups % SEARCH_EVERY != SEARCH_GROUPS) {
		return;
	}
	for (int64_t group = 0; group < SEARCH_LOOKS; group++) {
		looks[group] = (struct look){ pilot_of(front, group), first + group * GROUP };
	}
	if (search_source(&front->source, looks, SEARCH_LOOKS, SEARCH_WINDOW, front->max_offset_hz,
			  &peak)) {
		lock_start(front->lock, 0, first + (int64_t)peak.delay, peak.offset_hz);
		front->forward.size = RING;
		front->found = true;
		front->groups = 0;
		/* The first that lies wholly ahead. */
		front->next = SEARCH_GROUPS - (int64_t)peak.delay / GROUP + 1;
	}
}

static void look(struct front_end *front)
{
	struct front_end_status *status = &front->status;
	const struct chip_template pilot = pilot_of(front, status->group);
	const struct sighting sighting = lock_look(front->lock, status->group, &pilot);

	status->power += (status->locked ? POWER_GAIN : 1) * (sighting.received - status->power);
	status->unseen = sighting.strength > 0 ? 0 : status->unseen;
	status->ec_io = sighting.received > 0 ? tracker_ec_io(lock_tracker(front->lock)) : 0;
	status->offset_hz = tracker_offset_hz(lock_tracker(front->lock));
	status->clock_error = lock_clock_error(front->lock);
}

/* 6.1.5.1: the cell's fingers must be able to follow, so the reference moves slowly. */
static void follow_earliest(struct front_end *front, int moved)
{
	front->lag = MAX(MIN(front->lag + moved, IS95_MAX_DELAY), -IS95_MAX_DELAY);
	if (!front->status.locked || !front->sent_until ||
	    front->source.count - front->sent_until > SLEW_GROUPS * GROUP) {
		front->lag = 0;
	} else if (front->status.group % SLEW_GROUPS == 0) {
		front->lag -= (front->lag > 0) - (front->lag < 0);
	}
}

static void follow(struct front_end *front)
{
	struct front_end_status *status = &front->status;
	const int64_t every = front->unheard++ < IS95_GROUPS ? AWAKE_EVERY : ASLEEP_EVERY;

	status->group = front->next++;
	status->unseen++;
	if (front->groups++ < FIRST_LOOKS || status->group % every == 0) {
		look(front);
	}
	if (!status->locked || status->group % IS95_GROUPS == 0) {
		follow_earliest(front, lock_settle(front->lock));
	}
	status->locked = true;
	status->sample = lock_sample(front->lock, status->group);
}

/* Up to `count` samples of each stream, as far as they lie together in the rings. */
static void exchange(struct front_end *front, struct duplex_piece *piece, size_t count)
{
	float *reverse = ring_at(front->reverse, front->source.count, &count);
	float *forward = ring_at(front->forward, front->source.count, &count);
	const size_t bytes = count * sizeof(float[2]);

	memcpy(forward, piece->forward, bytes);
	if (piece->reverse) {
		memcpy(piece->reverse, reverse, bytes);
		piece->reverse += 2 * count;
	}
	if (front->source.count < front->sent_until) {
		memset(reverse, 0, bytes);
	}
	piece->forward += 2 * count;
	piece->count -= count;
	front->source.count += (int64_t)count;
}

bool front_end_step(struct front_end *front, struct duplex_piece *piece)
{
	const int64_t due = front->found ? lock_horizon(front->lock, front->next) : front->next;

	while (front->source.count < due) {
		if (!piece->count) {
			return false;
		}
		exchange(front, piece, MIN(piece->count, (size_t)(due - front->source.count)));
	}
	(front->found ? follow : search)(front);
	return true;
}

struct front_end_status front_end_status(const struct front_end *front)
{
	return front->status;
}

struct receiver *front_end_receiver(struct front_end *front, struct fingers *fingers)
{
	front->unheard = 0;
	return lock_receiver(front->lock, front->status.group, fingers);
}

void front_end_set_time(struct front_end *front, int64_t chips)
{
	const int64_t groups = lock_move_time(front->lock, chips);

	front->next += groups;
	front->status.group += groups;
	front->pilot_pn =
		(front->pilot_pn + (unsigned)(chips / IS95_WORD_CHIPS)) % IS95_SHORT_WORDS;
}

void front_end_send(struct front_end *front, struct emission emission, unsigned delay_chips)
{
	const int64_t first = lock_sample(front->lock, front->status.group + FRONT_END_AHEAD) -
			      front->lag + (int64_t)delay_chips * IS95_PHASES;

	for (size_t done = 0, part; (part = IS95_GROUP_SAMPLES - done); done += part) {
		float *to = ring_at(front->reverse, first + (int64_t)done, &part);

		memcpy(to, emission.iq + 2 * done, part * sizeof(float[2]));
		lock_turn(front->lock, first + (int64_t)done, part, to);
	}
	front->sent_until = MAX(front->sent_until, first + GROUP);
}
