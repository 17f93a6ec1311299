/* bearers: what a run can be carried on. */
#include <stdio.h>

#include "daemon/cli/commands/commands.h"
#include "daemon/cli/output.h"
#include "daemon/cli/text/table.h"
#include "daemon/common/figures.h"
#include "engines/link/link.h"

/* One way to use a bearer. */
struct rate_row {
	struct phrase rate; /* empty if the bearer has no rates */
	struct channel_sizes sizes;
	bool is_default;
};

/* Each size that the FCH has in a rate set. The other channels follow from `channels`. */
static void add_cdma_rates(struct buffer *rows)
{
	for (unsigned rc = 1; rc <= 2; rc++) {
		const struct channel_format format = { .rc = rc };
		struct channel_sizes sizes = cdma_bearer.sizes(&format);
		size_t bit_s = sizes.nominal_bits * 1000000 / sizes.period_us;

		for (; sizes.block_bits; sizes.block_bits--) {
			if (cdma_bearer.has_block(&format, sizes.block_bits)) {
				const struct rate_row row = { phrase_of("%zu", bit_s), sizes,
							      !rows->size };

				buffer_append(rows, &row, sizeof(row));
				bit_s /= 2;
			}
		}
	}
}

/* A block's size and period can differ with the substreams, so each number is listed. */
static void add_block_rates(struct buffer *rows, const struct bearer *bearer)
{
	struct channel_format format = { bearer->only_link, .variant = bearer->variant };
	struct error ignored;

	do {
		struct rate_row row = {
			phrase_of("%s", bearer->rates ? bearer->rates[format.bearer_rate] : ""),
			.is_default = format.bearer_rate == bearer->default_rate,
		};

		for (format.substreams = MIN(bearer->max_substreams, 1);
		     format.substreams <= bearer->max_substreams; format.substreams++) {
			if (bearer->check(&format, &ignored)) {
				row.sizes = bearer->sizes(&format);
				buffer_append(rows, &row, sizeof(row));
				row.is_default = false;
			}
		}
	} while (bearer->rates && bearer->rates[++format.bearer_rate]);
}

static const char *links_of(const struct bearer *bearer)
{
	return bearer->one_way ? link_names[bearer->only_link] : "both";
}

static void print_object(const struct bearer *bearer, const struct rate_row *rows, size_t count)
{
	json_t *rates = json_array();

	for (const struct rate_row *row = rows; row < rows + count; row++) {
		const struct channel_sizes *sizes = &row->sizes;

		json_array_append_new(
			rates, json_pack("{ss? so? sI sf si sb}", "rate",
					 *row->rate.text ? row->rate.text : NULL, "substreams",
					 sizes->substreams ? json_integer(sizes->substreams) : NULL,
					 "block_bits", (json_int_t)sizes->block_bits, "period_ms",
					 sizes->period_us / 1e3, "latency_blocks", sizes->latency,
					 "default", row->is_default));
	}
	print_json_new(json_pack("{ss ss ss ss so}", "bearer", bearer->name, "summary",
				 bearer->summary, "link", links_of(bearer), "checked",
				 bearer->checked, "rates", rates));
}

static void add_lines(struct table *table, const struct bearer *bearer, const struct rate_row *rows,
		      size_t count)
{
	for (const struct rate_row *row = rows; row < rows + count; row++) {
		const unsigned substreams = row->sizes.substreams;

		table_cell(table, "%s", bearer->name);
		table_cell(table, "%s%s", *row->rate.text ? row->rate.text : "-",
			   row->is_default && count > 1 ? " *" : "");
		table_cell(table, "%s", substreams ? phrase_of("%u", substreams).text : "-");
		table_cell(table, "%zu", row->sizes.block_bits);
		table_cell(table, "%g ms", row->sizes.period_us / 1e3);
		table_cell(table, "%s", links_of(bearer));
	}
}

/* Into the table, or without one as JSON. */
static void list_rates(const struct bearer *bearer, struct table *table)
{
	struct buffer list = { 0 };

	if (bearer->multiplexed) {
		add_cdma_rates(&list);
	} else {
		add_block_rates(&list, bearer);
	}
	const struct rate_row *rows = (const void *)buffer_data(&list);

	if (table) {
		add_lines(table, bearer, rows, list.size / sizeof(*rows));
	} else {
		print_object(bearer, rows, list.size / sizeof(*rows));
	}
	buffer_release(&list);
}

static enum exit_status bearers(const struct invocation *invocation)
{
	static const char *const titles[] = { "BEARER",	 "RATE", ">SUBSTREAMS", ">BLOCK BITS",
					      ">PERIOD", "LINK", NULL };
	const struct bearer *bearer;
	struct table table;

	if (invocation->json) {
		for (size_t i = 0; (bearer = bearer_at(i)); i++) {
			list_rates(bearer, NULL);
		}
		return EXIT_OK;
	}
	table_start(&table, titles);
	for (size_t i = 0; (bearer = bearer_at(i)); i++) {
		list_rates(bearer, &table);
	}
	table_finish(&table);
	puts("\n* is the default. On cdma these are the FCH's rates, which --rc and --mode "
	     "choose.");
	for (size_t i = 0; (bearer = bearer_at(i)); i++) {
		printf("\n%s: %s\n  checked against %s\n", bearer->name, bearer->summary,
		       bearer->checked);
	}
	return EXIT_OK;
}

const struct command command_bearers = {
	.name = "bearers",
	.summary = "list the bearers with their rates and block sizes",
	.details = "Lists what --bearer, --bearer-rate and --substreams can be, and what each\n"
		   "bearer's coding was checked against. A frame of a call is one block.\n",
	.examples = "tbsc bearers\n"
		    "tbsc run --local --bearer gmr1-tch9 --bearer-rate 9k6 --ebnt 5\n",
	.run = bearers,
};
