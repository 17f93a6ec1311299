/* The study object (docs/results.md), which the control socket and --json share, and its inverse.
 */
#pragma once

#include "daemon/common/unpack.h"
#include "engines/measure/study_report.h"

/* Each returns a new reference. */
json_t *form_figure(const struct figure *figure);
json_t *form_answer(const struct study_answer *answer);
json_t *form_study(const struct study_report *study);

/* Adds one of form_answer()'s objects to the study. */
void answer_decode(struct unpacker from, struct study_report *study);
/* False if a key is missing or this release cannot read it. Release the study in either case. */
bool study_decode(const json_t *object, struct study_report *study, struct error *error);
