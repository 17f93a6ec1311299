/* iq scan: the cells in any recording. */
#pragma once

#include "daemon/cli/cli.h"

enum exit_status iq_scan(const struct invocation *invocation);
