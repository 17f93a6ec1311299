#include <stdlib.h>

#include "engines/cell/state.h"

/* The pilot has code 0, paging channels 1 to 7 and the sync channel 32 (IS-95 7.1.3.1.8). */
#define TRAFFIC_CODES (~UINT64_C(0xFF) & ~(UINT64_C(1) << 32))

struct cell_workspace *cell_workspace_new(void)
{
	struct cell_workspace *workspace = allocate(sizeof(*workspace));

	workspace->modem = modem_new();
	workspace->links.link = modem_workspace(workspace->modem);
	return workspace;
}

void cell_workspace_free(struct cell_workspace *workspace)
{
	call_link_workspace_release(&workspace->links);
	modem_free(workspace->modem);
	buffer_release(&workspace->sent);
	buffer_release(&workspace->received);
	free(workspace);
}

struct modem *cell_workspace_modem(struct cell_workspace *workspace)
{
	return workspace->modem;
}

struct cell *cell_new(int64_t system_time, unsigned batch)
{
	struct cell *cell = allocate(sizeof(*cell));

	*cell = (struct cell){ system_time, batch, .free_codes = TRAFFIC_CODES };
	return cell;
}

void cell_free(struct cell *cell)
{
	while (cell->calls) {
		cell_remove(cell, cell->calls);
	}
	free(cell);
}

int64_t cell_time(const struct cell *cell)
{
	return cell->time;
}

/* What points at this call in the list, or with NULL at its end. */
static struct call **place_of(struct cell *cell, const struct call *call)
{
	struct call **place = &cell->calls;

	while (*place != call) {
		place = &(*place)->next;
	}
	return place;
}

struct call *cell_dial(struct cell *cell, const struct call_settings *settings, uint32_t number)
{
	if (!cell->free_codes) {
		return NULL;
	}
	unsigned walsh = (unsigned)__builtin_ctzll(cell->free_codes);
	struct call *call = call_new(settings, number, cell->time, walsh);

	cell->free_codes &= ~(UINT64_C(1) << walsh);
	*place_of(cell, NULL) = call;
	return call;
}

void cell_remove(struct cell *cell, struct call *call)
{
	cell->free_codes |= UINT64_C(1) << call->links[LINK_FORWARD].walsh;
	*place_of(cell, call) = call->next;
	call_free(call);
}

static bool awaits_page(const struct call *call)
{
	return !call->paged && call->bs.state == BS_ST_PAGING;
}

static bool has_pages(const struct cell *cell)
{
	const struct call *call = cell->calls;

	while (call && !awaits_page(call)) {
		call = call->next;
	}
	return call;
}

size_t cell_answers_needed(const struct cell *cell, const struct call *call)
{
	if (has_pages(cell) || call->bs.state == BS_ST_IDLE) {
		return 0;
	}
	if (call->bs.state == BS_ST_PAGING) {
		return 1;
	}
	return cell->time - call->page.first_frame >= call->settings.loop_delay ? cell->batch : 0;
}

void cell_step(struct cell *cell, struct cell_workspace *workspace, const struct buffer *answers,
	       struct buffer *stream)
{
	bool paging = has_pages(cell);

	for (struct call *call = cell->calls; call; call = call->next, answers++) {
		if (awaits_page(call)) {
			exchange_page(call, stream);
		} else if (!paging && !call->cleared) {
			exchange_frames(call, workspace, cell->batch, answers, stream);
		}
	}
	cell->time += paging ? 0 : cell->batch;
}
