#include "engines/cell/sdu.h"

bool bearer_of_layout(const struct channel_layout *layout, struct link_config *config,
		      struct error *error)
{
	const struct block_bearer *described = layout->bearer;
	const struct bearer *bearer = described ? bearer_find(described->name) : &cdma_bearer;
	int rate = bearer && bearer->rates ? name_index(bearer->rates, described->rate) : 0;

	if (!bearer || rate < 0) {
		return fail(error, "there is no such bearer");
	}
	config->bearer = bearer;
	config->format = (struct channel_format){
		.link = layout->link,
		.channel = layout->channel,
		.rc = layout->rc,
		.frame_ms = layout->frame_ms,
		.sch_rate = layout->sch_rate,
		.turbo = layout->turbo,
		.variant = bearer->variant,
		.bearer_rate = (unsigned)rate,
		.substreams = described ? described->substreams : 0,
	};
	if (!bearer->check(&config->format, error)) {
		return false;
	}
	return !described || bearer->sizes(&config->format).block_bits == described->block_bits ||
	       fail(error, "%s has no blocks of %u bits", bearer->name, described->block_bits);
}

bool sdu_tap(const struct channel_layout *layout, size_t symbols, const struct frame *frame,
	     struct tap *taps)
{
	const struct frame_symbols *items[FRAME_MAX_SYMBOL_ITEMS];
	const struct frame_pdu *pdus[FRAME_MAX_PDUS];

	if (frame_symbols_of(frame, layout->channel, items) != sdu_blocks(layout) ||
	    frame_pdus_of(frame, layout->channel, pdus)) {
		return false;
	}
	for (size_t i = 0; i < sdu_blocks(layout); i++) {
		bool silent = items[i]->amplitude == 0;

		if (items[i]->soft ||
		    (items[i]->count != symbols && (items[i]->count || !silent))) {
			return false;
		}
		taps[i] = (struct tap){
			.coded = true,
			.code = { silent ? NULL : items[i]->data, items[i]->amplitude },
		};
	}
	return true;
}
