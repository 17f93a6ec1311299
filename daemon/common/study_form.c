#include "daemon/common/study_form.h"

#include <math.h>
#include <stdio.h>

#include "daemon/common/forms.h"

static json_t *form_id(int64_t id)
{
	return id ? json_integer(id) : json_null();
}

static json_t *form_object(const char *text)
{
	json_t *object = text ? json_loads(text, 0, NULL) : NULL;

	return object ? object : json_null();
}

static const char *scope_name(const char *const *names, int index)
{
	return index == SCOPE_ANY ? NULL : names[index];
}

/* json_real() gives NULL for what is not finite, and that becomes null. */
json_t *form_figure(const struct figure *figure)
{
	return json_pack("{ss ss? ss? ss? so? so? so? ss? so? so? ss?}", "name",
			 figure_name(figure->id), "link",
			 scope_name(link_names, figure->scope.link), "channel",
			 scope_name(channel_names, figure->scope.channel), "rate",
			 scope_name(row_rate_names, figure->scope.rate), "value",
			 json_real(figure->value), "ci_low", json_real(figure->interval.low),
			 "ci_high", json_real(figure->interval.high), "unit",
			 figure_unit_name(figure->id), "min", json_real(figure->limit.low), "max",
			 json_real(figure->limit.high), "verdict", verdict_names[figure->verdict]);
}

json_t *form_answer(const struct study_answer *answer)
{
	json_t *figures = json_array();

	for (size_t i = 0; i < answer->figure_count; i++) {
		json_array_append_new(figures, form_figure(&answer->figures[i]));
	}
	return json_pack("{so ss sb so so so so}", "label", form_text(answer->label), "outcome",
			 outcome_names[answer->outcome], "skipped", answer->skipped, "text",
			 form_text(answer->text), "run", form_id(answer->run), "figures", figures,
			 "detail", form_object(answer->detail));
}

json_t *form_study(const struct study_report *study)
{
	json_t *runs = json_array();
	json_t *answers = json_array();
	json_t *object = json_pack(
		"{so ss so ss so ss so ss? ss}", "id", form_id(study->id), "uuid", study->uuid,
		"parent", form_id(study->parent), "kind", study_kind_names[study->kind], "name",
		form_text(study->name), "status", study_status_names[study->status], "reason",
		form_text(study->reason), "verdict", verdict_names[study->verdict], "outcome",
		outcome_names[study->outcome]);

	for (size_t i = 0; i < study->run_count; i++) {
		json_array_append_new(runs, json_integer(study->runs[i]));
	}
	for (size_t i = 0; i < study->answer_count; i++) {
		json_array_append_new(answers, form_answer(&study->answers[i]));
	}
	json_object_update_new(object, json_pack("{so? so so ss so so so so so}", "esn",
						 study->esn ? form_esn(study->esn) : NULL,
						 "software", form_text(study->software), "owner",
						 form_text(study->owner), "version", study->version,
						 "started", form_time(study->started_ms), "ended",
						 form_time(study->ended_ms), "options",
						 form_object(study->options), "runs", runs,
						 "answers", answers));
	return object;
}

static enum verdict decode_verdict(struct unpacker from)
{
	return (enum verdict)(unpack_choice_or_null(from, "verdict", verdict_names + 1) + 1);
}

static char *decode_object(struct unpacker from, const char *key)
{
	return unpack_has(from, key) ? form_dump(unpack_object(from, key).value) : NULL;
}

static struct figure decode_figure(struct unpacker from)
{
	struct figure figure = {
		figure_named(unpack_text(from, "name")),
		{ unpack_choice_or_null(from, "link", link_names),
		  unpack_choice_or_null(from, "channel", channel_names),
		  unpack_choice_or_null(from, "rate", row_rate_names) },
		unpack_number_or_null(from, "value"),
		{ unpack_number_or_null(from, "ci_low"), unpack_number_or_null(from, "ci_high") },
		{ unpack_number_or_null(from, "min"), unpack_number_or_null(from, "max") },
		decode_verdict(from),
	};
	struct interval *bounds = &figure.interval;

	if (isnan(bounds->low) != isnan(bounds->high)) {
		bounds->low = isnan(bounds->low) ? -INFINITY : bounds->low;
		bounds->high = isnan(bounds->high) ? INFINITY : bounds->high;
	}
	return figure;
}

void answer_decode(struct unpacker from, struct study_report *study)
{
	const struct unpacker figures = unpack_array(from, "figures");
	const int outcome = unpack_choice(from, "outcome", outcome_names);
	struct study_answer *answer =
		study_add_answer(study, unpack_text(from, "label"), (enum outcome)outcome,
				 unpack_text(from, "text"));

	answer->skipped = unpack_boolean(from, "skipped");
	answer->run = unpack_count_or_null(from, "run");
	answer->detail = decode_object(from, "detail");
	for (size_t i = 0; i < unpack_size(figures); i++) {
		const struct figure figure = decode_figure(unpack_item(figures, i));

		/* A later release may know more. */
		if (figure.id != FIGURE_COUNT) {
			answer_add_figure(answer, figure);
		}
	}
}

bool study_decode(const json_t *object, struct study_report *study, struct error *error)
{
	const struct unpacker from = unpack_start(object, error);
	const struct unpacker runs = unpack_array(from, "runs");
	const struct unpacker answers = unpack_array(from, "answers");

	*study = (struct study_report){
		.id = unpack_count_or_null(from, "id"),
		.parent = unpack_count_or_null(from, "parent"),
		.kind = (enum study_kind)unpack_choice(from, "kind", study_kind_names),
		.name = copy_text(unpack_text(from, "name")),
		.status = (enum study_status)unpack_choice(from, "status", study_status_names),
		.reason = copy_text(unpack_text_or_null(from, "reason")),
		.outcome = (enum outcome)unpack_choice(from, "outcome", outcome_names),
		.verdict = decode_verdict(from),
		.esn = unpack_has(from, "esn") ? unpack_esn(from, "esn") : 0,
		.software = copy_text(unpack_text_or_null(from, "software")),
		.owner = copy_text(unpack_text_or_null(from, "owner")),
		.options = decode_object(from, "options"),
		.started_ms = unpack_time_or_null(from, "started"),
		.ended_ms = unpack_time_or_null(from, "ended"),
	};
	snprintf(study->uuid, sizeof(study->uuid), "%s", unpack_text(from, "uuid"));
	snprintf(study->version, sizeof(study->version), "%s", unpack_text(from, "version"));
	for (size_t i = 0; i < unpack_size(runs); i++) {
		study_add_run(study, json_integer_value(unpack_item(runs, i).value));
	}
	for (size_t i = 0; i < unpack_size(answers); i++) {
		answer_decode(unpack_item(answers, i), study);
	}
	return unpack_ok(from);
}
