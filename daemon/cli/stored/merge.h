/* db merge: adding up the shards of sweeps. */
#pragma once

#include "daemon/cli/cli.h"

enum exit_status db_merge(const struct invocation *invocation);
