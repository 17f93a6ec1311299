#include "engines/service/layout.h"

#include "engines/service/tdso.h"

/* clang-format off */
static const struct sch_mux sch_muxes[] = {
	{ 0x003, 1, 1, PDU_PLAIN },  { 0x004, 2, 1, PDU_PLAIN },
	{ 0x809, 1, 2, PDU_SINGLE }, { 0x80A, 2, 2, PDU_SINGLE },
	{ 0x811, 1, 4, PDU_SINGLE }, { 0x812, 2, 4, PDU_SINGLE },
	{ 0x821, 1, 8, PDU_SINGLE }, { 0x822, 2, 8, PDU_SINGLE },
	{ 0x905, 1, 2, PDU_DOUBLE }, { 0x906, 2, 2, PDU_DOUBLE },
	{ 0x909, 1, 4, PDU_DOUBLE }, { 0x90A, 2, 4, PDU_DOUBLE },
	{ 0x911, 1, 8, PDU_DOUBLE }, { 0x912, 2, 8, PDU_DOUBLE },
	{ 0x921, 1, 16, PDU_DOUBLE }, { 0x922, 2, 16, PDU_DOUBLE },
};
/* clang-format on */

const struct sch_mux *sch_mux_at(size_t index)
{
	return index < ARRAY_SIZE(sch_muxes) ? &sch_muxes[index] : NULL;
}

const struct sch_mux *sch_mux_find(uint32_t option)
{
	for (size_t i = 0; i < ARRAY_SIZE(sch_muxes); i++) {
		if (sch_muxes[i].option == option) {
			return &sch_muxes[i];
		}
	}
	return NULL;
}

static const struct sch_config *sch_config_of(const struct service_config *config,
					      enum link_id link, enum channel_id channel)
{
	for (size_t i = 0; i < config->sch_count[link]; i++) {
		if (CHANNEL_SCH0 + config->sch[link][i].id == channel) {
			return &config->sch[link][i];
		}
	}
	return NULL;
}

unsigned config_channels(const struct service_config *config, unsigned connection)
{
	unsigned left = config->fch.included << CHANNEL_FCH | config->dcch.included << CHANNEL_DCCH;
	unsigned taken = 0;

	for (enum channel_id channel = CHANNEL_SCH0; channel < CHANNEL_COUNT; channel++) {
		if (sch_config_of(config, LINK_FORWARD, channel) ||
		    sch_config_of(config, LINK_REVERSE, channel)) {
			left |= CHANNEL_BIT(channel);
		}
	}
	for (unsigned i = 0; i <= connection; i++) {
		taken = left & service_option_find(config->connections[i].service_option)->channels;
		left &= ~taken;
	}
	return taken;
}

static void size_blocks(struct channel_layout *layout)
{
	static const uint16_t bits[][2] = {
		[PDU_PLAIN] = { 171, 266 },
		[PDU_SINGLE] = { 170, 266 },
		[PDU_DOUBLE] = { 346, 538 },
		[PDU_MINI] = { MINI_FRAME_BITS, MINI_FRAME_BITS },
	};
	static const uint16_t secondary_bits[2] = { 168, 262 };
	const unsigned blocks[] = {
		[PDU_PLAIN] = 1,
		[PDU_SINGLE] = layout->sch_rate,
		[PDU_DOUBLE] = layout->sch_rate / 2,
		[PDU_MINI] = MINI_FRAMES,
	};
	bool plain_secondary = layout->kind == PDU_PLAIN && layout->secondary;

	layout->rate_set = rc_rate_set(layout->link, layout->rc);
	layout->blocks = blocks[layout->kind];
	layout->block_bits =
		(plain_secondary ? secondary_bits : bits[layout->kind])[layout->rate_set - 1];
}

struct channel_layout layout_unconnected(enum link_id link, unsigned rc)
{
	struct channel_layout layout = { PDU_PLAIN, link, CHANNEL_FCH, rc, .frame_ms = 20 };

	size_blocks(&layout);
	return layout;
}

struct channel_layout layout_paged(enum link_id link, unsigned rc,
				   const struct block_bearer *bearer)
{
	struct channel_layout layout = layout_unconnected(link, rc);

	if (bearer) {
		layout.kind = PDU_RAW;
		layout.block_bits = bearer->block_bits;
		layout.bearer = bearer;
	}
	return layout;
}

static void lay_out_sch(struct channel_layout *layout, const struct sch_config *sch, unsigned rate)
{
	if (!sch || !rate || rate > sch_mux_find(sch->mux)->rate || rate > 1U << sch->max_rate) {
		return;
	}
	/* A 1x frame holds one MuxPDU of type 1 or 2 under any option, and is never turbo coded. */
	layout->kind = rate == 1 ? PDU_PLAIN : sch_mux_find(sch->mux)->kind;
	layout->turbo = sch->turbo && rate > 1;
	layout->rc = sch->rc;
	layout->frame_ms = sch->frame_80 ? 80 : sch->frame_40 ? 40 : 20;
	layout->sch_rate = rate;
}

static bool has_mini_frames(const struct service_config *config, enum channel_id channel)
{
	return channel == CHANNEL_FCH ? config->fch.frame_size == FCH_FRAMES_5_MS
				      : config->dcch.frame_size & DCCH_FRAMES_5_MS;
}

struct channel_layout layout_of(const struct service_config *config, enum link_id link,
				enum channel_id channel, unsigned sch_rate)
{
	struct channel_layout layout = { PDU_NONE, link, channel, .frame_ms = 20 };

