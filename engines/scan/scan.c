#include "engines/scan/scan.h"

#include <inttypes.h>
#include <stdlib.h>

#include "engines/air/search.h"

/* The first cell may be anywhere. Its carrier then tells where the others' are, to this. */
#define WIDE_LOOKS 2
#define NEAR_LOOKS 8
#define NEAR_HZ 1000
/* While there is no cell, the wide search is tried again with one look after so many stretches. */
#define WIDE_EVERY 4
/* A search and the first looks at what it finds read so many samples. */
#define SEARCH_SAMPLES (PN_PERIOD_SAMPLES + 3 * IS95_FRAME_SAMPLES)
#define TIMING_STRETCHES 5

struct pilot {
	struct follower *follower;
	const struct follower *echo_of; /* the cell of which it is a far path, or NULL */
	int64_t echo_lag;
	int inferred_pn; /* or -1 */
};

struct scan {
	struct tuning mirror;
	struct sample_source upright;
	double max_offset_hz;
	struct message_sink sink;
	struct is95_short_pn short_pn;
	unsigned stretches;
	double centre_hz; /* of the first cell */
	size_t count;
	struct pilot pilots[SCAN_MAX_CELLS];
};

struct scan *scan_new(const struct sample_source *source, double max_offset_hz,
		      struct message_sink sink)
{
	struct scan *scan = allocate(sizeof(*scan));

	scan->mirror.input = source;
	scan->max_offset_hz = max_offset_hz;
	scan->sink = sink;
	is95_short_pn_init(&scan->short_pn);
	return scan;
}

void scan_free(struct scan *scan)
{
	for (size_t i = 0; i < scan->count; i++) {
		follower_free(scan->pilots[i].follower);
	}
	free(scan);
}

static bool is_followed(const struct scan *scan, int64_t sample)
{
	for (size_t i = 0; i < scan->count; i++) {
		if (imaxabs(follower_lag(scan->pilots[i].follower, sample)) <= SEARCH_APART) {
			return true;
		}
	}
	return false;
}

/* In a PN period from sample `from` on. */
static void search(struct scan *scan, int64_t oldest, int64_t from, size_t count, double reach_hz)
{
	struct tuning tuning = { &scan->upright, -scan->centre_hz / IS95_SAMPLE_HZ, false };
	const struct sample_source centred = samples_tuned(&tuning);
	struct look looks[NEAR_LOOKS];
	struct peak peaks[SCAN_MAX_CELLS];

	for (size_t i = 0; i < count; i++) {
		const struct is95_short_group pn = is95_short_group(&scan->short_pn, 0, (int64_t)i);

		looks[i] = (struct look){ chip_template(LINK_FORWARD, pn, NULL),
					  from + (int64_t)(i * IS95_GROUP_SAMPLES) };
	}
	const size_t found = search_all(&centred, looks, count, PN_PERIOD_SAMPLES, reach_hz, peaks,
					SCAN_MAX_CELLS);
	const bool are_first = !scan->count;

	for (size_t i = 0; i < found && scan->count < SCAN_MAX_CELLS; i++) {
		const int64_t sample = from + (int64_t)peaks[i].delay;

		if (!is_followed(scan, sample)) {
			scan->pilots[scan->count++] = (struct pilot){
				follower_new(&scan->upright, oldest, sample,
					     scan->centre_hz + peaks[i].offset_hz, scan->sink),
				.inferred_pn = -1,
			};
		}
	}
	if (found && are_first) {
		scan->centre_hz = peaks[0].offset_hz;
	}
}

static void find_pilots(struct scan *scan, int64_t oldest, int64_t from, bool widely)
{
	for (int mirrored = 0; widely && !scan->count && mirrored < 2; mirrored++) {
		scan->mirror.mirrored = mirrored;
		scan->upright = samples_tuned(&scan->mirror);
		search(scan, oldest, from, scan->stretches ? 1 : WIDE_LOOKS, scan->max_offset_hz);
	}
	if (scan->count) {
		search(scan, oldest, from, NEAR_LOOKS, NEAR_HZ);
	}
}

/*
 * A pilot that turns out to have another's PILOT_PN is a far path of that cell, or else the same
 * cell after lost samples. Returns where it now is in the list.
 */
static size_t meet_namesake(struct scan *scan, size_t place)
{
	struct pilot *own = &scan->pilots[place];
	const struct scanned_cell cell = follower_findings(own->follower);

	for (size_t i = 0; i < place; i++) {
		struct follower *other = scan->pilots[i].follower;
		const struct scanned_cell known = follower_findings(other);

		if (scan->pilots[i].echo_of || known.pn_source != PN_READ ||
		    known.pilot_pn != cell.pilot_pn) {
			continue;
		}
		if (follower_sees(other)) {
			own->echo_of = other;
			own->echo_lag = follower_lag(other, follower_period(own->follower));
			follower_mute(own->follower);
			break;
		}
		follower_succeed(own->follower, other);
		for (size_t k = 0; k < scan->count; k++) {
			if (scan->pilots[k].echo_of == other) {
				scan->pilots[k].echo_of = own->follower;
			}
		}
		follower_free(other);
		scan->count--;
		for (size_t k = i; k < scan->count; k++) {
			scan->pilots[k] = scan->pilots[k + 1];
		}
		return place - 1;
	}
	return place;
}

