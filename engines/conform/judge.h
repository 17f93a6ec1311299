/* Holds a mobile's frames against the script of a conformance case. */
#pragma once

#include "engines/conform/station.h"
#include "engines/conform/trial.h"

/* Call it for every frame in order, until it gives `result` a verdict. */
void judge_frame(struct station *station, const struct frame *expected, const struct frame *seen,
		 struct case_result *result);
