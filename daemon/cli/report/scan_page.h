/* What `iq scan` found, as a page. */
#pragma once

#include <stdio.h>

#include "daemon/cli/text/scan_text.h"

void write_scan_page(FILE *page, const struct scan_report *report);
