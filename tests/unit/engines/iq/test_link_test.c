#include "engines/iq/test_link.h"

#include "config/option_syntax.h"
#include "engines/service/segment.h"
#include "tests/unit/unit.h"

#define FRAMES 700

static struct iq_settings settings_of(const char *service, enum link_id link)
{
	json_t *layer = json_pack("{ss ss ss ss}", "service", service, "link", link_names[link],
				  "phy", "chips", "mode", "full");
	struct iq_link recording = { .walsh = 8 };
	struct error error;
	int64_t asked;

	assert_true(options_resolve(layer, &(struct option_context){ .clock = RUN_CLOCK_FAST },
				    &recording.options, &asked, &error));
	json_decref(layer);
	return iq_settings(&recording);
}

/* Of every 100 frames one is erased, and one is blank-and-burst: the header 1011. */
static void check_counts(const struct iq_settings *settings, int64_t first, int64_t segments)
{
	struct test_link *sender = test_link_new(settings, first);
	struct test_link *receiver = test_link_new(settings, first);

	for (int i = 0; i < FRAMES; i++) {
		struct iq_frame frame = { 0 };

		test_link_send(sender, &frame);
		assert_int_equal(frame.blocks->bits, 172);
		if (i % 100 == 0) {
			*frame.blocks = (struct block){ .quality = BLOCK_ERASED };
		} else if (i % 100 == 99) {
			frame.blocks->data[0] = 0xB0;
		}
		snapshot_free(test_link_receive(receiver, &frame));
	}
	struct snapshot *last = test_link_finish(receiver);

	assert_int_equal(last->segment, segments);
	assert_int_equal(last->rows[0].frames, FRAMES - 7);
	assert_int_equal(last->rows[0].errors, 7);
	snapshot_free(last);
	test_link_free(sender);
	test_link_free(receiver);
}

TEST(it_counts_the_recorded_frames_alone_and_leaves_out_those_with_signalling)
{
	for (enum link_id link = 0; link < LINK_COUNT; link++) {
		for (int i = 0; i < 2; i++) {
			struct iq_settings settings = settings_of(i ? "tdso" : "mso", link);
			int64_t sync = next_sync_frame(settings.run.call.esn, link, 0);

			check_counts(&settings, sync, 2);
			check_counts(&settings, sync + 2 * SEGMENT_FRAMES - FRAMES, 2);
			check_counts(&settings, sync + SEGMENT_FRAMES - 1, 3);
		}
	}
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(
			it_counts_the_recorded_frames_alone_and_leaves_out_those_with_signalling),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
