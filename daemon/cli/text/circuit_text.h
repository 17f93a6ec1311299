/* The impairments of a GSM circuit in words. Both are empty for a run on another bearer. */
#pragma once

#include "daemon/cli/text/figures.h"

struct phrase describe_circuit(const struct run_options *options);
/* For a table's cell, each with a space in front. */
struct phrase brief_circuit(const struct circuit_impairments *circuit);
