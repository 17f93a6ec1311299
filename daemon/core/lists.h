/*
 * The `peers` and `calls` methods. Thousands of entries take longer than a frame to turn into
 * JSON, so the loop only copies their figures, and a thread writes the text.
 */
#pragma once

#include "daemon/core/core.h"
#include "daemon/core/request.h"

void lists_open(struct core *core);
void lists_close(struct core *core);

/* `context` is the struct core. */
void list_peers(struct request *request, const json_t *params, void *context);
void list_calls(struct request *request, const json_t *params, void *context);