	while (!(config_channels(config, layout.connection) & CHANNEL_BIT(channel))) {
		if (++layout.connection == config->connection_count) {
			return (struct channel_layout){ PDU_NONE, link, channel, .frame_ms = 20 };
		}
	}
	if (config->bearer && channel == CHANNEL_FCH) {
		return layout_paged(link, config->fch.rc[link], config->bearer);
	}
	layout.sr_id = config->connections[layout.connection].sr_id;
	layout.secondary =
		config->connections[layout.connection].traffic[link] == TRAFFIC_SECONDARY;
	if (is_sch(channel)) {
		lay_out_sch(&layout, sch_config_of(config, link, channel), sch_rate);
	} else {
		layout.kind = has_mini_frames(config, channel) ? PDU_MINI : PDU_PLAIN;
		layout.frame_ms = layout.kind == PDU_MINI ? 5 : 20;
		layout.rc = (channel == CHANNEL_FCH ? &config->fch : &config->dcch)->rc[link];
	}
	if (layout.kind != PDU_NONE) {
		size_blocks(&layout);
	}
	return layout;
}

struct channel_layout layout_for_signalling(const struct service_config *config, enum link_id link)
{
	return layout_of(config, link, config->fch.included ? CHANNEL_FCH : CHANNEL_DCCH, 0);
}

static bool check_rc(enum link_id link, enum channel_id channel, unsigned rc, bool needs_cdma2000,
		     struct error *error)
{
	if (!rc_rate_set(link, rc)) {
		return fail(error, "cdma2000 has no %s RC%u", link_names[link], rc);
	}
	if (needs_cdma2000 && rc < FIRST_CDMA2000_RC) {
		return fail_key(error, "rc", "RC%u has no %s%s; use rc 3 to 9", rc,
				channel == CHANNEL_FCH ? "5 ms frames on the " : "",
				channel_names[channel]);
	}
	return true;
}

static bool check_dedicated(const struct service_config *config, enum link_id link,
			    enum channel_id channel, struct error *error)
{
	const struct dedicated_config *own = channel == CHANNEL_FCH ? &config->fch : &config->dcch;
	unsigned rc = own->rc[link];

	if (!own->included) {
		return true;
	}
	if (!check_rc(link, channel, rc, channel != CHANNEL_FCH || own->frame_size, error)) {
		return false;
	}
	if (config->mux[link] != rc_rate_set(link, rc)) {
		return fail(error, "%s RC%u needs multiplex option %u", link_names[link], rc,
			    rc_rate_set(link, rc));
	}
	if (channel == CHANNEL_FCH && config->rates[link] != CONFIG_ALL_RATES) {
		return fail(error, "the %s fch needs all four rates", link_names[link]);
	}
	return true;
}

static bool check_sch(const struct sch_config *sch, enum link_id link, struct error *error)
{
	const struct sch_mux *mux = sch_mux_find(sch->mux);

	if (sch->id >= CONFIG_SCH_COUNT) {
		return fail(error, "there is no SCH%u", sch->id);
	}
	if (!check_rc(link, CHANNEL_SCH0 + sch->id, sch->rc, true, error)) {
		return false;
	}
	if (!mux || mux->rate_set != rc_rate_set(link, sch->rc)) {
		return fail(error, "multiplex option 0x%x is not one for an SCH on %s RC%u",
			    sch->mux, link_names[link], sch->rc);
	}
	return true;
}

static bool check_connection(const struct service_config *config, unsigned index,
			     struct error *error)
{
	const struct service_connection *connection = &config->connections[index];
	const struct service_option *option = service_option_find(connection->service_option);

	if (!option) {
		return fail(error, "tbsc has no service option %u", connection->service_option);
	}
	unsigned channels = config_channels(config, index);

	if (!channels) {
		return fail(error, "no channel is left for %s", option->name);
	}
	for (enum link_id link = 0; link < LINK_COUNT; link++) {
		uint32_t traffic = connection->traffic[link];

		if (traffic != TRAFFIC_PRIMARY &&
		    !(traffic == TRAFFIC_SECONDARY && option->flexible)) {
			return fail(error, "%s cannot be that type of traffic; use traffic primary",
				    option->name);
		}
	}
	if (!option->flexible && config->fch.frame_size) {
		return fail(error, "%s has only 20 ms frames; use frame-ms 20", option->name);
	}
	return true;
}

bool config_check(const struct service_config *config, struct error *error)
{
	if (!config->fch.included && !config->dcch.included) {
		return fail(error, "a call needs an fch or a dcch");
	}
	if (config->connection_count < 1 || config->connection_count > MAX_SERVICE_OPTIONS) {
		return fail(error, "a call has one or two service options");
	}
	if (config->bearer &&
	    (config->connections[0].service_option != tdso_option.number || config->dcch.included ||
	     config->sch_count[LINK_FORWARD] || config->sch_count[LINK_REVERSE])) {
		return fail(error, "%s carries tdso on one channel", config->bearer->name);
	}
	for (enum link_id link = 0; link < LINK_COUNT; link++) {
		if (!check_dedicated(config, link, CHANNEL_FCH, error) ||
		    !check_dedicated(config, link, CHANNEL_DCCH, error)) {
			return false;
		}
		for (size_t i = 0; i < config->sch_count[link]; i++) {
			if (!check_sch(&config->sch[link][i], link, error)) {
				return false;
			}
		}
	}
	for (unsigned i = 0; i < config->connection_count; i++) {
		if (!check_connection(config, i, error)) {
			return false;
		}
	}
	return true;
}
