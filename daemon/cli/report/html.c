#include "daemon/cli/report/html.h"

#include <stdlib.h>
#include <string.h>

#include "daemon/cli/output.h"

/* clang-format off */
static const char style[] =
	"body{font:15px/1.45 system-ui,'Segoe UI','Liberation Sans',sans-serif;color:#1c2530;"
	  "background:#fff;max-width:1040px;margin:0 auto;padding:28px 24px;overflow-wrap:anywhere}\n"
	"h1{font-size:27px;margin:0 0 4px}\n"
	"h2{font-size:19px;margin:34px 0 10px;padding-bottom:5px;border-bottom:2px solid #1c2530}\n"
	"h3{font-size:16px;margin:0 0 6px}\n"
	"h4{font-size:inherit;margin:0}\n"
	"h2,h3,h2+p,summary,thead{break-after:avoid}\n"
	"p{margin:5px 0}\n"
	".note,footer,small{color:#566373;font-size:13px}\n"
	"footer{margin-top:30px}\n"
	"a{color:#0a62a3}\n"
	"code{font:12px/1.4 ui-monospace,'DejaVu Sans Mono',monospace;color:#39475a}\n"
	".tiles{display:flex;flex-wrap:wrap;gap:10px;margin-top:16px}\n"
	".tiles div{flex:1;min-width:100px;padding:9px 14px;border-radius:6px;font-size:13px}\n"
	".tiles b{display:block;font-size:26px;line-height:1.15}\n"
	".badge{padding:1px 8px;border-radius:9px;font-size:12px;font-weight:600;white-space:nowrap}\n"
	"dl{display:grid;grid-template-columns:fit-content(25%) minmax(0,1fr);gap:7px 20px;margin:18px 0}\n"
	"dt{color:#566373}dt::first-letter{text-transform:uppercase}dd{margin:0}\n"
	"summary{cursor:pointer}\n"
	".fold>summary{color:#566373;font-size:12.5px}.fold{margin:2px 0}\n"
	".plan{margin:18px 0}.plan>summary{margin-bottom:4px}.plan h3{display:inline;margin:0 8px}\n"
	".record{table-layout:fixed;margin-bottom:26px}.record th:first-child{width:30%}\n"
	".tests{table-layout:fixed}.tests th:first-child{width:100px}.tests th:nth-child(2){width:22%}\n"
	".record th,.record td,.tests td{overflow-wrap:anywhere}\n"
	".tests small{display:block}.tests p{margin:0 0 4px;font-weight:600}\n"
	".tests .test{break-inside:auto}.tests td{padding:6px 8px}\n"
	".answer{display:flex;gap:8px;align-items:baseline;padding-bottom:3px;break-inside:avoid}\n"
	".answer .badge{flex:none;min-width:2.4em;text-align:center}\n"
	".answer .fold{margin:0}.answer .fold:not([open]){display:inline-block;margin-left:8px}\n"
	".answer b{font-weight:600;margin-right:5px}\n"
	".plain{background:#eef1f5;color:#39475a}\n"
	".pass{background:#def3e6;color:#0d5c31}\n"
	".fail{background:#fbe1de;color:#9c1f14}\n"
	".undecided{background:#fdf0cf;color:#6f4d00}\n"
	".fault{background:#ebe3f7;color:#53308c}\n"
	".grid{display:grid;grid-template-columns:repeat(2,minmax(0,1fr));gap:14px 26px;margin:10px 0;"
	  "align-items:start}\n"
	"figure{margin:0;break-inside:avoid}\n"
	"figcaption,caption{font-weight:600;font-size:13px;text-align:left;padding-bottom:3px}\n"
	"figcaption small{display:block;font-weight:400;min-height:1.45em}\n"
	"svg{overflow:visible}\n"
	".chart{width:100%;height:auto;display:block;font-size:11.5px}\n"
	".chart text{fill:#566373}\n"
	".major{stroke:#d3d9e0}.minor{stroke:#eff2f5}.frame{fill:none;stroke:#97a2b0}\n"
	".limit{stroke:#b3261e;stroke-dasharray:6 4;stroke-width:1.3}\n"
	".own-limit{stroke:currentColor;stroke-dasharray:4 2.6;stroke-width:2}\n"
	".limit-name,.value{stroke:#fff;stroke-width:3;paint-order:stroke}\n"
	".chart .limit-name{fill:#b3261e}.chart .value{fill:#1c2530}\n"
	".trace{fill:none;stroke:currentColor;stroke-width:1.7;stroke-linejoin:round}\n"
	".interval{fill:none;stroke:currentColor;opacity:.65}\n"
	".point{fill:currentColor}.bound{fill:#fff;stroke:currentColor;stroke-width:1.3}\n"
	".s0{color:#0072b2}.s1{color:#d55e00}.s2{color:#00875f}\n"
	".s3{color:#b0569a}.s4{color:#8c6d00}.s5{color:#39475a}\n"
	".legend{display:flex;flex-wrap:wrap;gap:1px 14px;font-size:12.5px;margin:3px 0 0 11%}\n"
	"table{border-collapse:collapse;width:100%;font-size:13px;font-variant-numeric:tabular-nums}\n"
	"th,td{padding:4px 8px;text-align:left;vertical-align:top;overflow-wrap:normal}\n"
	"thead th{color:#566373;font-weight:600}\n"
	"tbody{border-top:1px solid #d3d9e0;break-inside:avoid}\n"
	".number{text-align:right;white-space:nowrap}.whole{white-space:nowrap}\n"
	".free{overflow-wrap:anywhere}.command{padding-top:0}.number small{display:block}\n"
	".limits{text-align:right;min-width:4.5em;max-width:11em;overflow-wrap:anywhere}\n"
	".wide{overflow-x:auto}.matrices{display:flex;flex-wrap:wrap;gap:12px 34px;margin:10px 0}\n"
	".matrix{break-inside:avoid;width:auto}\n"
	".matrix th,.matrix td{padding:2px 6px}.zero{color:#a3adb9}\n"
	".run{border:1px solid #d3d9e0;border-radius:8px;padding:14px 18px;margin:14px 0}\n"
	"@media screen and (max-width:720px){.grid{grid-template-columns:minmax(0,1fr)}}\n"
	"@page{size:A4;margin:14mm;@bottom-right{content:counter(page) ' of ' counter(pages);"
	  "font:9px sans-serif}}\n"
	"@media print{body{padding:0;font-size:12px;print-color-adjust:exact}table{font-size:10px}"
	  "small,footer,.note,.badge,.legend,.fold>summary{font-size:10px}figcaption{font-size:11px}"
	  "code{font-size:9px}summary{list-style:none}.fold.aside:not([open]){display:none}"
	  ".run{break-inside:avoid}.wide{overflow:visible}}\n";
