/* show --messages: a call's signalling as a ladder. */
#pragma once

#include "daemon/cli/stored/source.h"

enum exit_status ladder_show(struct source *source, const json_t *run, bool json);
