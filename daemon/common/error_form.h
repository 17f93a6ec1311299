/* What an error's code means outside the program: on the control socket, and as an exit status. */
#pragma once

#include <jansson.h>

#include "daemon/common/program.h"

enum exit_status error_exit_status(const struct error *error);
/* The `error` member of a JSON-RPC answer (docs/control.md). */
json_t *form_error(const struct error *error);
/* The reverse. False if it is no such object. A code that is not known here is ERROR_SYSTEM. */
bool error_from_form(const json_t *form, struct error *error);
