/* The studies of the core, and their control methods (docs/control.md). */
#pragma once

#include "daemon/core/core.h"
#include "daemon/core/request.h"

void studies_open(struct core *core);
/* Takes up the detached studies that the daemon left unfinished. It blocks, and comes before the
 * loop. */
void studies_revive(struct core *core);
/* Stores each as interrupted. They are announced by studies_close(), once the recorder has closed.
 */
void studies_interrupt(struct core *core);
void studies_close(struct core *core);

/* `context` is the struct core. */
void studies_start(struct request *request, const json_t *params, void *context);
void studies_resume(struct request *request, const json_t *params, void *context);
/* A study that has not ended, by its id or by that of its present test; or NULL. */
struct live_study *studies_find(const struct core *core, int64_t id);
/* The same by one of its runs. */
struct live_study *studies_find_by_run(const struct core *core, int64_t run);
/* At the request of that user, who is named unless it is theirs. */
void study_stop_for(struct live_study *study, const char *user);

extern const struct method study_methods[];
