#include "proto/tdso_record.h"

#include "proto/sch_assignment.h"

enum frame_source { SOURCE_TWO_FRAMES, SOURCE_N_FRAMES, SOURCE_FRESH };
enum mini_type { MINI_FSCAMM = 1, MINI_SCRMM };

/* Returns FRAME_SOURCE. */
static uint32_t walk_directive(struct fields *fields, struct tdso_directive *directive,
			       uint32_t source, uint32_t *options)
{
	struct tdso_test *test = &directive->test;

	walk(fields, "CTL_REC_TYPE", 8, &directive->type);
	walk(fields, "CONTROL_CODE", 8, &directive->code);
	walk(fields, "CHANNEL_DIRECTION", 2, &directive->direction);
	walk(fields, "COPY_COUNTERS", 1, &directive->copy);
	walk(fields, "CLEAR_COUNTERS", 1, &directive->clear);
	walk(fields, "DATA_SOURCE", 1, &test->random_data);
	walk(fields, "FRAME_SOURCE", 2, &source);
	walk(fields, "FRAME_ACTIVITY", 1, &test->random_activity);
	walk(fields, "TEST_OPTIONS", 8, options);
	if (source == SOURCE_N_FRAMES) {
		walk(fields, "NUM_CIRC_BUF_FRAMES", 8, &test->buffer_frames);
	}
	walk(fields, test->random_activity ? "ON_TO_OFF_PROB" : "TX_ON_PERIOD", 8,
	     &test->activity[0]);
	walk(fields, test->random_activity ? "OFF_TO_ON_PROB" : "TX_OFF_PERIOD", 8,
	     &test->activity[1]);
	if (!test->random_data) {
		walk(fields, "DATA_PATTERN", 8, &test->pattern);
	}
	return source;
}

void tdso_directive_encode(struct control_record *record, struct tdso_directive directive)
{
	struct fields fields = fields_writer(record->data, sizeof(record->data));
	uint32_t frames = directive.test.buffer_frames;
	uint32_t source = frames == TDSO_FRESH_DATA ? SOURCE_FRESH : SOURCE_N_FRAMES;

	walk_directive(&fields, &directive,
		       !frames || frames == TDSO_DEFAULT_BUFFER_FRAMES ? SOURCE_TWO_FRAMES : source,
		       &(uint32_t){ 0 });
	record->size = fields.position / 8;
}

enum reject_reason tdso_directive_decode(const struct control_record *record,
					 struct tdso_directive *directive)
{
	struct fields fields = fields_reader(record->data, record->size);
	struct tdso_test *test = &directive->test;

	*directive = (struct tdso_directive){ .test.buffer_frames = TDSO_DEFAULT_BUFFER_FRAMES };

	/* The table of TEST_OPTIONS is lost, so only 0 can be known to change nothing. */
	uint32_t options = 0;
	uint32_t source = walk_directive(&fields, directive, 0, &options);

	if (fields.overrun) {
		return REJECT_STRUCTURE;
	}
	if (directive->code >= TDSO_CONTROL_CODES || directive->direction > TDSO_REVERSE ||
	    options || source > SOURCE_FRESH || !test->buffer_frames ||
	    (test->random_activity && MAX(test->activity[0], test->activity[1]) > 100)) {
		return REJECT_RANGE;
	}
	if (source == SOURCE_FRESH) {
		test->buffer_frames = TDSO_FRESH_DATA;
	} else if (!test->random_data) {
		test->buffer_frames = 0;
	}
	return REJECT_NONE;
}

void tdso_mini_message(enum link_id link, unsigned sr_id, unsigned sch_rate, uint8_t out[3])
{
	struct fields fields = fields_writer(out, 3);
	uint32_t duration = sch_rate ? SCH_DURATION_UNLIMITED : SCH_DURATION_STOP;
	uint32_t rate = sch_rate_index(MAX(sch_rate, 1));

	if (link == LINK_FORWARD) {
		walk_fixed(&fields, "MSG_TYPE", 8, MINI_FSCAMM);
		walk_fixed(&fields, "FOR_SCH_ID", 1, 0);
		walk_fixed(&fields, "FOR_SCH_DURATION", 4, duration);
		walk_fixed(&fields, "FOR_SCH_START_TIME", 5, 0);
		walk_fixed(&fields, "SCCL_INDEX", 4, rate);
		walk_fixed(&fields, NULL, 2, 0);
	} else {
		walk_fixed(&fields, "MSG_TYPE", 8, MINI_SCRMM);
		walk_fixed(&fields, "SR_ID", 3, sr_id);
		walk_fixed(&fields, "PREFERRED_RATE", 4, rate);
		walk_fixed(&fields, "DURATION", 4, duration);
		walk_fixed(&fields, NULL, 5, 0);
	}
}
