/* The section `cells` of the daemon's configuration (docs/cell.md). */
#pragma once

#include "config/address.h"
#include "config/soapy_config.h"
#include "config/yaml_layer.h"
#include "engines/cell/cell_settings.h"

#define MAX_CELLS 16
#define CELL_NAME_SIZE 33
#define CELL_DEFAULT_FORWARD "tcp://127.0.0.1:2000"
#define CELL_DEFAULT_REVERSE "tcp://127.0.0.1:2001"
#define MAX_SID 32767
#define MAX_NID 65535

struct config;

struct cell_config {
	char name[CELL_NAME_SIZE];
	struct cell_settings settings;
	int radio; /* enum radio_kind */
	/* For ZeroMQ. */
	struct address tx;
	struct address rx;
	/* For SoapySDR. */
	struct soapy_config soapy;
	struct band_channel band;
};

/* Fills config->cells. `allow` has been read. */
bool cells_read(const struct yaml_file *file, const struct node *node, struct config *config);
bool cell_config_equal(const struct cell_config *a, const struct cell_config *b);
