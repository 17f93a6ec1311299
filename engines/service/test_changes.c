#include "engines/service/test_changes.h"

#include <string.h>

static void apply(const struct test_change *change, struct test_plan *plan)
{
	const struct tdso_test *wanted = &change->plan.tdso;
	struct tdso_test *test = &plan->tdso;

	if (change->parts & PART_MODE) {
		plan->mode = change->plan.mode;
	}
	if (change->parts & PART_PATTERN) {
		test->random_data = wanted->random_data;
		test->pattern = wanted->pattern;
	}
	if (change->parts & PART_BUFFER) {
		test->buffer_frames = wanted->buffer_frames;
	}
	if (change->parts & PART_ACTIVITY) {
		test->random_activity = wanted->random_activity;
		memcpy(test->activity, wanted->activity, sizeof(test->activity));
	}
}

struct test_plan test_changes_apply(const struct test_changes *changes, struct test_plan plan,
				    int64_t segment, enum link_id link, enum channel_id channel)
{
	for (const struct test_change *change = changes->list;
	     change < changes->list + changes->count && change->segment <= segment; change++) {
		const struct test_scope scope = change->scope;

		if ((scope.channel == CHANNEL_COUNT || scope.channel == channel) &&
		    (scope.link == LINK_COUNT || scope.link == link)) {
			apply(change, &plan);
		}
	}
	if (!plan.tdso.random_data || !plan.tdso.buffer_frames) {
		plan.tdso.buffer_frames = plan.tdso.random_data * TDSO_DEFAULT_BUFFER_FRAMES;
	}
	return plan;
}
