#include "engines/setup/bearer_rules.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

#include "engines/base/maths.h"
#include "engines/service/tdso.h"

/* An Eb/Nt that is worked out is rounded to this fraction of a dB, so that it prints well. */
#define STEPS_PER_DB 1000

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
		options->bearer_rate[0] = '\0';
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
	return fail(error, "bearer-rate: %s has no rate %s; use %s", bearer->name,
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

/* Defaults and profiles may hold options of cdma, which then count for nothing. */
static void drop_cdma_options(struct run_options *options)
{
	options->rc[LINK_FORWARD] = options->rc[LINK_REVERSE] = 1;
	options->channels = CHANNEL_BIT(CHANNEL_FCH);
	options->secondary = false;
	options->frame_ms = 20;
	options->mode = MODE_VARIABLE;
}

static bool complete_link(struct run_options *options, struct error *error)
{
	const struct bearer *bearer = options->bearer;

	if (!bearer->one_way) {
		return true;
	}
	if (!run_measures(options, bearer->only_link)) {
		return fail(error, "link: %s exists on the %s link alone", bearer->name,
			    link_names[bearer->only_link]);
	}
	options->link = (enum link_choice)bearer->only_link;
	return true;
}

static void level_from_symbols(struct run_options *options, const struct channel_sizes *sizes)
{
	double gain_db = 10 * natural_log((double)sizes->symbols / (double)sizes->nominal_bits) /
			 natural_log(10);

	options->ebnt_db[LINK_FORWARD] = options->ebnt_db[LINK_REVERSE] =
		floor((options->symbol_snr_db + gain_db) * STEPS_PER_DB + 0.5) / STEPS_PER_DB;
}

bool bearer_options_complete(struct run_options *options, struct error *error)
{
	const struct bearer *bearer = options->bearer;
	const struct service *usual = runs_on_cdma(options) ? service_at(0) : service_of_blocks();

	options->service = options->service ? options->service : usual;
	if (!bearer->max_substreams) {
		options->substreams = 0;
	}
	if (runs_on_cdma(options) || !bearer_has_symbols(bearer)) {
		options->symbol_snr_db = INFINITY;
	}
	if (!complete_rate(options, error)) {
		return false;
	}
	if (runs_on_cdma(options)) {
		return true;
	}
	if (options->service != usual) {
		return fail(error, "service: %s carries TDSO's test data alone; use service tdso",
			    bearer->name);
	}
	struct channel_format format = format_of(options);

	drop_cdma_options(options);
	if (!complete_link(options, error) || !bearer->check(&format, error)) {
		return false;
	}
	struct channel_sizes sizes = bearer->sizes(&format);

	options->substreams = sizes.substreams;
	if (isfinite(options->symbol_snr_db)) {
		level_from_symbols(options, &sizes);
	}
	return true;
}

bool bearer_options_check(const struct run_options *options, struct error *error)
{
	const struct bearer *bearer = options->bearer;

	if (options->phy != PHY_IDEAL && !bearer->media[options->phy]) {
		return fail(error, "phy: %s has no model %s; use phy coded", bearer->name,
			    phy_names[options->phy]);
	}
	if (options->level != LEVEL_SYMBOLS || runs_on_cdma(options)) {
		return true;
	}
	if (!bearer_has_symbols(bearer)) {
		return fail(error, "level: %s has no code symbols; use a peer at level frames",
			    bearer->name);
	}
	if (bearer_sizes(options).stateful && (options->erase > 0 || options->erase_every)) {
		return fail(
			error,
			"%s: the blocks of %s share their symbols, so one cannot be wiped for a "
			"peer at level symbols",
			options->erase > 0 ? "erase" : "erase-every", bearer->name);
	}
	return true;
}

unsigned run_frame_us(const struct run_options *options)
{
	return runs_on_cdma(options) ? FRAME_US : bearer_sizes(options).period_us;
}

struct block_bearer bearer_describe(const struct run_options *options)
{
	if (runs_on_cdma(options)) {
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
