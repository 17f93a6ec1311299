#include "daemon/core/core.h"

#include <stdlib.h>

#include "daemon/common/forms.h"
#include "daemon/common/log.h"
#include "daemon/core/history.h"
#include "daemon/core/lists.h"
#include "daemon/core/live_cell.h"
#include "daemon/core/news.h"
#include "daemon/core/session.h"
#include "daemon/core/studies.h"
#include "daemon/core/turns.h"

void core_open(struct core *core)
{
	core->workers = workers_new(core->loop, 0);
	core_ensure_workers(core, core->config.threads);
	sessions_open(core);
	lists_open(core);
	turns_open(core);
	studies_open(core);
}

void core_ensure_workers(struct core *core, unsigned count)
{
	while (core->worker_count < count) {
		core->workspaces[core->worker_count++] = cell_workspace_new();
		workers_add_thread(core->workers);
	}
}

static void on_written(const char *error, void *context)
{
	struct core *core = context;

	if (error && !core->storage_failing) {
		log_line(LOG_ERR, "results are not being stored: %s", error);
	} else if (!error && core->storage_failing) {
		log_line(LOG_NOTICE, "results are being stored again");
	}
	core->storage_failing = error;
	if (core->held_by_recorder) {
		core->held_by_recorder = false;
		sessions_resume(core);
	}
}

bool core_open_database(struct core *core, const char *path, enum store_mode mode,
			struct error *error)
{
	core->recorder = recorder_open(core->loop, path, mode, on_written, core, error);
	if (core->recorder) {
		replace_text(&core->history_path, store_file(recorder_store(core->recorder)));
	}
	return core->recorder;
}

size_t core_close(struct core *core)
{
	core->is_closing = true;
	studies_interrupt(core);
	while (!TAILQ_EMPTY(&core->queue)) {
		claim_refuse(TAILQ_FIRST(&core->queue), "the daemon is stopping");
	}
	sessions_interrupt_all(core, "the daemon was stopped");
	while (!LIST_EMPTY(&core->cells)) {
		live_cell_close(LIST_FIRST(&core->cells));
	}
	workers_free(core->workers);
	lists_close(core);
	if (core->history) {
		history_close(core->history);
	}
	size_t lost = core->recorder ? recorder_close(core->recorder) : 0;

	sessions_close(core);
	studies_close(core);
	news_close(core);
	turns_close(core);
	free(core->history_path);
	for (unsigned i = 0; i < core->worker_count; i++) {
		cell_workspace_free(core->workspaces[i]);
	}
	return lost;
}
