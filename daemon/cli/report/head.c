/* The top of a report: how the results came out, and who and what was tested. */
#include <string.h>

#include "daemon/cli/report/html.h"
#include "daemon/cli/report/sections.h"
#include "engines/study/catalogue.h"

#define MOST_MOBILES 12
#define MOST_NAMES 8

static const struct {
	int rank;
	const char *class;
	const char *tile;
} outcomes[OUTCOME_COUNT] = {
	[OUTCOME_FAIL] = { 0, "fail", "failed" },
	[OUTCOME_FAULT] = { 1, "fault", "not complete" },
	[OUTCOME_UNDECIDED] = { 2, "undecided", "undecided" },
	[OUTCOME_PASS] = { 3, "pass", "passed" },
	[OUTCOME_MEASURED] = { 4, "plain", "with no limit" },
};

int outcome_rank(enum outcome outcome)
{
	return outcomes[outcome].rank;
}

void write_badge(FILE *page, enum outcome outcome, const char *word)
{
	fprintf(page, "<span class=\"badge %s\">%s</span>", outcomes[outcome].class, word);
}

static struct phrase name_by_esn(uint32_t esn, bool is_local)
{
	return phrase_of("%s%s", is_local ? "simulated " : "", esn_text(esn).text);
}

struct phrase mobile_name(const struct run_report *report)
{
	if (peer_is_recording(report->peer)) {
		return phrase_of("recording %s", basename(report->peer + strlen(RECORDING_PEER)));
	}
	return name_by_esn(report->esn, report->peer && strcmp(report->peer, "local") == 0);
}

static bool is_local_study(const struct chosen_study *study)
{
	return json_is_true(json_object_get(study->options, "local"));
}

struct phrase mobile_of_study(const struct chosen_study *study)
{
	return study->report.esn ? name_by_esn(study->report.esn, is_local_study(study))
				 : (struct phrase){ "" };
}

/* One use of a mobile: a run, or a conformance suite, whose calls are not stored. */
struct use {
	size_t mobile;
	const char *software;
	const char *tested;
};

static struct buffer list_uses(const struct selection *selection, struct catalogue *mobiles)
{
	struct buffer uses = { 0 };

	for (const struct run_record *run = selection->runs;
	     run < selection->runs + selection->run_count; run++) {
		const struct use use = { catalogue_number(mobiles, mobile_name(&run->report).text),
					 run->report.software, run_tested(run) };

		buffer_append(&uses, &use, sizeof(use));
	}
	for (const struct chosen_study *study = selection->studies;
	     study < selection->studies + selection->study_count; study++) {
		const bool is_local = is_local_study(study);

		if (study->report.kind == STUDY_CONFORM && study->report.esn) {
			const struct use use = {
				catalogue_number(mobiles, mobile_of_study(study).text),
				study->report.software,
				is_local
					? tested_sentence("local", INTERFACE_FRAMES, true, false)
					: "The mobile's signalling and service option were checked "
					  "against the standard's rules; tbsc simulated the base "
					  "station."
			};

			buffer_append(&uses, &use, sizeof(use));
		}
	}
	return uses;
}

static void write_tally(FILE *page, const struct selection *selection)
{
	fputs("<div class=tiles>\n", page);
	for (int rank = 0; rank < OUTCOME_COUNT; rank++) {
		for (enum outcome own = 0; own < OUTCOME_COUNT; own++) {
			const size_t count = selection->results[own];

			if (outcomes[own].rank == rank) {
				fprintf(page, "<div class=%s><b>%zu</b>%s</div>\n",
					count ? outcomes[own].class : "plain", count,
					outcomes[own].tile);
			}
		}
	}
	fputs("</div>\n<p class=note>", page);
	fputs("Each point, case or figure of a test counts once, as does a run on its own.", page);
	if (selection->skipped) {
		fprintf(page, " Those that did not apply (%zu) are left out.", selection->skipped);
	}
	if (selection->more_match) {
		fputs(" These count all that match, also the older ones.", page);
	}
	if (selection->older_failed_study) {
		fprintf(page, " Not every failed test is listed below: the newest is s%" PRId64 ".",
			selection->older_failed_study);
	}
	if (selection->older_failed_run) {
		fprintf(page,
			" Not every failed run is listed below: the newest is run %" PRId64 ".",
			selection->older_failed_run);
	}
	fputs("</p>\n", page);
}

