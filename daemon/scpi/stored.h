/* Settings that mean nothing to tbsc, kept as their replies in a JSON object. */
#pragma once

#include <jansson.h>

#include "daemon/scpi/parser.h"

#define SCPI_MAX_STORED 256

/* The command's header has matched the pattern. */
enum scpi_error stored_set(json_t *stored, const char *pattern, const struct scpi_match *match,
			   const struct scpi_command *command);
void stored_get(const json_t *stored, const char *pattern, const struct scpi_match *match,
		const struct scpi_header *header, struct buffer *reply);
