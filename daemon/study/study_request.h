/* What `study.start` asks for (docs/control.md). */
#pragma once

#include "config/plan.h"
#include "engines/measure/study_report.h"
#include "engines/setup/options.h"

#define STUDY_REQUEST_PARAMS                                                                       \
	"sweep", "search", "conform", "compare", "plan", "options", "source", "shard", "fresh"

/* A zeroed one can be released. */
struct study_request {
	enum study_kind kind;
	struct plan_file plan; /* has one test, unless the kind is STUDY_PLAN */
	struct run_part shard; /* of a sweep, or zero */
	bool fresh;
	const char *file; /* that the plan came from, or NULL */
	json_t *params;
};

/* It takes a reference to `params`. Release the request in either case. */
bool study_request_read(struct study_request *request, json_t *params, struct error *error);
void study_request_release(struct study_request *request);
/* Says which test of a plan an error concerns. Returns false. */
bool study_request_blame(const struct study_request *request, size_t test, struct error *error);
