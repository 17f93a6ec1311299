/* Writing a page that needs nothing but itself. */
#pragma once

#include <stdio.h>

#include "engines/base/util.h"

/* Formats text for an element or a quoted attribute. Whatever it holds stays text. */
void html_text(FILE *page, const char *format, ...) PRINTF_LIKE(2, 3);
/* The same as a whole element. `opening` is markup, such as "td class=number". */
void html_element(FILE *page, const char *opening, const char *format, ...) PRINTF_LIKE(3, 4);
/* Opens a table with its head, in a <div>. A title that starts with '>' is over numbers. */
void html_table(FILE *page, const char *const *titles);
/* Opens a <details> that is closed until the reader wants it. Print leaves out one that is `aside`.
 */
void html_fold(FILE *page, const char *summary, bool aside);
void html_begin(FILE *page, const char *title);
void html_end(FILE *page);
