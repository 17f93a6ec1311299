#include "daemon/cli/text/fading_text.h"

#include <math.h>
#include <stdio.h>

#include "config/option_syntax.h"
#include "daemon/cli/text/table.h"
#include "engines/link/link_counters.h"

static void add_figure(struct phrase *phrase, const char *before, const json_t *options,
		       const char *key, const char *unit)
{
	if (json_is_number(json_object_get(options, key))) {
		phrase_add(phrase, "%s%s%s", before, scalar(json_object_get(options, key)).text,
			   unit);
	}
}

static void print_lab_units(const json_t *options)
{
	struct phrase phrase = { "" };

	add_figure(&phrase, "Ec/Ior ", options, "ec-ior", " dB");
	add_figure(&phrase, ", SCH ", options, "sch-ec-ior", " dB");
	add_figure(&phrase, ", at Ior/Ioc ", options, "ior-ioc", " dB");
	add_figure(&phrase, ", which is Eb/Nt ", options, "forward-ebnt", " dB");
	if (member_given(options, "sch-ec-ior")) {
		add_figure(&phrase, " and ", options, "sch-ebnt", " dB");
	}
	print_field("Levels", "%s", phrase.text);
}

/* With no paths if the options are not those of this release. */
static struct fading_profile profile_of(const json_t *options)
{
	struct run_options resolved;
	struct error error;
	int64_t frames;

	if (!options_resolve(options, &(struct option_context){ 0 }, &resolved, &frames, &error)) {
		return (struct fading_profile){ 0 };
	}
	return fading_options_profile(&resolved.fading);
}

void print_fading(const json_t *options)
{
	struct phrase phrase = scalar(json_object_get(options, "fading"));

	if (member_given(options, "ec-ior")) {
		print_lab_units(options);
	}
	if (!member_given(options, "fading")) {
		return;
	}
	struct fading_profile profile = profile_of(options);
	double carrier_mhz = member_number(options, "carrier-mhz");

	if (profile.count > 1) {
		phrase_add(&phrase, ", %zu paths", profile.count);
	}
	add_figure(&phrase, ", K factor ", options, "k-factor-db", " dB");
	if (profile.doppler_hz > 0 && !isnan(carrier_mhz)) {
		phrase_add(&phrase, ", %.4g km/h at %g MHz",
			   profile.doppler_hz / fading_doppler_hz(1, carrier_mhz), carrier_mhz);
	}
	if (profile.doppler_hz > 0) {
		phrase_add(&phrase, ", Doppler %.4g Hz", profile.doppler_hz);
	} else if (profile.count) {
		phrase_add(&phrase, ", standing still");
	}
	print_field("Fading", "%s", phrase.text);
}

struct phrase brief_fading(const json_t *options)
{
	struct phrase phrase = { "" };

	add_figure(&phrase, " Ec/Ior ", options, "ec-ior", " dB");
	if (member_given(options, "fading")) {
		phrase_add(&phrase, " %s", member_text(options, "fading"));
	}
	add_figure(&phrase, " ", options, "speed-kmh", " km/h");
	add_figure(&phrase, " ", options, "doppler-hz", " Hz");
	add_figure(&phrase, " K ", options, "k-factor-db", " dB");
	return phrase;
}

/* The row's bursts that reached the length of this counter. */
static long long reaching(const json_t *run, const json_t *row, enum link_counter counter)
{
	const json_t *end = json_object_get(json_object_get(run, "counters"),
					    member_is(row, "link", "forward") ? "ms" : "bs");

	if (counter > LINK_BURSTS_64 || !member_is(row, "rate", "all")) {
		return 0;
	}
	return member_integer(json_object_get(end, member_text(row, "channel")),
			      link_counter_names[counter]);
}

void print_burst_lengths(const json_t *run)
{
	static const char *const titles[] = { "LINK",  "CHANNEL", ">BURSTS OF 1", ">2-3",  ">4-7",
					      ">8-15", ">16-31",  ">32-63",	  ">MORE", NULL };
	const json_t *rows = json_object_get(run, "results");
	struct table table = { 0 };

	for (size_t i = 0; i < json_array_size(rows); i++) {
		const json_t *row = json_array_get(rows, i);

		if (!reaching(run, row, LINK_BURSTS)) {
			continue;
		}
		if (!table.column_count) {
			putchar('\n');
			table_start(&table, titles);
		}
		table_cell(&table, "%s", member_text(row, "link"));
		table_cell(&table, "%s", member_text(row, "channel"));
		for (enum link_counter length = LINK_BURSTS; length <= LINK_BURSTS_64; length++) {
			table_cell(&table, "%lld",
				   reaching(run, row, length) - reaching(run, row, length + 1));
		}
	}
	table_finish(&table);
}
