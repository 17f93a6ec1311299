/* Lines of NAME=VALUE as flags give them: run options, sweeps, and each other sort of value. */
#include "tests/fuzz/options.h"

#include <stdlib.h>
#include <string.h>

#include "config/address.h"
#include "config/dates.h"
#include "config/search_goal.h"
#include "config/shard.h"
#include "config/sweep.h"
#include "daemon/common/forms.h"
#include "tests/fuzz/fuzz.h"

#define NOW_MS 1798191000000

bool resolve_checked(const json_t *layer, const struct option_context *context,
		     struct run_options *options)
{
	struct run_options again;
	struct error error = { 0 };
	int64_t frames;

	if (!explained(options_resolve(layer, context, options, &frames, &error), &error)) {
		return false;
	}
	json_t *written = options_to_json(options);
	char *text = form_dump(written);
	json_t *read = json_loads(text, 0, NULL);

	REQUIRE(read);
	if (!options_resolve(read, &(struct option_context){ .interface = INTERFACE_OF_PEER },
			     &again, &frames, &error)) {
		fuzz_fail(text, 0, error.text);
	}
	json_t *rewritten = options_to_json(&again);

	REQUIRE(json_equal(written, rewritten));
	json_decref(rewritten);
	json_decref(read);
	free(text);
	json_decref(written);
	return true;
}

void resolve_sweep(const json_t *layer, const json_t *axes)
{
	struct sweep_axes read;
	struct run_options options;
	struct error error = { 0 };

	if (!explained(sweep_axes_read(axes, &read, &error), &error)) {
		return;
	}
	const size_t count = grid_points(&read.grid);

	REQUIRE(count >= 1 && count <= SWEEP_MAX_POINTS);
	for (size_t i = 0; i < count; i += MAX(count - 1, 1)) {
		json_t *point = sweep_layer(&read, i, layer);

		resolve_checked(point, &(struct option_context){ .clock = RUN_CLOCK_FAST },
				&options);
		json_decref(point);
	}
}

static void check_address(const char *text)
{
	struct address address;
	struct network network;
	struct error error = { 0 };
	char written[2][ADDRESS_TEXT_SIZE];

	if (explained(address_parse_at(&address, text, ADDRESS_DEFAULT_PORT, &error) == ADDRESS_OK,
		      &error)) {
		REQUIRE(address_parse_at(&address, address_format(&address, written[0]),
					 ADDRESS_DEFAULT_PORT, &error) == ADDRESS_OK);
		REQUIRE(strcmp(written[0], address_format(&address, written[1])) == 0);
	}
	if (explained(network_parse(&network, text, &error), &error) && !strchr(text, '/')) {
		REQUIRE(address_parse_at(&address, text, ADDRESS_DEFAULT_PORT, &error) ==
				ADDRESS_OK &&
			network_holds(&network, &address));
	}
}

static void check_moment(const char *text)
{
	struct error error = { 0 };
	int64_t start_ms;
	int64_t end_ms;

	if (explained(parse_moment(text, NOW_MS, DAY_START, &start_ms, &error), &error) &&
	    explained(parse_moment(text, NOW_MS, DAY_END, &end_ms, &error), &error)) {
		REQUIRE(start_ms <= end_ms);
	}
}

static void check_shard(const char *text)
{
	struct run_part part = { 0 };
	struct error error = { 0 };

	if (explained(shard_parse(text, &part, &error), &error)) {
		REQUIRE(part.shard >= 1 && part.shard <= part.shards);
	}
}

static void set(json_t *layer, json_t *axes, const char *name, const char *value)
{
	struct search_request goal = search_goal_new();
	struct error error = { 0 };
	int index = name_index(search_goal_names, name);

	if (index >= 0) {
		explained(search_goal_set(&goal, (size_t)index, value, &error), &error);
	} else if (strcmp(name, "bsc") == 0) {
		check_address(value);
	} else if (strcmp(name, "since") == 0) {
		check_moment(value);
	} else if (strcmp(name, "shard") == 0) {
		check_shard(value);
	} else {
		explained(sweep_set(layer, axes, name, value, &error), &error);
	}
}

void fuzz_options(struct input input)
{
	json_t *layer = json_object();
	json_t *axes = json_object();

	while (input.size) {
		char *name = take_text(&input, '=');
		char *value = take_text(&input, '\n');

		set(layer, axes, name, value);
		free(name);
		free(value);
	}
	resolve_sweep(layer, axes);
	json_decref(layer);
	json_decref(axes);
}
