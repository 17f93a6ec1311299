/* Sensitivity, loss, throughput and the power-controlled level across builds. */
#include <stdlib.h>
#include <string.h>

#include "daemon/cli/report/sections.h"
#include "daemon/cli/report/trends.h"
#include "daemon/cli/text/conditions_text.h"
#include "daemon/common/conditions_key.h"
#include "engines/measure/run_figures.h"

#define ORDER(a, b) (((a) > (b)) - ((a) < (b)))

enum subject { SENSITIVITY, LOSS, THROUGHPUT, POWER, SUBJECT_COUNT };

static const char *const subjects[SUBJECT_COUNT] = {
	[SENSITIVITY] = "Sensitivity: where the FER reaches its target",
	[LOSS] = "Loss: how far it is behind tbsc's decoder",
	[THROUGHPUT] = "Throughput: the data that arrived intact",
	[POWER] = "Power control: the level that it needed",
};

/* The texts are numbers in a catalogue. Samples that agree up to the note share a chart. */
struct sample {
	enum subject subject;
	size_t note;
	size_t line;
	size_t build;
	size_t age; /* 0 for the newest */
	struct figure figure;
};

struct samples {
	struct catalogue texts;
	struct buffer list;
};

static int by_chart(const struct sample *a, const struct sample *b)
{
	const int order =
		a->subject != b->subject ? ORDER(a->subject, b->subject) : ORDER(a->note, b->note);

	return order ? order : ORDER(a->figure.id, b->figure.id);
}

static int by_line_and_build(const void *first, const void *second)
{
	const struct sample *a = first;
	const struct sample *b = second;
	int order = by_chart(a, b);

	order = order ? order : ORDER(b->line, a->line);
	order = order ? order : ORDER(a->build, b->build);
	return order ? order : ORDER(a->age, b->age);
}

/* Give it the newest first. */
static void add_sample(struct samples *samples, struct sample sample, const char *note,
		       const char *line)
{
	sample.note = catalogue_number(&samples->texts, note);
	sample.line = catalogue_number(&samples->texts, line);
	sample.age = samples->list.size;
	buffer_append(&samples->list, &sample, sizeof(sample));
}

static struct phrase describe_answer(const struct chosen_study *study,
				     const struct study_answer *answer)
{
	struct phrase text = phrase_of("%s", answer->label);

	if (study->report.kind == STUDY_SEARCH && *study_conditions(study).text) {
		phrase_add(&text, ", %s", study_conditions(study).text);
	}
	return study->report.parent ? phrase_of("%s: %s", study->report.name, text.text) : text;
}

static void sample_study(struct samples *samples, const struct chosen_study *chosen, size_t build)
{
	const struct study_report *study = &chosen->report;
	const bool is_search = study->kind == STUDY_SEARCH;

	for (const struct study_answer *answer = study->answers;
	     answer < study->answers + study->answer_count; answer++) {
		if (!answer->figure_count || !(is_search || answer->figures->id == FIGURE_LOSS)) {
			continue;
		}
		const struct sample sample = { is_search ? SENSITIVITY : LOSS, .build = build,
					       .figure = *answer->figures };

		add_sample(samples, sample, describe_answer(chosen, answer).text,
			   mobile_of_study(chosen).text);
	}
}

static void sample_row(struct samples *samples, const struct run_record *run,
		       const struct result_row *row, enum measure measure, size_t build)
{
	const struct criteria *criteria = &run->options.criteria;

	if (isnan(row->measures[measure])) {
		return;
	}
	const struct sample sample = {
		measure == MEASURE_THROUGHPUT ? THROUGHPUT : POWER, .build = build,
		.figure =
			figure_judge(&criteria->limits, (enum figure_id)measure, scope_of_row(row),
				     row->measures[measure],
				     measure_interval(criteria, run->report.snapshot, row, measure))
	};
	char *conditions = conditions_key(&run->options, AXIS_EBNT);
	const struct phrase note =
		phrase_of("%s %s: %s", link_names[row->link], channel_names[row->channel],
			  describe_test(&(struct pool_test){ .conditions = conditions }).text);
	struct phrase line = mobile_name(&run->report);

	if (isfinite(row->ebnt_db) && !level_is_steered(&run->options)) {
		phrase_add(&line, " at Eb/Nt %g dB", hundredths(row->ebnt_db));
	}
	add_sample(samples, sample, note.text, line.text);
	free(conditions);
}

