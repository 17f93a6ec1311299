/* The cells that the configuration names, each a live cell on its radio. */
#pragma once

#include "daemon/bsc/bsc.h"
#include "daemon/core/live_cell.h"

struct named_cell {
	struct cell_config config;
	struct address tx;	/* with the port that it got */
	struct live_cell *live; /* or NULL while it cannot be opened, and then: */
	struct error trouble;
	bool outdated; /* by a reload; it goes with its last run */
	TAILQ_ENTRY(named_cell) entry;
};

/* False if one cannot have its port. A software radio that is missing is waited for. */
bool cells_open(struct bsc *bsc, struct error *error);
/* After a reload. A cell that has changed starts anew once it has no run. */
void cells_reconfigure(struct bsc *bsc, const struct config *old);
/* After core_close(), which closes the live cells. */
void cells_release(struct bsc *bsc);

/* The member `cells` of the method `status`. */
json_t *cells_form(const struct bsc *bsc);
/* The method cell.record. */
void cells_record(struct request *request, const json_t *params, void *context);
