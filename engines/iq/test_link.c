#include "engines/iq/test_link.h"

#include <stdlib.h>
#include <string.h>

#include "engines/cell/cell.h"
#include "engines/run/snapshots.h"
#include "engines/run/test_control.h"
#include "engines/service/segment.h"

/* No message is lost or late, and the first has to follow the Service Connect Message. */
#define DIRECTIVE_LEAD 4

struct test_link {
	struct run_settings settings;
	enum link_id id;
	struct cell *cell;
	struct test_control control;
	struct totals totals;
	int64_t first_frame;
	int64_t action_frame; /* of the next directive */
};

static bool is_sync_frame(const struct test_link *link, int64_t frame)
{
	return segment_offset(link->settings.call.esn, link->id, frame) == 0;
}

/* Before each of the link's sync frames: the first starts the test, and the others copy. */
static void direct(int64_t frame, void *context)
{
	struct test_link *link = context;

	test_control_assign(&link->control, &(struct schedule){ .sync_frame = { frame, frame } },
			    frame);
	if (frame + DIRECTIVE_LEAD == link->action_frame) {
		test_control_direct(&link->control, link->action_frame);
		link->action_frame += SEGMENT_FRAMES;
	}
}

static void skip_to(struct test_link *link, int64_t frame)
{
	while (cell_time(link->cell) < frame) {
		cell_play(link->cell, link->id, PLAYBACK_SKIP, NULL);
	}
}

struct test_link *test_link_new(const struct iq_settings *settings, int64_t frame)
{
	struct test_link *link = allocate(sizeof(*link));
	struct call_settings *call = &link->settings.call;

	link->id = settings->radio.format.link;
	link->first_frame = frame;
	link->settings = settings->run;

	int64_t sync_frame = frame - segment_offset(call->esn, link->id, frame);

	/* The messages that set the call up are not on the recording, so they cost it no frames. */
	call->in_band = false;
	link->settings.method.segments = RUN_MAX_FRAMES / SEGMENT_FRAMES; /* for its SCHs */
	call->connect_from = CONNECT_AT_ONCE;
	link->action_frame = ON_BOUNDARY(sync_frame);
	link->cell = cell_new(link->action_frame - call_connect_lead(call), 1);
	link->control = (struct test_control){ cell_dial(link->cell, call, 1), &link->settings,
					       .plan = call->plan };
	link->totals = totals_open(&link->settings);
	call_use(link->control.call, &(struct call_user){ .sending = direct, .context = link });
	call_measure(link->control.call, &link->settings.air, (int64_t[]){ sync_frame, sync_frame },
		     INT64_MAX);
	skip_to(link, frame);
	return link;
}

void test_link_free(struct test_link *link)
{
	cell_free(link->cell);
	totals_close(&link->totals);
	free(link);
}

void test_link_send(struct test_link *link, struct iq_frame *frame)
{
	cell_play(link->cell, link->id, PLAYBACK_SEND, iq_blocks(frame));
}

/* After a sync frame. The reference mobile is the only one, so its counters need no retrieval. */
static struct snapshot *take_snapshot(struct test_link *link)
{
	struct totals *totals = &link->totals;
	struct reading *readings = allocate(totals->count * sizeof(*readings));
	struct error ignored;

	totals_read_own(totals, link->control.call, link->id, readings, &ignored);
	for (size_t i = 0; i < totals->count; i++) {
		memcpy(readings[i].values, readings[i].truth, sizeof(readings[i].values));
	}
	totals_add(totals, totals->segment + 1, readings, &ignored);
	free(readings);

	struct snapshot *snapshot = snapshot_of_totals(totals, link->control.call);

	snapshot->sync_frame[link->id] = cell_time(link->cell) - 1;
	return snapshot;
}

struct snapshot *test_link_receive(struct test_link *link, struct iq_frame *heard)
{
	int64_t frame = cell_time(link->cell);

	cell_play(link->cell, link->id, PLAYBACK_RECEIVE, iq_blocks(heard));
	return frame > link->first_frame && is_sync_frame(link, frame) ? take_snapshot(link) : NULL;
}

struct snapshot *test_link_finish(struct test_link *link)
{
	skip_to(link,
		next_sync_frame(link->settings.call.esn, link->id, cell_time(link->cell)) + 1);
	return take_snapshot(link);
}