/* clang-format on */

static void PRINTF_LIKE(2, 0) write_text(FILE *page, const char *format, va_list arguments)
{
	char *text = printable_format(format, arguments);

	for (const char *at = text; *at; at++) {
		if (strchr("<>&\"'", *at)) {
			fprintf(page, "&#%d;", *at);
		} else {
			putc_unlocked(*at, page);
		}
	}
	free(text);
}

void html_text(FILE *page, const char *format, ...)
{
	va_list arguments;

	va_start(arguments, format);
	write_text(page, format, arguments);
	va_end(arguments);
}

void html_element(FILE *page, const char *opening, const char *format, ...)
{
	va_list arguments;

	fprintf(page, "<%s>", opening);
	va_start(arguments, format);
	write_text(page, format, arguments);
	va_end(arguments);
	fprintf(page, "</%.*s>\n", (int)strcspn(opening, " "), opening);
}

void html_table(FILE *page, const char *const *titles)
{
	fputs("<div class=wide><table><thead><tr>", page);
	for (; *titles; titles++) {
		bool number = **titles == '>';

		html_element(page, number ? "th class=number" : "th", "%s", *titles + number);
	}
	fputs("</tr></thead>\n", page);
}

void html_fold(FILE *page, const char *summary, bool aside)
{
	fprintf(page, "<details class=\"fold%s\">", aside ? " aside" : "");
	html_element(page, "summary", "%s", summary);
}

void html_begin(FILE *page, const char *title)
{
	fputs("<!DOCTYPE html>\n<html lang=en>\n<head>\n<meta charset=utf-8>\n"
	      "<meta name=viewport content=\"width=device-width,initial-scale=1\">\n"
	      "<meta http-equiv=Content-Security-Policy"
	      " content=\"default-src 'none'; style-src 'unsafe-inline'\">\n",
	      page);
	html_element(page, "title", "%s", title);
	fprintf(page, "<style>\n%s</style>\n</head>\n<body>\n", style);
	html_element(page, "h1", "%s", title);
}

void html_end(FILE *page)
{
	fputs("<footer>Made by tbsc " PACKAGE_VERSION ".</footer>\n</body>\n</html>\n", page);
}
