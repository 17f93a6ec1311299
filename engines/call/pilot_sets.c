#include "engines/call/pilot_sets.h"

#include <string.h>

#include "engines/base/maths.h"

#define SECOND_FRAMES 50
#define PN_CHIPS (PILOT_PNS * PILOT_PN_CHIPS)
/* The standard leaves the margin of an idle handoff open. This is 3 dB. */
#define IDLE_MARGIN 2

#define PILOTS_FOREACH(each, sets)                                                                 \
	for (struct pilot * (each) = (sets)->pilots; (each) < (sets)->pilots + (sets)->count;      \
	     (each)++)

/* Table 6.6.6.2.3-1. */
static bool has_expired(const struct pilot_sets *sets, const struct pilot *pilot)
{
	static const unsigned seconds[] = { 0,	1,  2,	4,  6,	 9,   13,  19,
					    27, 39, 55, 79, 112, 159, 225, 319 };

	return pilot->weak_frames > seconds[sets->search.t_tdrop] * SECOND_FRAMES;
}

static double threshold(uint32_t code)
{
	return db_to_ratio(code / -2.0);
}

static struct pilot *find(struct pilot_sets *sets, uint32_t pilot_pn)
{
	PILOTS_FOREACH (pilot, sets) {
		if (pilot->pn == pilot_pn) {
			return pilot;
		}
	}
	return NULL;
}

static size_t size_of(const struct pilot_sets *sets, enum pilot_set set)
{
	size_t size = 0;

	for (size_t i = 0; i < sets->count; i++) {
		size += sets->pilots[i].set == set;
	}
	return size;
}

/* Forgets those that have gone to the remaining set. */
static void sweep(struct pilot_sets *sets)
{
	size_t kept = 0;

	PILOTS_FOREACH (pilot, sets) {
		if (pilot->set != SET_REMAINING) {
			sets->pilots[kept++] = *pilot;
		}
	}
	sets->count = kept;
}

static void move(struct pilot *pilot, enum pilot_set set)
{
	pilot->set = set;
	pilot->age = pilot->beaten = 0;
	pilot->told = false;
	pilot->weak_frames = set >= SET_CANDIDATE ? pilot->weak_frames : 0;
}

/* A full set gives up the pilot that is closest to expiry or oldest, and then the weakest. */
static void trim(struct pilot_sets *sets, enum pilot_set set, size_t most)
{
	while (size_of(sets, set) > most) {
		struct pilot *worst = NULL;

		PILOTS_FOREACH (pilot, sets) {
			const long lead = worst ? (long)(pilot->weak_frames + pilot->age) -
							  (worst->weak_frames + worst->age)
						: 1;

			if (pilot->set == set &&
			    (lead > 0 || (lead == 0 && pilot->ec_io < worst->ec_io))) {
				worst = pilot;
			}
		}
		move(worst, set - 1);
	}
}

static void settle(struct pilot_sets *sets)
{
	trim(sets, SET_CANDIDATE, MAX_CANDIDATE_PILOTS);
	trim(sets, SET_NEIGHBOR, MAX_NEIGHBORS);
	sweep(sets);
}

/* In the remaining set, if it is new. After settle() there is room for one. */
static struct pilot *find_or_add(struct pilot_sets *sets, uint32_t pilot_pn)
{
	struct pilot *pilot = find(sets, pilot_pn);

	if (!pilot) {
		pilot = &sets->pilots[sets->count++];
		*pilot = (struct pilot){ .pn = pilot_pn };
	}
	return pilot;
}

void pilot_sets_start(struct pilot_sets *sets, uint32_t pilot_pn)
{
	*sets = (struct pilot_sets){ .reference = pilot_pn,
				     .count = 1,
				     .pilots = { { pilot_pn, SET_ACTIVE } } };
}

void pilot_sets_configure(struct pilot_sets *sets, const struct system_parameters *system)
{
	sets->search =
		(struct search_parameters){ system->srch_win_a, system->t_add,	 system->t_drop,
					    system->t_comp,	system->t_tdrop, system->srch_win_n,
					    system->srch_win_r };
	sets->max_age = system->nghbr_max_age;
}

