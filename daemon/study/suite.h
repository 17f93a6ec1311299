/* A conformance suite: which cases are tried, and what their results amount to. */
#pragma once

#include "daemon/study/bench.h"
#include "engines/conform/trial.h"
#include "engines/measure/study_report.h"

/* A zeroed one can be released. */
struct suite {
	bool is_open;	     /* neither a service nor a case was named, and none has begun */
	struct buffer cases; /* of pointers: those still to be tried */
	bool named;	     /* they were chosen one by one, so none may be skipped */
	size_t want;	     /* its mobile's place in the bench */
	bool lacks_service;  /* the case that only connects the present one was skipped */
	bool tested;
};

/* `asked` may have `service`, and in `case` a name or a list of them. */
bool suite_choose(struct suite *suite, const json_t *asked, struct error *error);
/* The same, and finds the mobile of `peer` in `asked`, or else in the layer. */
bool suite_open(struct suite *suite, const json_t *asked, const json_t *layer, struct bench *bench,
		struct error *error);
/* Before each case. A suite that is open takes those of the mobile's level. */
void suite_suit(struct suite *suite, enum peer_interface interface);
void suite_release(struct suite *suite);

/* NULL at the end. */
const struct conform_case *suite_next(const struct suite *suite);
/* Adds the answer of that case. After a CASE_ERROR no more are tried. */
void suite_take(struct suite *suite, uint32_t esn, const struct case_result *result,
		struct study_report *report);
/* Adds a fault if the suite was cut short, or has tested nothing. */
void suite_conclude(const struct suite *suite, struct study_report *report);
