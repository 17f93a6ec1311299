/* conform: takes a mobile through the conformance cases (docs/connecting.md). */
#include <stdio.h>
#include <string.h>

#include "config/values.h"
#include "daemon/cli/commands/commands.h"
#include "daemon/cli/host.h"
#include "daemon/cli/output.h"
#include "daemon/cli/series/junit.h"
#include "daemon/cli/text/table.h"
#include "daemon/common/case_form.h"
#include "daemon/common/forms.h"
#include "daemon/common/system.h"
#include "engines/call/fault.h"
#include "engines/setup/options.h"

#define NAME_COLUMNS 24

static const char *const service_names[] = { "mso", "tdso", NULL };

struct suite {
	const struct invocation *invocation;
	int service; /* or -1 for both */
	bool has_esn;
	uint32_t esn;
	const struct fault *fault;
	struct client client;
	struct buffer tests; /* of struct test_case */
	size_t passed;
	size_t failed;
	size_t skipped;
	bool lacks_service; /* the case that only connects the present one was skipped */
	bool tested;
	bool broke_off; /* so that no more cases can be tried */
};

static bool is_chosen(const struct suite *suite, const struct conform_case *which)
{
	bool named = !flag_value(suite->invocation, "case");
	const char *name;

	for (size_t i = 0; (name = flag_value_at(suite->invocation, "case", i)); i++) {
		named |= case_find(name) == which;
	}
	return named && (suite->service < 0 ||
			 strcmp(case_service(which)->name, service_names[suite->service]) == 0);
}

static bool check_cases(const struct suite *suite, struct error *error)
{
	const char *name;

	for (size_t i = 0; (name = flag_value_at(suite->invocation, "case", i)); i++) {
		if (!case_find(name)) {
			return fail(error, "--case: there is no \"%s\"; see 'tbsc conform --list'",
				    SHOWN(name));
		}
		if (!is_chosen(suite, case_find(name))) {
			return fail(error, "--case: %s is not a case of service %s", name,
				    service_names[suite->service]);
		}
	}
	return true;
}

static bool read_flags(struct suite *suite, struct error *error)
{
	const struct invocation *invocation = suite->invocation;
	const char *fault = flag_value(invocation, "fault");
	bool local = flag_value(invocation, "local");

	if (local && flag_value(invocation, "peer")) {
		return fail(error, "--local tests the built-in mobile, so use --esn, not --peer");
	}
	if (!local && (fault || flag_value(invocation, "esn"))) {
		return fail(error,
			    fault ? "--fault needs --local; or give it to tbsc-peer"
				  : "--esn needs --local; name a registered mobile with --peer");
	}
	if (fault && !(suite->fault = fault_find(fault, error))) {
		return blame_flag(error, "fault");
	}
	suite->has_esn = local || flag_value(invocation, "peer");
	return flag_esn(invocation, local ? "esn" : "peer", &suite->esn, error) &&
	       flag_choice(invocation, "service", service_names, &suite->service, error) &&
	       check_cases(suite, error);
}

static struct phrase clause_of(const struct conform_case *which)
{
	return phrase_of("%s %s", case_standard(which), which->clause);
}

static enum exit_status list_cases(const struct suite *suite)
{
	static const char *const titles[] = { "CASE", "CLAUSE", "THE MOBILE", NULL };
	const struct conform_case *which;
	struct table table = { 0 };

	if (!suite->invocation->json) {
		table_start(&table, titles);
	}
	for (size_t i = 0; (which = case_at(i)); i++) {
		if (is_chosen(suite, which) && suite->invocation->json) {
			print_json_new(form_case(which));
		} else if (is_chosen(suite, which)) {
			table_cell(&table, "%s", which->name);
			table_cell(&table, "%s", clause_of(which).text);
			table_cell(&table, "%s%s%s", which->text,
				   which->reading ? "; tbsc's reading: " : "",
				   which->reading ? which->reading : "");
		}
	}
	table_finish(&table);
	return EXIT_OK;
}

