#include "engines/setup/bearer_rules.h"

#include <stdio.h>

#include "engines/service/tdso.h"
#include "engines/setup/cell_rules.h"

static int rate_of(const struct bearer *bearer, const char *name)
{
	for (int i = 0; bearer->rates && bearer->rates[i]; i++) {
		if (same_bit_rate(name, bearer->rates[i])) {
			return i;
		}
	}
	return bearer->rates ? -1 : 0;
}

static struct channel_format format_of(const struct run_options *options)
{
	return (struct channel_format){
		.link = options->bearer->only_link,
		.variant = options->bearer->variant,
		.bearer_rate = (unsigned)rate_of(options->bearer, options->bearer_rate),
		.substreams = options->substreams,
	};
}

struct channel_sizes bearer_sizes(const struct run_options *options)
{
	struct channel_format format = format_of(options);

	return options->bearer->sizes(&format);
}

static bool complete_rate(struct run_options *options, struct error *error)
{
	const struct bearer *bearer = options->bearer;
	struct error choices = { 0 };

	if (!bearer->rates) {
		return true;
	}
	int rate = options->bearer_rate[0] ? rate_of(bearer, options->bearer_rate)
					   : (int)bearer->default_rate;

	if (rate >= 0) {
		snprintf(options->bearer_rate, sizeof(options->bearer_rate), "%s",
			 bearer->rates[rate]);
		return true;
	}
	for (size_t i = 0; bearer->rates[i]; i++) {
		struct error so_far = choices;

		fail(&choices, "%s%s%s", so_far.text,
		     i == 0		    ? ""
		     : bearer->rates[i + 1] ? ", "
					    : " or ",
		     bearer->rates[i]);
	}
	return fail_key(error, "bearer-rate", "%s has no rate %s; use %s", bearer->name,
			options->bearer_rate, choices.text);
}

static const struct service *service_of_blocks(void)
{
	size_t index = 0;

	while (service_at(index)->options[0] != &tdso_option) {
		index++;
	}
	return service_at(index);
}

static bool complete_link(struct run_options *options, struct error *error)
{
	const struct bearer *bearer = options->bearer;

	if (!bearer->one_way) {
		return true;
	}
	if (!run_measures(options, bearer->only_link)) {
		return fail_key(error, "link", "%s exists on the %s link alone", bearer->name,
				link_names[bearer->only_link]);
	}
	options->link = (enum link_choice)bearer->only_link;
	return true;
}

bool run_options_choose(struct run_options *options, struct error *error)
{
	const struct bearer *bearer = options->bearer;
	const struct service *usual = bearer->multiplexed ? service_at(0) : service_of_blocks();

	options->service = options->service ? options->service : usual;
	if (bearer->multiplexed) {
		cell_options_choose(options);
		return true;
	}
	if (options->service != usual) {
		return fail_key(error, "service",
				"%s carries TDSO's test data alone; use service tdso",
				bearer->name);
	}
	if (!complete_rate(options, error) || !complete_link(options, error)) {
		return false;
	}
	struct channel_format format = format_of(options);

	if (!bearer->check(&format, error)) {
		return false;
	}
	options->substreams = bearer->sizes(&format).substreams;
	return true;
}

static bool check_skew(const struct run_options *options, struct error *error)
{
	unsigned most_ms = bearer_sizes(options).max_skew_ms;

	if (options->circuit.skew_ms && !most_ms) {
		return fail_key(
			error, "skew-ms",
			"the BSS combines %u substreams, so the circuit has one stream and no skew",
			options->substreams);
	}
	return options->circuit.skew_ms <= most_ms ||
	       fail_key(error, "skew-ms",
			"a receiver can undo 15 frames, which is %u ms at %s bit/s in %u "
			"substreams",
			most_ms, options->bearer_rate, options->substreams);
}

bool bearer_options_check(const struct run_options *options, struct error *error)
{
	const struct bearer *bearer = options->bearer;

	if (options->phy != PHY_IDEAL && !bearer->media[options->phy]) {
		return fail_key(error, "phy", "%s has no model %s; use phy coded", bearer->name,
				phy_names[options->phy]);
	}
	if (bearer->circuit && !check_skew(options, error)) {
		return false;
	}
	if (options->interface != INTERFACE_SYMBOLS || options->bearer->multiplexed) {
		return true;
	}
	if (bearer->circuit) {
		return fail_key(error, "level",
				"%s has no code symbols; use a peer at level frames", bearer->name);
	}
	if (bearer_sizes(options).stateful && (options->erase > 0 || options->erase_every)) {
		return fail_key(
			error, options->erase > 0 ? "erase" : "erase-every",
			"the blocks of %s share their symbols, so one cannot be wiped for a "
			"peer at level symbols",
			bearer->name);
	}
	return true;
}

unsigned run_frame_us(const struct run_options *options)
{
	return options->bearer->multiplexed ? FRAME_US : bearer_sizes(options).period_us;
}

struct block_bearer bearer_describe(const struct run_options *options)
{
	if (options->bearer->multiplexed) {
		return (struct block_bearer){ 0 };
	}
	struct channel_sizes sizes = bearer_sizes(options);
	struct block_bearer described = {
		.block_bits = (uint32_t)sizes.block_bits,
		.period_us = sizes.period_us,
		.latency = sizes.latency,
		.has_crc = sizes.has_crc,
		.protection = sizes.protection,
		.substreams = options->substreams,
	};

	snprintf(described.name, sizeof(described.name), "%s", options->bearer->name);
	snprintf(described.rate, sizeof(described.rate), "%s", options->bearer_rate);
	return described;
}
