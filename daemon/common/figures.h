/* Figures in the form that people read. */
#pragma once

#include <inttypes.h>
#include <jansson.h>

#include "engines/measure/interval.h"
#include "engines/setup/run_record.h"

/* Returned by value, so `percent(fer).text` lasts to the end of its statement. */
struct phrase {
	char text[400];
};

/* Adds to the end, as much as fits. */
void phrase_add(struct phrase *phrase, const char *format, ...) PRINTF_LIKE(2, 3);
struct phrase phrase_of(const char *format, ...) PRINTF_LIKE(1, 2);
/* With the fewest digits that read back, such as "2.5" or "3". What is not finite gives "-". */
struct phrase real_text(double value);
/* "0x9f000307". */
struct phrase esn_text(uint32_t esn);
/* 0, which no stored run has, gives "-". */
struct phrase run_id_text(int64_t id);
/* An option's value: a string as it is, another value as JSON, and null as "-". */
struct phrase scalar(const json_t *value);
/* The same for the run option of that name, as a user would type it. */
struct phrase option_text(const struct run_options *options, const char *name);
/* "0.303 %": three digits, or more where those would pass for 100 %. NAN gives "-". */
struct phrase percent(double ratio);
/* "0.206 to 0.429 %". NAN gives "-". */
struct phrase interval_between(struct interval bounds);
/* For "%.2f", which would print -0.00. */
double hundredths(double value);
/* "45 s", "3 min 25 s", "2 h 5 min" or "3 d 4 h". */
struct phrase time_span(double seconds);
/* In the user's zone. */
struct phrase local_time(int64_t unix_ms, bool with_seconds_and_zone);

/* These three take NULL too. They give NAN or "-" for that, and for what the row lacks. */
double row_fer(const struct result_row *row);
double row_measure(const struct result_row *row, enum measure measure);
struct phrase interval(const struct result_row *row);
/* Of its paging_mer or probe_success. */
struct phrase idle_interval_text(const struct result_row *row, enum measure measure);
/* "forward fch full at 1.80 %", or "forward fch on with no frames". */
struct phrase row_and_fer(const struct result_row *row);

/* Each is the word, with the sentence that explains it if there is one. */
struct phrase run_status_text(const struct run_report *report);
struct phrase run_audit_text(const struct run_report *report);
/* A run's verdict or else its status, with what went wrong. NULL is "not run". */
struct phrase run_standing(const struct run_record *run);
/* Whether the mobile decodes, so that tbsc's own receiver gives a reference FER beside it. */
bool has_reference(const struct run_options *options);
/* The power of the forward FCH at a rate over that at full rate. NAN if the run never sends it. */
double rate_gain_db(const struct run_options *options, enum rate rate);
/* What an FCH with this Ec/Ior has at the run's lower rates, in words. Empty if it has none. */
struct phrase share_at_rate(const struct run_options *options, double ec_ior_db);
