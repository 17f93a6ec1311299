#include "proto/mso_record.h"

static void walk_directive(struct fields *fields, struct mso_directive *directive)
{
	walk_fixed(fields, "CTL_REC_TYPE", 8, MSO_RECORD_CONTROL);
	walk(fields, "TEST_MODE", 3, &directive->test_mode);
	walk(fields, "COPY_COUNTERS", 1, &directive->copy);
	walk(fields, "CLEAR_COUNTERS", 1, &directive->clear);
	walk_fixed(fields, NULL, 3, 0);
}

void mso_directive_encode(struct control_record *record, struct mso_directive directive)
{
	struct fields fields = fields_writer(record->data, sizeof(record->data));

	walk_directive(&fields, &directive);
	record->size = fields.position / 8;
}

bool mso_directive_decode(const struct control_record *record, struct mso_directive *directive)
{
	struct fields fields = fields_reader(record->data, record->size);

	walk_directive(&fields, directive);
	return !fields.overrun;
}
