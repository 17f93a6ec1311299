/* Holds a mobile's frames against the script of a conformance case. */
#pragma once

#include "engines/conform/trial.h"
#include "proto/frame.h"

/* Call it for every frame in order, until it gives `result` a verdict. */
void judge_frame(struct script *script, const struct frame *expected, const struct frame *seen,
		 struct case_result *result);
