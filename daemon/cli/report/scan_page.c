#include "daemon/cli/report/scan_page.h"

#include "daemon/cli/report/chart.h"
#include "daemon/cli/report/html.h"

static void write_fact(FILE *page, const char *label, const char *value)
{
	fputs("<tr>", page);
	html_element(page, "th", "%s", label);
	html_element(page, "td class=free", "%s", value);
	fputs("</tr>", page);
}

/* Leaves the table open. */
static void write_facts(FILE *page, const struct facts *facts)
{
	fputs("<table>", page);
	for (size_t i = 0; i < facts->count; i++) {
		write_fact(page, facts->list[i].label, facts->list[i].value.text);
	}
}

static void write_messages(FILE *page, const struct message_digest *digest)
{
	struct buffer fields = { 0 };

	html_table(page, (const char *const[]){ "Channel", "Message", ">Times", "Fields", NULL });
	for (const struct listed_message *own = digest->listed;
	     own < digest->listed + digest->count; own++) {
		fputs("<tbody><tr>", page);
		html_element(page, "td", "%s", common_channel_names[own->first.channel]);
		html_element(page, "td class=whole", "%s", common_message_name(own->first.kind));
		html_element(page, "td class=number", "%" PRIu64, own->times);
		fputs("<td class=free>", page);
		html_element(page, "code", "%s", message_fields(&own->first, &fields));
		fputs("</td></tr></tbody>\n", page);
	}
	fputs("</table></div>\n", page);
	if (digest->left_out) {
		html_element(page, "p class=note",
			     "%" PRIu64 " more messages; --json has them all.", digest->left_out);
	}
	buffer_release(&fields);
}

static void write_cell(FILE *page, const struct scanned_cell *cell,
		       const struct message_digest *digest)
{
	const struct facts facts = cell_facts(cell);
	struct level_plot plot;

	html_element(page, "h2", "%s", cell_title(cell).text);
	fputs("<div class=grid>", page);
	write_facts(page, &facts);
	if (cell->codes.groups) {
		plot_codes(cell, &plot);
		fputs("<tr><th>Channels</th><td>", page);
		for (size_t i = 0; i < cell->codes.channel_count; i++) {
			html_element(page, "span class=\"badge plain\"", "%s dB",
				     describe_code(&cell->codes.channels[i], " ").text);
		}
		fputs("</td></tr></table>", page);
		chart_levels(&plot, page);
	} else {
		fputs("</table>", page);
	}
	fputs("</div>\n", page);
	if (digest->count) {
		write_messages(page, digest);
	}
}

void write_scan_page(FILE *page, const struct scan_report *report)
{
	const struct scan_result *result = report->result;
	const struct facts facts = recording_facts(report);
	struct level_plot plot;

	html_begin(page, "Scan of a recording");
	write_facts(page, &facts);
	fputs("</table>\n<div class=grid>", page);
	plot_spectrum(result, &plot);
	chart_levels(&plot, page);
	if (result->cell_count) {
		plot_pilots(result, &plot);
		chart_levels(&plot, page);
	}
	fputs("</div>\n", page);
	for (size_t i = 0; i < result->cell_count; i++) {
		write_cell(page, &result->cells[i], &report->digests[i]);
	}
	html_end(page);
}