static struct pilot *add_neighbor(struct pilot_sets *sets, uint32_t pilot_pn)
{
	if (!find(sets, pilot_pn) && size_of(sets, SET_NEIGHBOR) < MAX_NEIGHBORS) {
		struct pilot *pilot = find_or_add(sets, pilot_pn);

		pilot->set = SET_NEIGHBOR;
		pilot->age = sets->max_age;
	}
	return find(sets, pilot_pn);
}

/* The list comes again and again, and those that stay keep their strengths and their turns. */
void pilot_sets_list(struct pilot_sets *sets, const struct neighbor_list *list)
{
	PILOTS_FOREACH (pilot, sets) {
		bool listed = pilot->set != SET_NEIGHBOR;

		for (size_t i = 0; i < list->count; i++) {
			listed |= list->neighbors[i].pilot_pn == pilot->pn;
		}
		pilot->set = listed ? pilot->set : SET_REMAINING;
	}
	sweep(sets);
	sets->pilot_inc = list->pilot_inc;
	for (const struct neighbor *own = list->neighbors; own < list->neighbors + list->count;
	     own++) {
		struct pilot *pilot = add_neighbor(sets, own->pilot_pn);

		if (pilot) {
			pilot->config = own->config;
		}
	}
}

void pilot_sets_update(struct pilot_sets *sets, const struct neighbor_update *update)
{
	PILOTS_FOREACH (pilot, sets) {
		if (pilot->set == SET_NEIGHBOR && ++pilot->age > sets->max_age) {
			pilot->set = SET_REMAINING;
		}
	}
	sweep(sets);
	sets->pilot_inc = update->pilot_inc;
	for (size_t i = 0; i < update->count; i++) {
		add_neighbor(sets, update->pns[i]);
	}
}

static bool lists(const struct handoff_direction *direction, uint32_t pilot_pn)
{
	bool listed = false;

	for (size_t i = 0; i < direction->count; i++) {
		listed |= direction->pilots[i].pilot_pn == pilot_pn;
	}
	return listed;
}

bool pilot_sets_direct(struct pilot_sets *sets, const struct handoff_direction *direction)
{
	bool disjoint = true;
	unsigned power_set = 0;

	PILOTS_FOREACH (pilot, sets) {
		const bool stays = pilot->set == SET_ACTIVE && lists(direction, pilot->pn);

		disjoint &= !stays;
		if (pilot->set == SET_ACTIVE && !stays) {
			move(pilot, has_expired(sets, pilot) ? SET_NEIGHBOR : SET_CANDIDATE);
		} else if (pilot->set >= SET_CANDIDATE) {
			move(pilot, pilot->set);
		}
	}
	settle(sets);
	for (size_t i = 0; i < direction->count; i++) {
		const struct directed_pilot *own = &direction->pilots[i];
		struct pilot *pilot = find_or_add(sets, own->pilot_pn);

		power_set += i && !own->pwr_comb_ind;
		pilot->set = SET_ACTIVE;
		pilot->power_set = power_set;
		memcpy(pilot->codes, own->codes, sizeof(own->codes));
	}
	if (!lists(direction, sets->reference)) {
		sets->reference = direction->pilots->pilot_pn;
	}
	if (direction->search_included) {
		sets->search = direction->search;
	}
	return disjoint;
}

size_t pilot_sets_watch(const struct pilot_sets *sets, bool in_call,
			struct pilot watched[MAX_WATCHED])
{
	size_t count = 0;
	bool known = false;

	for (enum pilot_set set = SET_ACTIVE; set > SET_REMAINING; set--) {
		const size_t most = set == SET_NEIGHBOR ? count + WATCHED_NEIGHBORS : MAX_WATCHED;

		for (size_t i = 0; i < sets->count; i++) {
			known |= sets->pilots[i].pn == sets->next_remaining;
			if (sets->pilots[i].set == set && count < most) {
				watched[count++] = sets->pilots[i];
			}
		}
	}
	if (in_call && sets->count > 1 && !known) {
		watched[count++] = (struct pilot){ .pn = sets->next_remaining };
	}
	return count;
}

unsigned pilot_sets_window(const struct pilot_sets *sets, enum pilot_set set)
{
	static const unsigned chips[] = { 4,  6,  8,   10,  14,	 20,  28,  40,
					  60, 80, 100, 130, 160, 226, 320, 452 };

	return chips[set == SET_REMAINING  ? sets->search.srch_win_r
		     : set == SET_NEIGHBOR ? sets->search.srch_win_n
					   : sets->search.srch_win_a];
}