static void sample_run(struct samples *samples, const struct run_record *run, size_t build)
{
	const struct snapshot *snapshot = run->report.snapshot;

	for (const struct result_row *row = snapshot->rows;
	     row < snapshot->rows + snapshot->row_count; row++) {
		if (row->rate != ROW_ALL) {
			continue;
		}
		sample_row(samples, run, row, MEASURE_THROUGHPUT, build);
		if (level_is_steered(&run->options)) {
			sample_row(samples, run, row,
				   isnan(row->measures[MEASURE_SENT_EC_IOR]) ? MEASURE_SENT_EBNT
									     : MEASURE_SENT_EC_IOR,
				   build);
		}
	}
}

/* Gives the latest builds that the samples have, oldest first. Returns how many. */
static size_t choose_builds(const struct sample *first, const struct sample *end,
			    size_t chosen[MOST_BUILDS])
{
	size_t count = 0;

	for (size_t below = NO_BUILD; count < MOST_BUILDS; below = *chosen) {
		size_t latest = NO_BUILD;

		for (const struct sample *sample = first; sample < end; sample++) {
			if (sample->build < below &&
			    (latest == NO_BUILD || sample->build > latest)) {
				latest = sample->build;
			}
		}
		if (latest == NO_BUILD) {
			break;
		}
		memmove(chosen + 1, chosen, count++ * sizeof(*chosen));
		*chosen = latest;
	}
	return count;
}

static void draw_chart(struct gallery *gallery, const struct builds *builds,
		       const struct catalogue *texts, const struct sample *first,
		       const struct sample *end)
{
	const char *names[MOST_BUILDS + 1] = { 0 };
	size_t chosen[MOST_BUILDS];
	const size_t count = choose_builds(first, end, chosen);
	struct chart chart = { phrase_of("%s", subjects[first->subject]),
			       builds->title,
			       names,
			       .note = phrase_of("%s", catalogue_text(texts, first->note)),
			       .linear = true,
			       .figure = first->figure.id };
	const struct sample *last = NULL;
	struct buffer *series = NULL;

	for (const struct sample *sample = first; count > 1 && sample < end; sample++) {
		size_t x = 0;

		while (x < count && chosen[x] != sample->build) {
			x++;
		}
		if (x == count ||
		    (last && last->line == sample->line && last->build == chosen[x])) {
			continue;
		}
		if (!last || last->line != sample->line) {
			series = chart_add_series(&chart, catalogue_text(texts, sample->line));
		}
		const struct chart_point point = { .x = (double)x,
						   .interval = sample->figure.interval,
						   .value = sample->figure.value,
						   .limit = sample->figure.limit };

		if (series) {
			buffer_append(series, &point, sizeof(point));
		}
		names[x] = catalogue_text(&builds->names, sample->build);
		last = sample;
	}
	gallery_add(gallery, &chart);
}

void draw_figure_trends(FILE *page, const struct builds *builds)
{
	const struct selection *selection = builds->selection;
	struct gallery gallery = { page, phrase_of("Trend by %s", builds->title),
				   "From old to new, each with its latest result. Bars are 95 % "
				   "intervals. In dB, lower is better.",
				   0 };
	struct samples samples = { 0 };

	for (size_t i = 0; i < selection->study_count; i++) {
		if (builds->of_study[i] != NO_BUILD) {
			sample_study(&samples, &selection->studies[i], builds->of_study[i]);
		}
	}
	for (size_t i = 0; i < selection->run_count; i++) {
		if (builds->of_run[i] != NO_BUILD) {
			sample_run(&samples, &selection->runs[i], builds->of_run[i]);
		}
	}
	struct sample *list = (void *)buffer_data(&samples.list);
	const size_t count = samples.list.size / sizeof(*list);

	if (count) {
		qsort(list, count, sizeof(*list), by_line_and_build);
	}
	for (size_t first = 0, end = 0; first < count; first = end) {
		while (end < count && !by_chart(&list[first], &list[end])) {
			end++;
		}
		draw_chart(&gallery, builds, &samples.texts, list + first, list + end);
	}
	gallery_finish(&gallery);
	catalogue_release(&samples.texts);
	buffer_release(&samples.list);
}
