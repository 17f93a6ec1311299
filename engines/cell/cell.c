#include <stdlib.h>

#include "engines/cell/state.h"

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

	*cell = (struct cell){ system_time, batch, .codes = walsh_pool_of_cell() };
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

/*
 * The length of the Walsh function that a channel needs, or 0. An SCH holds one for its highest
 * rate, and sends a lower one on the longer function of the same number. A call that is not on the
 * air has each link to itself, and so just one code.
 */
static unsigned length_for(const struct call_settings *settings, enum channel_id channel)
{
	const struct service_config *config = &settings->config;
	const unsigned rate = 1U << config->sch[LINK_FORWARD]->max_rate;

	if (!settings->samples) {
		return channel == CHANNEL_FCH ? forward_walsh_length(1, 1) : 0;
	}
	const struct channel_layout layout = layout_of(config, LINK_FORWARD, channel, rate);

	return layout.kind == PDU_NONE ? 0 : forward_walsh_length(layout.rc, layout.sch_rate);
}

static bool take_codes(struct walsh_pool *pool, const struct call_settings *settings,
		       struct walsh codes[CHANNEL_COUNT], struct error *error)
{
	for (enum channel_id channel = 0; channel < CHANNEL_COUNT; channel++) {
		const unsigned length = length_for(settings, channel);

		if (length && !walsh_find(pool, length, is_sch(channel), &codes[channel])) {
			return fail_as(
				error, ERROR_UNAVAILABLE,
				"the cell has no code channel free: its other calls leave no "
				"Walsh function of length %u for the %s%s",
				length, channel_names[channel],
				is_sch(channel) ? "; use a lower sch-rate" : "");
		}
		if (length) {
			walsh_take(pool, codes[channel]);
		}
	}
	return true;
}

bool cell_has_codes(const struct cell *cell, const struct call_settings *settings,
		    struct error *error)
{
	struct walsh_pool pool = cell->codes;
	struct walsh codes[CHANNEL_COUNT];

	return take_codes(&pool, settings, codes, error);
}

struct call *cell_dial(struct cell *cell, const struct call_settings *settings, uint32_t number)
{
	struct walsh codes[CHANNEL_COUNT] = { 0 };
	struct error ignored;

	if (!cell_has_codes(cell, settings, &ignored)) {
		return NULL;
	}
	take_codes(&cell->codes, settings, codes, &ignored);

	struct call *call = call_new(settings, number, cell->time, codes);

	*place_of(cell, NULL) = call;
	return call;
}

void cell_remove(struct cell *cell, struct call *call)
{
	for (enum channel_id channel = 0; channel < CHANNEL_COUNT; channel++) {
		if (call->codes[channel].length) {
			walsh_release(&cell->codes, call->codes[channel]);
		}
	}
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
