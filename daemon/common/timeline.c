#include "daemon/common/timeline.h"

#include "daemon/common/forms.h"

static const struct result_row *find_row(const struct snapshot *snapshot,
					 const struct result_row *like)
{
	for (size_t i = 0; i < snapshot->row_count; i++) {
		const struct result_row *row = &snapshot->rows[i];

		if (row->link == like->link && row->channel == like->channel &&
		    row->rate == ROW_ALL) {
			return row;
		}
	}
	return NULL;
}

static json_t *form_stretch(const struct snapshot *from, const struct snapshot *to,
			    const struct snapshot *whole_run)
{
	struct snapshot *stretch = snapshot_copy(to);

	for (size_t i = 0; i < stretch->row_count; i++) {
		struct result_row *row = &stretch->rows[i];
		const struct result_row *earlier = find_row(from, row);
		const struct result_row *whole = find_row(whole_run, row);

		if (earlier) {
			row->frames -= MIN(earlier->frames, row->frames);
			row->errors -= MIN(earlier->errors, row->errors);
		}
		if (whole) {
			row->measures[MEASURE_BURST_FACTOR] = whole->measures[MEASURE_BURST_FACTOR];
		}
	}
	json_t *form = json_pack("{sI sI so}", "first", (json_int_t)from->segment + 1, "last",
				 (json_int_t)to->segment, "results", form_results(stretch));

	snapshot_free(stretch);
	return form;
}

bool timeline_read(struct store *store, const struct run_report *report, int64_t most,
		   json_t *stretches, struct error *error)
{
	int64_t segments = report->snapshot->segment;
	int64_t length = (segments + most - 1) / most;
	struct snapshot *from = snapshot_new();
	bool ok = true;

	for (int64_t done = 0; ok && done < segments; done += length) {
		struct snapshot *to = snapshot_new();

		ok = store_read_totals(store, report->id, MIN(done + length, segments), to, error);
		/* Snapshots are missing where the disk was full for a while. */
		if (ok && to->segment > from->segment) {
			json_array_append_new(stretches, form_stretch(from, to, report->snapshot));
		}
		snapshot_free(from);
		from = to;
	}
	snapshot_free(from);
	return ok;
}
