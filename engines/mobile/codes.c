#include "engines/mobile/codes.h"

/* The highest rate at which a symbol holds each SCH's longer cover. */
static const unsigned long_cover_rates[] = { [CHANNEL_SCH0] = 8, [CHANNEL_SCH1] = 4 };

void codes_of_layouts(const struct channel_layout layouts[CHANNEL_COUNT],
		      struct traffic_code codes[CHANNEL_COUNT])
{
	for (enum channel_id channel = 0; channel < CHANNEL_COUNT; channel++) {
		const struct channel_layout *layout = &layouts[channel];

		codes[channel] = (struct traffic_code){
			.multiple = layout->kind == PDU_NONE ? 0 : MAX(layout->sch_rate, 1),
			.turbo = layout->turbo,
			.walsh = layout->code,
			.gain = layout->gain,
		};
	}
}

unsigned reverse_walsh_id(enum channel_id channel, unsigned rate)
{
	return rate <= long_cover_rates[channel];
}

bool waveform_has_code(const struct channel_layout *layout)
{
	if (layout->link == LINK_FORWARD) {
		return layout->code != IS95_PILOT_WALSH &&
		       layout->code < forward_walsh_length(layout->rc, layout->sch_rate);
	}
	return !is_sch(layout->channel) ||
	       (layout->sch_rate <= 2 * long_cover_rates[layout->channel] &&
		layout->code == reverse_walsh_id(layout->channel, layout->sch_rate));
}

void block_decide(struct air_block *block, struct is95_decision decision, bool may_pause)
{
	block->bits = decision.rate == RATE_COUNT ? 0 : decision.bits;
	block->quality = decision.damaged ? PDU_DAMAGED : PDU_GOOD;
	if (decision.rate == RATE_COUNT) {
		block->quality = may_pause ? PDU_SILENT : PDU_ERASED;
	}
}
