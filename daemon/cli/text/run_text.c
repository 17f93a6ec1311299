#include "daemon/cli/text/run_text.h"

#include <stdio.h>
#include <string.h>

#include "config/option_syntax.h"
#include "daemon/cli/text/conditions_text.h"
#include "daemon/cli/text/fading_text.h"
#include "daemon/cli/text/level_text.h"
#include "daemon/cli/text/measure_text.h"
#include "daemon/cli/text/reference.h"
#include "daemon/cli/text/table.h"
#include "daemon/cli/text/verdict_text.h"

struct phrase explained(const json_t *run, const char *key, const char *explanation)
{
	const char *word = member_text(run, key);
	const char *sentence = member_text(run, explanation);
	struct phrase phrase = { "" };

	if (!member_given(run, explanation)) {
		phrase_add(&phrase, "%s", word);
	} else if (strncmp(sentence, word, strlen(word)) == 0) {
		phrase_add(&phrase, "%s", sentence);
	} else {
		phrase_add(&phrase, "%s: %s", word, sentence);
	}
	return phrase;
}

struct phrase brief_labels(const json_t *options)
{
	struct phrase phrase = { "" };
	const char *name;
	json_t *value;

	if (member_given(options, "group")) {
		phrase_add(&phrase, "%s", member_text(options, "group"));
	}
	json_object_foreach (json_object_get(options, "tag"), name, value) {
		phrase_add(&phrase, "%s%s%s%s", *phrase.text ? ", " : "", name,
			   json_string_length(value) ? "=" : "", scalar(value).text);
	}
	return phrase;
}

const json_t *stretch_row(const json_t *stretches, size_t stretch, size_t row)
{
	return json_array_get(json_object_get(json_array_get(stretches, stretch), "results"), row);
}

void print_tags(const json_t *options)
{
	const char *name;
	json_t *value;

	json_object_foreach (json_object_get(options, "tag"), name, value) {
		print_field("Tag", "%s%s%s", name, json_string_length(value) ? "=" : "",
			    scalar(value).text);
	}
}

static void print_labels(const json_t *options)
{
	if (member_given(options, "group")) {
		print_field("Group", "%s", member_text(options, "group"));
	}
	print_tags(options);
}

static void print_identity(const json_t *run)
{
	struct phrase id = scalar(json_object_get(run, "id"));

	print_field("Run", "%s", member_given(run, "id") ? id.text : "not stored");
	if (member_is(run, "peer", "local")) {
		print_field("Mobile", "%s, built in", member_text(run, "esn"));
	} else if (peer_is_recording(member_text(run, "peer"))) {
		print_field("Mobile", "%s, recorded in %s", member_text(run, "esn"),
			    member_text(run, "peer") + strlen(RECORDING_PEER));
	} else {
		print_field("Mobile", "%s at %s", member_text(run, "esn"),
			    member_text(run, "peer"));
	}
}

static void print_provenance(const json_t *run)
{
	const json_t *transport = json_object_get(run, "transport");
	struct phrase lag = { "" };

	print_field("Started", "%s", local_time(json_object_get(run, "started"), true).text);
	if (member_given(run, "ended")) {
		print_field("Ended", "%s", local_time(json_object_get(run, "ended"), true).text);
	}
	if (member_is(json_object_get(run, "options"), "clock", "real")) {
		phrase_add(&lag, ", frames at most %.1f ms late",
			   member_number(transport, "max_lag_ms"));
	}
	if (!member_is(run, "peer", "local") && !peer_is_recording(member_text(run, "peer"))) {
		print_field("Transport", "%lld datagrams resent%s",
			    member_integer(transport, "resent"), lag.text);
	}
	print_field("Version", "tbsc %s, model %lld", member_text(run, "version"),
		    member_integer(run, "model"));
	print_field("UUID", "%s", member_text(run, "uuid"));
}

bool row_is_shown(const json_t *run, const json_t *row)
{
	const json_t *rows = json_object_get(run, "results");
	size_t kinds = 0;

	for (size_t i = 0; i < json_array_size(rows); i++) {
		const json_t *other = json_array_get(rows, i);

		kinds += member_is(other, "link", member_text(row, "link")) &&
			 member_is(other, "channel", member_text(row, "channel")) &&
			 !member_is(other, "rate", "all") && member_given(other, "fer");
	}
	/* With frames of one kind, their row would only repeat the total. */
	return member_is(row, "rate", "all") || (kinds > 1 && member_given(row, "fer"));
}

static void print_results(const json_t *run)
{
	bool reference = run_has_reference(run);
	const char *const titles[] = { "LINK",		"CHANNEL",
				       "RATE",		">FRAMES",
				       ">ERRORS",	">FER",
				       "95 % INTERVAL", reference ? ">REFERENCE" : NULL,
				       "95 % INTERVAL", NULL };
	const json_t *rows = json_object_get(run, "results");
	struct table table;

	table_start(&table, titles);
	for (size_t i = 0; i < json_array_size(rows); i++) {
		const json_t *row = json_array_get(rows, i);

		if (!row_is_shown(run, row)) {
			continue;
		}
		table_cell(&table, "%s", member_text(row, "link"));
		table_cell(&table, "%s", member_text(row, "channel"));
		table_cell(&table, "%s", member_text(row, "rate"));
		table_cell(&table, "%lld", member_integer(row, "frames"));
		table_cell(&table, "%lld", member_integer(row, "errors"));
		table_cell(&table, "%s", percent(member_number(row, "fer")).text);
		table_cell(&table, "%s", interval(row).text);
		if (reference) {
			json_t *own = reference_row(row);

			table_cell(&table, "%s", percent(reference_fer(row)).text);
			table_cell(&table, "%s", interval(own).text);
			json_decref(own);
		}
	}
	table_finish(&table);
}

void print_run(const json_t *run, bool in_detail)
{
	print_identity(run);
	(peer_is_recording(member_text(run, "peer")) ? print_signal : print_conditions)(
		json_object_get(run, "options"));
	print_labels(json_object_get(run, "options"));
	if (in_detail) {
		print_provenance(run);
	}
	print_field("Status", "%s", explained(run, "status", "reason").text);
	if (member_given(run, "audit")) {
		print_field("Audit", "%s", explained(run, "audit", "audit_detail").text);
	}
	print_verdict(run);
	print_level_warnings(run);
	putchar('\n');
	if (member_integer(run, "snapshots")) {
		print_results(run);
		print_measures(run);
		print_burst_lengths(run);
	} else {
		puts("No result: frames are counted in whole segments of 512, and none has ended.");
	}
}
