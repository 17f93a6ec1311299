#include "engines/setup/run_record.h"

#include <stdlib.h>

void run_record_copy(struct run_record *to, const struct run_record *from)
{
	*to = *from;
	run_report_copy(&to->report, &from->report);
	to->storage_error = copy_text(from->storage_error);
}

void run_record_release(struct run_record *run)
{
	run_report_release(&run->report);
	free(run->storage_error);
	run->storage_error = NULL;
}

const struct result_row *run_row(const struct run_record *run, enum link_id link,
				 enum channel_id channel, enum row_rate rate)
{
	return run ? snapshot_row(run->report.snapshot, link, channel, rate) : NULL;
}
