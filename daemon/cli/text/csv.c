#include "daemon/cli/text/csv.h"

#include <stdio.h>
#include <stdlib.h>

#include "config/option_syntax.h"
#include "daemon/common/csv.h"
#include "daemon/common/forms.h"

static void print_and_release(struct buffer *text)
{
	if (text->size) {
		fwrite(buffer_data(text), 1, text->size, stdout);
	}
	buffer_release(text);
}

void csv_print_header(void)
{
	struct buffer text = { 0 };

	csv_add_header(&text);
	print_and_release(&text);
}

void csv_print_run(const struct run_record *run)
{
	struct run_report report = run->report;
	struct buffer text = { 0 };

	report.options = form_dump_new(options_to_json(&run->options));
	csv_add_run(&text, &report);
	print_and_release(&text);
	free(report.options);
}
