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

/* The looks after which a pilot's strength counts, and after which one that is missing is lost. */
#define SURE_LOOKS 8
#define PATIENT_LOOKS 16
/* The time reference moves to an active pilot that is so many times stronger. */
#define REFERENCE_MARGIN 2
/* No pilot is followed further from the reference, in samples. That is 208 us. */
#define FURTHEST 1024

/* A pilot that is followed. */
struct site {
	struct lock *lock; /* NULL until it is first needed, and then kept */
	struct watched_pilot pilot;
	int64_t looks;
};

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
	size_t count;
	struct site sites[FRONT_END_MAX_PILOTS + 1]; /* the first is the time reference */
	bool found;
	int64_t groups; /* since the search began, or the pilot was found */
	int64_t next;	/* the next group; or while it searches, the sample at which that ends */
	enum cpu_path path;
	struct front_end_status status;
	int64_t unheard;    /* groups since the receiver was asked for */
	int64_t sent_until; /* a sample */
	int lag;	    /* samples from the time reference to the earliest path */
	double cycles;	    /* that keep its carrier's phase when the reference changes */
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
	front->path = path;
	front->sites->lock = lock_new(&front->source, path);
	front_end_restart(front);
	return front;
}

void front_end_free(struct front_end *front)
{
	for (size_t i = 0; i < ARRAY_SIZE(front->sites) && front->sites[i].lock; i++) {
		lock_free(front->sites[i].lock);
	}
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
	front->count = 1;
	front->sites->pilot.pilot_pn = 0;
	front->status = (struct front_end_status){ 0 };
}

