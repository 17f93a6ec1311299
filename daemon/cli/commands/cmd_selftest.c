/* selftest: runs the checks of selftest.h and reports them. */
#include <math.h>
#include <stdio.h>

#include "daemon/cli/commands/commands.h"
#include "daemon/cli/commands/selftest.h"
#include "daemon/cli/output.h"
#include "daemon/cli/text/table.h"
#include "daemon/common/figures.h"
#include "daemon/common/forms.h"
#include "engines/base/cpu.h"

static bool passes(const struct check_result *result)
{
	return result->measured >= result->low && result->measured <= result->high;
}

static json_t *form_figure(const struct check *check, double value)
{
	if (isnan(value)) {
		return json_null();
	}
	return check->unit == CHECK_IN_COUNT ? json_integer((json_int_t)value) : json_real(value);
}

static void print_object(const struct check *check, const struct check_result *result)
{
	print_json_new(json_pack("{ss ss ss so so so so so}", "check", check->name, "verdict",
				 passes(result) ? "pass" : "fail", "description", check->text,
				 "measured", form_figure(check, result->measured), "expected",
				 form_figure(check, result->expected), "low",
				 form_figure(check, result->low), "high",
				 form_figure(check, result->high), "reason",
				 form_text(*result->trouble.text ? result->trouble.text : NULL)));
	fflush(stdout);
}

static struct phrase figure(const struct check *check, double value)
{
	if (check->unit == CHECK_IN_RATIO || isnan(value)) {
		return percent(value);
	}
	return phrase_of(check->unit == CHECK_IN_MS ? "%.2f ms" : "%.0f", value);
}

static void add_line(struct table *table, const struct check *check,
		     const struct check_result *result)
{
	table_cell(table, "%s", check->name);
	table_cell(table, "%s", passes(result) ? "pass" : "FAIL");
	table_cell(table, "%s", figure(check, result->measured).text);
	if (result->low == result->high) {
		table_cell(table, "%s", figure(check, result->expected).text);
	} else {
		table_cell(table, "%s to %s", figure(check, result->low).text,
			   figure(check, result->high).text);
	}
	table_cell(table, "%s%s%s", check->text, *result->trouble.text ? ": " : "",
		   result->trouble.text);
}

static enum exit_status selftest(const struct invocation *invocation)
{
	static const char *const titles[] = { "CHECK",	  "VERDICT", ">MEASURED",
					      "EXPECTED", "WHAT",    NULL };
	struct table table = { 0 };
	const struct check *check;
	size_t failed = 0;
	size_t count = 0;

	if (!invocation->json) {
		table_start(&table, titles);
	}
	for (; (check = check_at(count)); count++) {
		struct check_result result = check->measure();

		if (result.stopped) {
			table_finish(&table);
			return complain(EXIT_TROUBLE, "stopped before the checks were done");
		}
		failed += !passes(&result);
		if (invocation->json) {
			print_object(check, &result);
		} else {
			add_line(&table, check, &result);
		}
	}
	table_finish(&table);
	if (failed) {
		return complain(EXIT_FAILED,
				"%zu of %zu checks failed on the %s code path; do not trust this "
				"build's figures",
				failed, count, cpu_path_name());
	}
	if (!invocation->json) {
		printf("\nAll %zu checks passed on the %s code path.\n", count, cpu_path_name());
	}
	return EXIT_OK;
}

const struct command command_selftest = {
	.name = "selftest",
	.summary = "prove the bench against known values",
	.details = "Measures things whose values are known: counted errors, the noise level, the\n"
		   "decoders' error rates and the fader. It needs no daemon, stores nothing, and\n"
		   "exits 1 if a check fails.\n",
	.examples = "tbsc selftest\n"
		    "TBSC_SIMD=portable tbsc selftest --json\n",
	.run = selftest,
};