static void add_name(struct catalogue *names, const char *name)
{
	if (name && *name) {
		catalogue_number(names, name);
	}
}

/* Releases them. */
static void write_names(FILE *page, struct catalogue *names, const char *if_none)
{
	html_text(page, "%s", names->count ? "" : if_none);
	for (size_t i = 0; i < MIN(names->count, MOST_NAMES); i++) {
		html_text(page, "%s%s", i ? " · " : "", catalogue_text(names, i));
	}
	if (names->count > MOST_NAMES) {
		html_text(page, " and %zu more", names->count - MOST_NAMES);
	}
	catalogue_release(names);
}

static void write_mobile(FILE *page, const struct buffer *list, const struct catalogue *mobiles,
			 size_t mobile)
{
	const struct use *uses = (const void *)buffer_data(list);
	struct catalogue software = { 0 };
	struct catalogue sentences = { 0 };

	for (size_t i = 0; i < list->size / sizeof(*uses); i++) {
		if (uses[i].mobile == mobile) {
			add_name(&software, uses[i].software);
			add_name(&sentences, uses[i].tested);
		}
	}
	fputs("<dt>Mobile</dt><dd>", page);
	html_element(page, "b", "%s", catalogue_text(mobiles, mobile));
	fputs(software.count ? "with the software " : "", page);
	write_names(page, &software, "");
	for (size_t i = 0; i < sentences.count; i++) {
		html_element(page, "div", "%s%s", sentences.count > 1 ? "In some tests: " : "",
			     catalogue_text(&sentences, i));
	}
	fputs("</dd>\n", page);
	catalogue_release(&sentences);
}

static void write_fact(FILE *page, const char *label, struct catalogue *names, const char *if_none)
{
	html_element(page, "dt", "%s", label);
	fputs("<dd>", page);
	write_names(page, names, if_none);
	fputs("</dd>\n", page);
}

void report_head(FILE *page, const struct selection *selection)
{
	struct catalogue mobiles = { 0 };
	struct catalogue builds = { 0 };
	struct catalogue owners = { 0 };
	struct catalogue profiles = { 0 };
	struct buffer uses = list_uses(selection, &mobiles);

	for (const struct run_record *run = selection->runs;
	     run < selection->runs + selection->run_count; run++) {
		add_name(&builds, build_of_run(selection, run));
		add_name(&owners, run->report.owner);
		add_name(&profiles, run->report.profile);
	}
	for (size_t i = 0; i < selection->study_count; i++) {
		add_name(&builds, build_of_study(selection, &selection->studies[i]));
		add_name(&owners, selection->studies[i].report.owner);
	}
	write_tally(page, selection);
	fputs("<dl>\n", page);
	for (size_t i = 0; i < MIN(mobiles.count, MOST_MOBILES); i++) {
		write_mobile(page, &uses, &mobiles, i);
	}
	if (mobiles.count > MOST_MOBILES) {
		fprintf(page, "<dt></dt><dd>and %zu more mobiles</dd>",
			mobiles.count - MOST_MOBILES);
	}
	catalogue_release(&mobiles);
	buffer_release(&uses);
	if (builds.count) {
		write_fact(page, selection->tag, &builds, "");
	}
	write_fact(page, "Owner", &owners, "not recorded");
	write_fact(page, "Profile", &profiles, "none");
	fputs("</dl>\n<p class=note>FER is the frame error rate, the share of frames that were "
	      "lost. "
	      "Eb/Nt, Ec/Ior and Ior/Ioc say how strong the signal was. A result is undecided when "
	      "it lies too close to its limit to tell.</p>\n",
	      page);
}
