#include "engines/cell/sectors.h"

#include <math.h>
#include <string.h>

#include "engines/cell/state.h"

/* Of a fade from one sector to the next. The rest of a segment has time to drop the old one. */
#define FADE_FRAMES 320

_Static_assert(CELL_MAX_SECTORS == AIR_MAX_SECTORS, "the radio has each sector");

static size_t next_sync(void *context, struct is95_opening opening, uint8_t *octets)
{
	const struct common_channels *own = context;

	return own == own->all->each ? switchboard_sync(own->all->board, opening, octets)
				     : overhead_sync(&own->settings, opening.chip, octets);
}

/* All page alike but for their overhead, which is of one size. So they have the same openings. */
static size_t lead_paging(void *context, struct is95_opening opening, uint8_t *octets)
{
	struct sectors *all = ((struct common_channels *)context)->all;
	const struct pager *pager = &all->board->pager;
	const unsigned overhead = pager->next_overhead;
	const size_t size = switchboard_paging(all->board, opening, octets);

	for (struct common_channels *own = all->each + 1; own < all->each + all->count; own++) {
		uint8_t entry[1 + MESSAGE_MAX_OCTETS] = { (uint8_t)size };

		memcpy(entry + 1, octets, size);
		if (pager->next_overhead != overhead) {
			overhead_message(&own->settings, pager->epoch, overhead, entry + 1);
		}
		buffer_append(&own->pages, entry, 1 + size);
	}
	return size;
}

static size_t follow_paging(void *context, struct is95_opening opening UNUSED, uint8_t *octets)
{
	struct buffer *pages = &((struct common_channels *)context)->pages;
	const size_t size = *buffer_data(pages);

	memcpy(octets, buffer_data(pages) + 1, size);
	buffer_consume(pages, 1 + size);
	return size;
}

static void on_probe(const uint8_t *octets, size_t size, unsigned delay UNUSED, void *context)
{
	const struct common_channels *own = context;

	switchboard_access(own->all->board, (unsigned)(own - own->all->each), octets, size);
}

void sectors_open(struct sectors *sectors, struct switchboard *board,
		  struct cell_radio_user users[CELL_MAX_SECTORS])
{
	*sectors = (struct sectors){ board, .count = 1 + board->settings.neighbor_count };
	for (size_t i = 0; i < sectors->count; i++) {
		struct common_channels *own = &sectors->each[i];

		*own = (struct common_channels){ sectors, .settings = board->settings };
		if (i) {
			own->settings.pilot_pn = board->settings.neighbors[i - 1];
			own->settings.neighbors[i - 1] = board->settings.pilot_pn;
		}
		sectors->shares[i] = 1 / (double)sectors->count;
		users[i] = (struct cell_radio_user){ next_sync, i ? follow_paging : lead_paging,
						     on_probe, own };
	}
}

void sectors_close(struct sectors *sectors)
{
	for (size_t i = 0; i < sectors->count; i++) {
		buffer_release(&sectors->each[i].pages);
	}
}

static int64_t first_measured(const struct call *call)
{
	int64_t first = NO_FRAME;

	for (const struct call_link *link = call->links; link < call->links + LINK_COUNT; link++) {
		if (link->air && link->air->channels[link->id]) {
			first = MIN(first, link->first_frame);
		}
	}
	return first;
}

/* The call's own sector rises first. The next does as the measurement begins, and in each segment.
 */
static void choose_rising(struct sectors *sectors, const struct call *call)
{
	if (!sectors->fading) {
		sectors->rising = (unsigned)__builtin_ctz(call->air.handoff.sectors);
		sectors->turn_frame = INT64_MIN;
	}
	if (sectors->turn_frame == INT64_MIN && first_measured(call) != NO_FRAME) {
		sectors->turn_frame = first_measured(call);
	}
	if (sectors->turn_frame != INT64_MIN &&
	    cell_time(sectors->board->cell) >= sectors->turn_frame) {
		sectors->rising = (sectors->rising + 1) % (unsigned)sectors->count;
		sectors->turn_frame = call->settings.manner.handoff == HANDOFF_WITHHELD
					      ? NO_FRAME
					      : sectors->turn_frame + SEGMENT_FRAMES;
	}
}

void sectors_step(struct sectors *sectors)
{
	const struct call *call = sectors->board->cell->calls;
	double targets[CELL_MAX_SECTORS];
	double furthest = 0;

	while (call && (call->cleared || call->bs.state < BS_ST_CONNECTED)) {
		call = call->next;
	}
	const bool fading = call && handoff_fades(call->settings.manner.handoff);

	if (fading) {
		choose_rising(sectors, call);
	}
	sectors->fading = fading;
	for (size_t i = 0; i < sectors->count; i++) {
		targets[i] = fading ? i == sectors->rising : 1 / (double)sectors->count;
		furthest = fmax(furthest, fabs(targets[i] - sectors->shares[i]));
	}
	const double rest = 1 - 1 / fmax(furthest * FADE_FRAMES * IS95_GROUPS, 1);

	for (size_t i = 0; i < sectors->count; i++) {
		sectors->shares[i] = targets[i] + rest * (sectors->shares[i] - targets[i]);
	}
}
