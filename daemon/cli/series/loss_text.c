#include "daemon/cli/series/loss_text.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "daemon/cli/text/conditions_key.h"
#include "daemon/cli/text/table.h"
#include "engines/study/loss.h"

static struct phrase describe_loss(struct shift loss)
{
	if (isnan(loss.db)) {
		return phrase_of("unknown; sweep ebnt so that both FERs cross 1 %%");
	}
	return phrase_of("%.2f dB at an FER of %g %% (95 %% interval %.2f to %.2f dB)", loss.db,
			 100 * loss.fer, loss.interval.low, loss.interval.high);
}

static json_t *form_loss(const struct pool_test *test)
{
	const struct shift loss = loss_of(test);

	return json_pack("{ss ss ss so? so? so? so?}", "conditions", describe_test(test).text,
			 "link", link_names[test->link], "channel", channel_names[test->channel],
			 "target_fer", json_real(loss.fer), "loss_db", json_real(loss.db), "ci_low",
			 json_real(loss.interval.low), "ci_high", json_real(loss.interval.high));
}

void tell_losses(const struct study *sweep, json_t *last_run)
{
	struct pool *pool = pool_new();
	json_auto_t *losses = json_array();
	size_t count;

	for (size_t i = 0; i < sweep->run_count; i++) {
		const struct run_record *run = sweep->runs[i].result;

		if (run && run_is_sound(run)) {
			char *conditions = conditions_key(&run->options, AXIS_EBNT);

			loss_add(pool, run, conditions);
			free(conditions);
		}
	}
	const struct pool_test *tests = pool_finish(pool, NULL, NULL, &count);

	for (size_t i = 0; i < count; i++) {
		if (last_run) {
			json_array_append_new(losses, form_loss(&tests[i]));
			json_object_set(last_run, "implementation_loss", losses);
		} else {
			fputs(i ? "" : "\n", stdout);
			print_field("Loss", "%s; %s, %s", describe_loss(loss_of(&tests[i])).text,
				    describe_test(&tests[i]).text, channel_names[tests[i].channel]);
		}
	}
	pool_free(pool);
}
