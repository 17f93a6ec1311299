#include "engines/air/traffic.h"

#include "engines/air/reverse_gains.h"
#include "engines/phy/is95/format.h"
#include "engines/phy/is95/hpsk.h"

struct is95_channel traffic_channel_of(const struct is95_channel *primary, enum channel_id id,
				       struct traffic_code code)
{
	struct is95_channel channel = *primary;

	if (id != primary->id) {
		channel.rc = code.multiple ? primary->rc : 0;
		channel.id = id;
		channel.multiple = code.multiple;
		channel.turbo = code.turbo;
		channel.walsh = code.walsh;
		channel.secondary = true;
	}
	return channel;
}

void sender_release(struct sender *sender)
{
	for (enum channel_id id = 0; id < CHANNEL_COUNT; id++) {
		is95_modulator_free(sender->channels[id].modulator);
	}
	*sender = (struct sender){ 0 };
}

unsigned sender_begin(struct sender *sender, const struct is95_channel *primary, int64_t frame,
		      const struct traffic_frame *traffic)
{
	for (enum channel_id id = 0; id < CHANNEL_COUNT; id++) {
		const struct traffic_block *block = &traffic->blocks[id];
		struct sent_channel *sent = &sender->channels[id];

		sent->channel = traffic_channel_of(primary, id, traffic->codes[id]);
		sent->power = block->power;
		sent->groups = 0;
		if (!sent->channel.rc) {
			continue;
		}
		if (!sent->modulator) {
			sent->modulator = is95_modulator_new(&sent->channel);
		}
		sent->groups =
			traffic->preamble
				? is95_modulator_preamble(sent->modulator, &sent->channel, frame)
				: is95_modulator_begin(sent->modulator, &sent->channel, frame,
						       block->info, block->bits);
	}
	sender->primary_gain = reverse_primary_gain(primary, traffic->codes);
	return sender->channels[primary->id].groups;
}

void sender_add(const struct sender *sender, struct carrier *carrier, unsigned place, double gain,
		bool power_bit)
{
	for (enum channel_id id = 0; id < CHANNEL_COUNT; id++) {
		const struct sent_channel *sent = &sender->channels[id];

		if (is95_is_hpsk(&sent->channel) && !sent->channel.secondary) {
			carrier_use_hpsk(carrier, is95_modulator_spreading(sent->modulator), place);
			carrier_add(carrier,
				    is95_reverse_pilot(gain * sent->power / sender->primary_gain,
						       power_bit));
		}
		if (sent->groups >> place & 1) {
			carrier_add(carrier, is95_modulate(sent->modulator, place,
							   gain * sent->power, power_bit));
		} else if (sent->channel.rc && sent->channel.link == LINK_FORWARD) {
			carrier_reserve(carrier, is95_cover(&sent->channel));
		}
	}
}