static enum exit_status call_case(struct suite *suite, const struct conform_case *which,
				  struct case_result *result)
{
	json_t *parameters = json_pack("{ss so*}", "case", which->name, "peer",
				       suite->has_esn ? form_esn(suite->esn) : NULL);
	struct error error;
	json_auto_t *answer = NULL;
	enum exit_status status = client_call(&suite->client, "conform", parameters, &answer);
	const struct unpacker from = unpack_start(answer, &error);

	if (status != EXIT_OK) {
		return status;
	}
	/* The suite stays with its first mobile, whoever else registers meanwhile. */
	case_result_decode(from, &suite->esn, result);
	suite->has_esn = true;
	return complain_of_answer(from);
}

static void print_detail(const char *label, const char *text)
{
	if (*text) {
		printf("%9s", "");
		print_field(label, "%s", text);
	}
}

static void print_result(const struct conform_case *which, const struct case_result *result)
{
	bool failed = result->verdict == CASE_FAIL;

	printf("%-7s  %-*s  %s (%s)\n", failed ? "FAIL" : case_verdict_names[result->verdict],
	       NAME_COLUMNS, which->name, which->text, clause_of(which).text);
	print_detail("expected", result->expected.text);
	print_detail("seen", result->seen.text);
	print_detail("reason", result->reason.text);
	if (failed && which->reading) {
		print_detail("note", phrase_of("tbsc reads it so: %s", which->reading).text);
	}
}

/* Not a case that was named, nor one whose configuration the mobile has taken before, if that is
 * all. */
static bool may_skip(const struct suite *suite, const struct conform_case *which)
{
	return !flag_value(suite->invocation, "case") &&
	       (suite->lacks_service || which->rc || which->channels || which->secondary ||
		which->features);
}

/* Returns what the result means for the exit status. */
static enum exit_status report(struct suite *suite, const struct conform_case *which,
			       const struct case_result *result, int64_t took_us)
{
	struct test_case test = { .name = which->name, .seconds = (double)took_us / 1e6 };

	if (!which->write) {
		suite->lacks_service = result->verdict == CASE_SKIPPED;
	}
	if (result->verdict == CASE_PASS) {
		suite->passed++;
		/* A mobile that rejects every configuration rejects the wrong ones too. */
		suite->tested |= !suite->lacks_service;
		phrase_add(&test.message, "pass");
	} else if (result->verdict == CASE_FAIL) {
		suite->failed++;
		test.outcome = EXIT_FAILED;
		phrase_add(&test.message, "expected %s; seen %s", result->expected.text,
			   result->seen.text);
	} else {
		suite->broke_off = result->verdict != CASE_SKIPPED;
		suite->skipped += !suite->broke_off;
		test.skipped = !suite->broke_off && may_skip(suite, which);
		test.outcome = test.skipped ? EXIT_OK : EXIT_TROUBLE;
		phrase_add(&test.message, "%s", result->reason.text);
	}
	phrase_add(&test.source, "%s: the mobile %s", clause_of(which).text, which->text);
	buffer_append(&suite->tests, &test, sizeof(test));
	if (suite->invocation->json) {
		print_json_new(form_case_result(which, suite->esn, result));
	} else {
		print_result(which, result);
	}
	fflush(stdout);
	if (test.outcome == EXIT_TROUBLE) {
		note(suite->broke_off ? "the suite ended in %s: %s"
				      : "%s may not be skipped, but was: %s",
		     which->name, test.message.text);
	}
	return test.outcome;
}

static enum exit_status try_case(struct suite *suite, const struct conform_case *which)
{
	int64_t began_us = monotonic_us();
	struct case_result result;
	enum exit_status status = call_case(suite, which, &result);

