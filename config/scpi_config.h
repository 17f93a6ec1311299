/* The key `scpi` of the daemon's configuration. */
#pragma once

#include "config/address.h"
#include "config/yaml_layer.h"

#define SCPI_DEFAULTS ((struct scpi_config){ .identity = "tbsc,tbscd,0," PACKAGE_VERSION, 9 })

struct scpi_config {
	struct address listen; /* of size 0 if it is off */
	char identity[128];
	double noise_figure_db;
};

struct config;

bool scpi_config_read(const struct yaml_file *file, const struct node *node, struct config *config);