static void pass_remaining(struct pilot_sets *sets)
{
	sets->next_remaining += MAX(sets->pilot_inc, 1);
	sets->next_remaining *= sets->next_remaining < PILOT_PNS;
}

void pilot_sets_measure(struct pilot_sets *sets, bool in_call, uint32_t pilot_pn, double ec_io,
			int arrival)
{
	struct pilot *pilot = find_or_add(sets, pilot_pn);
	struct pilot *last = &sets->pilots[sets->count - 1];

	pilot->ec_io = ec_io;
	pilot->arrival = arrival;
	if (find(sets, sets->next_remaining)) {
		pass_remaining(sets);
	}
	if (in_call && pilot->set < SET_CANDIDATE && ec_io > threshold(sets->search.t_add)) {
		move(pilot, SET_CANDIDATE);
	} else if (pilot->set == SET_NEIGHBOR) {
		const struct pilot measured = *pilot;

		memmove(pilot, pilot + 1, (size_t)(last - pilot) * sizeof(*pilot));
		*last = measured;
	}
	settle(sets);
}

void pilot_sets_refer(struct pilot_sets *sets, uint32_t pilot_pn)
{
	const struct pilot *pilot = find(sets, pilot_pn);

	if (pilot && pilot->set == SET_ACTIVE) {
		sets->reference = pilot_pn;
	}
}

const struct pilot *pilot_sets_better(const struct pilot_sets *sets)
{
	const struct pilot *best = sets->pilots;
	double most = 0;

	for (const struct pilot *pilot = best; pilot < sets->pilots + sets->count; pilot++) {
		const double worth = pilot->ec_io * (pilot->set == SET_ACTIVE ? IDLE_MARGIN : 1);

		if (worth > most) {
			most = worth;
			best = pilot;
		}
	}
	return best->set == SET_NEIGHBOR && most > threshold(sets->search.t_drop) ? best : NULL;
}

static unsigned beaten_by(const struct pilot_sets *sets, const struct pilot *candidate)
{
	const double beaten = candidate->ec_io * threshold(sets->search.t_comp);
	unsigned count = 0;

	for (size_t i = 0; i < sets->count; i++) {
		count += sets->pilots[i].set == SET_ACTIVE && sets->pilots[i].ec_io < beaten;
	}
	return count;
}

static bool has_news(const struct pilot_sets *sets, const struct pilot *pilot)
{
	return pilot->set == SET_ACTIVE ? has_expired(sets, pilot)
					: pilot->ec_io > threshold(sets->search.t_add);
}

bool pilot_sets_tick(struct pilot_sets *sets)
{
	bool due = false;

	PILOTS_FOREACH (pilot, sets) {
		if (pilot->set < SET_CANDIDATE) {
			continue;
		}
		pilot->weak_frames =
			pilot->ec_io < threshold(sets->search.t_drop) ? pilot->weak_frames + 1 : 0;
		if (pilot->set == SET_CANDIDATE && has_expired(sets, pilot)) {
			move(pilot, SET_NEIGHBOR);
			continue;
		}
		due |= !pilot->told && has_news(sets, pilot);
		due |= pilot->set == SET_CANDIDATE && beaten_by(sets, pilot) > pilot->beaten;
	}
	settle(sets);
	/* A cell that has named no neighbour could do nothing about a weak pilot. */
	return due && sets->count > 1;
}

struct pilot_report pilot_sets_report(struct pilot_sets *sets)
{
	struct pilot_report report = { .count = 1 };

	PILOTS_FOREACH (pilot, sets) {
		if (pilot->set < SET_CANDIDATE) {
			continue;
		}
		const bool first = pilot->pn == sets->reference;
		const int phase = (int)pilot->pn * PILOT_PN_CHIPS + (first ? 0 : pilot->arrival);

		report.pilots[first ? 0 : report.count++] =
			(struct reported_pilot){ (uint32_t)(phase + PN_CHIPS) % PN_CHIPS,
						 strength_code(pilot->ec_io),
						 !has_expired(sets, pilot) };
		pilot->told |= has_news(sets, pilot);
		pilot->beaten = MAX(pilot->beaten, beaten_by(sets, pilot));
	}
	return report;
}