	if (status == EXIT_OK) {
		return report(suite, which, &result, monotonic_us() - began_us);
	}
	/* So that a report that was cut short does not look like a pass. */
	struct test_case test = { which->name, .outcome = EXIT_TROUBLE,
				  .message = { "the daemon could not run the case" } };

	suite->broke_off = true;
	buffer_append(&suite->tests, &test, sizeof(test));
	return status;
}

static enum exit_status try_cases(struct suite *suite)
{
	enum exit_status status = EXIT_OK;
	const struct conform_case *which;

	for (size_t i = 0; (which = case_at(i)); i++) {
		if (is_chosen(suite, which)) {
			status = exit_worst(status, try_case(suite, which));
		}
		if (suite->broke_off) {
			return status;
		}
	}
	if (!suite->invocation->json) {
		printf("\nMobile 0x%08x: %zu passed, %zu failed, %zu skipped.%s\n", suite->esn,
		       suite->passed, suite->failed, suite->skipped,
		       suite->failed > 1
			       ? " Begin with the first failure; others may follow from it."
			       : "");
	}
	if (!suite->tested && !suite->failed) {
		return complain(EXIT_TROUBLE, "no service was connected, so nothing was tested");
	}
	return status;
}

static enum exit_status reach_mobile(struct suite *suite)
{
	const struct host_settings host = { .mobiles.fault = suite->fault };
	struct error error;

	if (flag_value(suite->invocation, "local")
		    ? !client_host(&suite->client, &host, &error)
		    : !client_open(&suite->client, suite->invocation->socket, &error)) {
		return complain_of(&error);
	}
	/* A slow peer may take minutes for a case, and the daemon watches for a dead one. */
	suite->client.patient = true;

	enum exit_status status = try_cases(suite);

	client_close(&suite->client);
	return status;
}

static enum exit_status conform(const struct invocation *invocation)
{
	struct suite suite = { .invocation = invocation, .service = -1, .esn = RUN_DEFAULT_ESN };
	const char *path = flag_value(invocation, "junit");
	struct out_file junit;
	struct error error;

	if (!read_flags(&suite, &error)) {
		return complain_of(&error);
	}
	if (flag_value(invocation, "list")) {
		return list_cases(&suite);
	}
	if (path && junit_open(&junit, path) != EXIT_OK) {
		return EXIT_USAGE;
	}
	enum exit_status status = reach_mobile(&suite);

	if (path) {
		status = exit_worst(status, junit_close(&junit, "conformance", &suite.tests));
	}
	buffer_release(&suite.tests);
	return status;
}

static const struct flag flags[] = {
	{ "peer", "ESN", "the mobile to test (default: the only one)", 0 },
	{ "service", "NAME", "only the cases of mso, or of tdso", 0 },
	{ "case", "NAME", "only this case; may be repeated", 0 },
	{ "junit", "FILE", "also write the results as JUnit XML", 0 },
	{ "list", NULL, "list the cases, and test nothing", 0 },
	{ "local", NULL, "test the built-in mobile, with no daemon", 0 },
	{ "esn", "ESN", "with --local: its ESN (default: 0x9f000307)", 0 },
	{ "fault", "KIND", "with --local: plant a bug of 'tbsc-peer --fault list' in it", 0 },
	{ 0 },
};

const struct command command_conform = {
	.name = "conform",
	.summary = "check a mobile against the MSO and TDSO procedures",
	.details = "Calls the mobile once for each case, with scripted frames and no noise,\n"
		   "and holds its answers against the standard. A case is skipped if the\n"
		   "mobile refuses its service or configuration. Nothing is stored. It exits\n"
		   "1 if a case fails, and 3 if the mobile hangs or breaks the protocol, or\n"
		   "if it connects no service or a case that --case names was skipped.\n",
	.examples = "tbsc conform --peer 0x9f000307 --junit conformance.xml\n"
		    "tbsc conform --service mso --case mso-clear\n"
		    "tbsc conform --local --fault no-clear\n",
	.flags = flags,
	.run = conform,
};