static struct chip_template pilot_of(const struct front_end *front, const struct site *site,
				     int64_t group)
{
	return chip_template(LINK_FORWARD,
			     is95_short_group(&front->short_pn, site->pilot.pilot_pn, group), NULL);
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
		looks[group] = (struct look){ pilot_of(front, front->sites, group),
					      first + group * GROUP };
	}
	if (search_source(&front->source, looks, SEARCH_LOOKS, SEARCH_WINDOW, front->max_offset_hz,
			  &peak)) {
		lock_start(front->sites->lock, 0, first + (int64_t)peak.delay, peak.offset_hz);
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
	const struct chip_template pilot = pilot_of(front, front->sites, status->group);
	const struct sighting sighting = lock_look(front->sites->lock, status->group, &pilot);

	status->power += (status->locked ? POWER_GAIN : 1) * (sighting.received - status->power);
	status->unseen = sighting.strength > 0 ? 0 : status->unseen;
	status->ec_io = sighting.received > 0 ? tracker_ec_io(lock_tracker(front->sites->lock)) : 0;
	status->offset_hz = tracker_offset_hz(lock_tracker(front->sites->lock));
	status->clock_error = lock_clock_error(front->sites->lock);
	front->sites->looks++;
	for (struct site *site = front->sites + 1; site < front->sites + front->count; site++) {
		const struct chip_template own = pilot_of(front, site, status->group);

		lock_look(site->lock, status->group, &own);
		site->looks++;
	}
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

static double strength_of(const struct site *site)
{
	return site->looks < SURE_LOOKS ? 0 : tracker_ec_io(lock_tracker(site->lock));
}

/* In samples, after the reference. */
static int arrival_of(const struct front_end *front, const struct site *site)
{
	return (int)(lock_sample(site->lock, front->status.group) -
		     lock_sample(front->sites->lock, front->status.group));
}

static void swap_sites(struct site *one, struct site *other)
{
	const struct site kept = *one;

	*one = *other;
	*other = kept;
}

/* The mobile's own signal goes on with neither its time nor its phase jumping. */
static void choose_reference(struct front_end *front)
{
	struct site *best = front->sites;
	double most = best->pilot.active ? REFERENCE_MARGIN * strength_of(best) : -1;

	for (struct site *site = best + 1; site < front->sites + front->count; site++) {
		if (site->pilot.active && strength_of(site) > most) {
			most = strength_of(site);
			best = site;
		}
	}
	if (best != front->sites) {
		front->cycles += lock_phase(front->sites->lock, front->sent_until) -
				 lock_phase(best->lock, front->sent_until);
		front->lag += arrival_of(front, best);
		swap_sites(front->sites, best);
	}
}

static void start_site(struct front_end *front, struct site *site)
{
	lock_start_beside(site->lock, front->sites->lock, front->status.group);
	site->looks = 0;
}

static void settle_others(struct front_end *front)
{
	for (struct site *site = front->sites + 1; site < front->sites + front->count; site++) {
		lock_settle(site->lock);
		if ((site->looks >= PATIENT_LOOKS && strength_of(site) == 0) ||
		    abs(arrival_of(front, site)) > FURTHEST) {
			start_site(front, site);
		}
	}
	choose_reference(front);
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
		follow_earliest(front, lock_settle(front->sites->lock));
		settle_others(front);
	}
	status->locked = true;
	status->sample = lock_sample(front->sites->lock, status->group);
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
	int64_t due = front->found ? 0 : front->next;

	for (size_t i = 0; front->found && i < front->count; i++) {
		due = MAX(due, lock_horizon(front->sites[i].lock, front->next));
	}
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

/* The place after the last, if it is not followed. */
static struct site *site_of(struct front_end *front, unsigned pilot_pn)
{
	struct site *site = front->sites;

	while (site < front->sites + front->count && site->pilot.pilot_pn != pilot_pn) {
		site++;
	}
	return site;
}

static void drop_unlisted(struct front_end *front, const struct watched_pilot *pilots, size_t count)
{
	for (size_t i = front->count; i-- > 1;) {
		bool listed = false;

		for (size_t k = 0; k < count; k++) {
			listed |= pilots[k].pilot_pn == front->sites[i].pilot.pilot_pn;
		}
		if (!listed) {
			swap_sites(&front->sites[i], &front->sites[--front->count]);
		}
	}
}

void front_end_watch(struct front_end *front, const struct watched_pilot *pilots, size_t count)
{
	drop_unlisted(front, pilots, count);
	front->sites->pilot.active = false;
	for (const struct watched_pilot *pilot = pilots; pilot < pilots + count; pilot++) {
		struct site *site = site_of(front, pilot->pilot_pn);

		if (site == front->sites + front->count) {
			site->lock =
				site->lock ? site->lock : lock_new(&front->source, front->path);
			start_site(front, site);
			front->count++;
		}
		site->pilot = *pilot;
		tracker_confine(lock_tracker(site->lock),
				pilot->active ? FURTHEST : pilot->window_chips * IS95_PHASES / 2);
	}
	if (!front->sites->pilot.active) {
		choose_reference(front);
	}
}

struct pilot_reading front_end_reading(struct front_end *front, unsigned pilot_pn)
{
	const struct site *site = site_of(front, pilot_pn);

	if (site == front->sites + front->count || site->looks < SURE_LOOKS) {
		return (struct pilot_reading){ 0 };
	}
	return (struct pilot_reading){ true, site == front->sites, strength_of(site),
				       arrival_of(front, site) / IS95_PHASES };
}

struct receiver *front_end_receiver_of(struct front_end *front, unsigned pilot_pn,
				       struct fingers *fingers)
{
	front->unheard = 0;
	return lock_receiver(site_of(front, pilot_pn)->lock, front->status.group, fingers);
}

struct receiver *front_end_receiver(struct front_end *front, struct fingers *fingers)
{
	return front_end_receiver_of(front, front->sites->pilot.pilot_pn, fingers);
}

void front_end_set_time(struct front_end *front, int64_t chips)
{
	const int64_t groups = lock_move_time(front->sites->lock, chips);
	unsigned *pilot_pn = &front->sites->pilot.pilot_pn;

	front->next += groups;
	front->status.group += groups;
	*pilot_pn = (*pilot_pn + (unsigned)(chips / IS95_WORD_CHIPS)) % IS95_SHORT_WORDS;
}

void front_end_send(struct front_end *front, struct emission emission, unsigned delay_chips)
{
	const int64_t first =
		lock_sample(front->sites->lock, front->status.group + FRONT_END_AHEAD) -
		front->lag + (int64_t)delay_chips * IS95_PHASES;

	for (size_t done = 0, part; (part = IS95_GROUP_SAMPLES - done); done += part) {
		float *to = ring_at(front->reverse, first + (int64_t)done, &part);

		lock_turn(front->sites->lock, first + (int64_t)done, front->cycles,
			  emission.iq + 2 * done, part, to);
	}
	front->sent_until = MAX(front->sent_until, first + GROUP);
}
