/* The daemon's configuration file. */
#pragma once

#include <jansson.h>

#include "config/cell_config.h"
#include "config/scpi_config.h"

#define CONFIG_DEFAULT_CONTROL "/run/tbsc/control.sock"
#define CONFIG_DEFAULT_DATABASE "/var/lib/tbsc/history.db"

struct config {
	struct address listen;
	struct address metrics; /* of size 0 if they are off */
	struct scpi_config scpi;
	char *control;
	char *database;
	struct network *allow;
	size_t allow_count;
	struct cell_config *cells;
	size_t cell_count;
	unsigned max_calls;
	unsigned peer_timeout_ms;
	unsigned threads; /* PHY workers; 0 for one a core */
	json_t *defaults; /* a layer of run options (config/option_syntax.h); never NULL */
	json_t *profiles; /* an object of layers; never NULL */
	bool try_again;	  /* after a failed load: a name could not be looked up for now */
};

/*
 * Reads `path`, or gives the defaults if it is NULL. The message has the form
 * "FILE:LINE: KEY: what was expected". On failure there is nothing to release.
 */
bool config_load(struct config *config, const char *path, struct error *error);
void config_release(struct config *config);
bool config_allows(const struct config *config, const struct address *address);
