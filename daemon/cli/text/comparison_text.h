/* A comparison as `tbsc compare` prints it (docs/history.md). */
#pragma once

#include "daemon/common/program.h"
#include "engines/measure/study_report.h"

/* With its warnings. EXIT_TROUBLE, after saying why, if it cannot be read. */
enum exit_status print_comparison(const struct study_report *study, bool json);