/* Cells keep the same time, so one that is too weak to be read is placed by one that was read. */
static void infer_offsets(struct scan *scan)
{
	for (size_t i = 0; i < scan->count; i++) {
		const struct follower *known = scan->pilots[i].follower;
		const struct scanned_cell cell = follower_findings(known);

		if (cell.pn_source != PN_READ || !follower_sees(known)) {
			continue;
		}
		for (struct pilot *own = scan->pilots; own < scan->pilots + scan->count; own++) {
			const int64_t lag = follower_lag(known, follower_period(own->follower));
			const int64_t offsets = (lag + PN_PERIOD_SAMPLES + PN_OFFSET_SAMPLES / 2) /
						PN_OFFSET_SAMPLES;

			if (own->inferred_pn < 0 && follower_sees(own->follower)) {
				own->inferred_pn =
					(int)((cell.pilot_pn + offsets) % IS95_SHORT_WORDS);
			}
		}
		return;
	}
}

static void follow_all(struct scan *scan, int64_t oldest, bool is_last)
{
	for (size_t i = 0; i < scan->count; i++) {
		while (follower_advance(scan->pilots[i].follower, oldest, is_last)) {
			i = meet_namesake(scan, i);
		}
	}
}

void scan_advance(struct scan *scan, int64_t oldest, bool is_last)
{
	scan->upright = samples_tuned(&scan->mirror);

	const int64_t late = scan->upright.count - SEARCH_SAMPLES;

	if (!scan->stretches) {
		find_pilots(scan, oldest, oldest, true);
	}
	follow_all(scan, oldest, is_last);
	if (late > oldest) {
		find_pilots(scan, oldest, late, is_last || scan->stretches % WIDE_EVERY == 0);
		follow_all(scan, oldest, is_last);
	}
	infer_offsets(scan);
	scan->stretches++;
}

static int by_strength(const void *a, const void *b)
{
	const double more =
		((const struct scanned_cell *)b)->ec_io - ((const struct scanned_cell *)a)->ec_io;

	return (more > 0) - (more < 0);
}

static void add_echoes(const struct scan *scan, const struct follower *own,
		       struct scanned_cell *cell)
{
	for (const struct pilot *far = scan->pilots; far < scan->pilots + scan->count; far++) {
		if (far->echo_of == own && cell->path_count < SCAN_MAX_PATHS) {
			const double ec_io = follower_findings(far->follower).ec_io;

			cell->paths[cell->path_count++] =
				(struct scanned_path){ (double)far->echo_lag / IS95_PHASES, ec_io };
			cell->ec_io += ec_io;
		}
	}
}

size_t scan_cells(const struct scan *scan, struct scanned_cell cells[SCAN_MAX_CELLS])
{
	size_t count = 0;

	for (const struct pilot *own = scan->pilots; own < scan->pilots + scan->count; own++) {
		struct scanned_cell cell = follower_findings(own->follower);

		if (own->echo_of || !(cell.ec_io > 0)) {
			continue;
		}
		if (cell.pn_source == PN_UNKNOWN && own->inferred_pn >= 0) {
			cell.pn_source = PN_INFERRED;
			cell.pilot_pn = (unsigned)own->inferred_pn;
		}
		add_echoes(scan, own->follower, &cell);
		cell.mirrored = scan->mirror.mirrored;
		cell.offset_hz *= cell.mirrored ? -1 : 1;
		cells[count++] = cell;
	}
	qsort(cells, count, sizeof(*cells), by_strength);
	return count;
}

bool scan_time(const struct sample_source *source, unsigned pilot_pn, double max_offset_hz,
	       struct cell_time *time)
{
	struct sample_source start = { 0, source->read, source->context };
	struct scan *scan = scan_new(&start, max_offset_hz, (struct message_sink){ 0 });
	struct scanned_cell *cells = allocate(SCAN_MAX_CELLS * sizeof(*cells));
	bool found = false;

	while (!found && start.count < MIN(source->count, TIMING_STRETCHES * SCAN_STRETCH)) {
		start.count = MIN(MAX(start.count, SCAN_STRETCH) + SCAN_STRETCH, source->count);
		scan_advance(scan, 0, start.count == source->count);
		for (size_t i = scan_cells(scan, cells); i-- > 0;) {
			if (cells[i].pn_source == PN_READ &&
			    (pilot_pn == ANY_PILOT_PN || pilot_pn == cells[i].pilot_pn)) {
				time->frame = (cells[i].first_chip + IS95_FRAME_CHIPS / 2) /
					      IS95_FRAME_CHIPS;
				time->pilot_pn = cells[i].pilot_pn;
				found = true;
			}
		}
	}
	free(cells);
	scan_free(scan);
	return found;
}
