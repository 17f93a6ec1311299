/* What to tell the author of a file that libyaml cannot read. */
#pragma once

#include <yaml.h>

#include "engines/base/util.h"

/* Fails with "FILE:LINE: ...". `octets` are the parser's input, and are overwritten. */
bool yaml_explain_syntax(const yaml_parser_t *parser, const char *path, char *octets, size_t size,
			 struct error *error);
