#include "daemon/cli/text/reference.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "daemon/cli/output.h"
#include "daemon/cli/text/conditions_key.h"
#include "daemon/cli/text/table.h"
#include "daemon/common/run_decode.h"
#include "engines/study/loss.h"

static json_t *form_loss(const struct pool_test *test)
{
	const struct shift loss = loss_of(test);

	return json_pack("{ss ss ss so? so? so? so?}", "conditions", describe_test(test).text,
			 "link", link_names[test->link], "channel", channel_names[test->channel],
			 "target_fer", json_real(loss.fer), "loss_db", json_real(loss.db), "ci_low",
			 json_real(loss.interval.low), "ci_high", json_real(loss.interval.high));
}

static void print_loss(const json_t *loss)
{
	struct phrase figures = { "" };

	if (member_given(loss, "loss_db")) {
		phrase_add(&figures, "%.2f dB at an FER of %g %% (95 %% interval %.2f to %.2f dB)",
			   member_number(loss, "loss_db"), 100 * member_number(loss, "target_fer"),
			   member_number(loss, "ci_low"), member_number(loss, "ci_high"));
	} else {
		phrase_add(&figures, "unknown; sweep ebnt so that both FERs cross 1 %%");
	}
	print_field("Loss", "%s; %s, %s", figures.text, member_text(loss, "conditions"),
		    member_text(loss, "channel"));
}

static json_t *form_losses(const json_t *runs)
{
	struct pool *pool = pool_new();
	json_t *losses = json_array();
	size_t count;

	for (size_t i = 0; i < json_array_size(runs); i++) {
		struct run_record run;
		struct error unused;

		if (run_decode(json_array_get(runs, i), &run, &unused)) {
			char *conditions = conditions_key(&run.options, AXIS_EBNT);

			loss_add(pool, &run, conditions);
			free(conditions);
		}
		run_record_release(&run);
	}
	const struct pool_test *tests = pool_finish(pool, NULL, NULL, &count);

	for (size_t i = 0; i < count; i++) {
		json_array_append_new(losses, form_loss(&tests[i]));
	}
	pool_free(pool);
	return losses;
}

void add_losses(json_t *runs)
{
	json_t *losses = form_losses(runs);

	if (json_array_size(losses)) {
		json_object_set(json_array_get(runs, json_array_size(runs) - 1),
				"implementation_loss", losses);
	}
	json_decref(losses);
}

void print_losses(const json_t *runs)
{
	json_t *losses = form_losses(runs);

	for (size_t i = 0; i < json_array_size(losses); i++) {
		fputs(i ? "" : "\n", stdout);
		print_loss(json_array_get(losses, i));
	}
	json_decref(losses);
}
