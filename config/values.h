/*
 * Numbers as people type them. Each message says what was expected and what came. No program here
 * sets LC_NUMERIC, so a number has a point in any locale.
 */
#pragma once

#include "engines/base/util.h"

#define REAL_TEXT_SIZE 32
#define AMBIGUOUS_FER 0.1

/* Decimal, 0x hexadecimal or with an exponent (1e6), from `low` to `high`. */
bool parse_integer(const char *text, int64_t low, int64_t high, int64_t *value,
		   struct error *error);
/* 0x and up to eight hexadecimal digits, or decimal. */
bool parse_esn(const char *text, uint32_t *esn, struct error *error);
/* "2.5" or "2.5 dB", from `low` to `high`. */
bool parse_decibels(const char *text, double low, double high, double *db, struct error *error);
/* The same for any unit, such as "km/h". */
bool parse_quantity(const char *text, const char *unit, double low, double high, double *value,
		    struct error *error);
/* A frequency or a sample rate: "2500000", "2.5e6", "2.5M", "2500 kHz" or "2.5 Msps". */
bool parse_hertz(const char *text, double low, double high, double *hz, struct error *error);
/* "0.007" or "0.7%", which give the same double, from 0 to 1. */
bool parse_probability(const char *text, double *value, struct error *error);
/* The same for a limit or a target, but from 0.1 up it needs its %: a lab's "0.5" means 0.5%. */
bool parse_fer(const char *text, double *value, struct error *error);
/* "500ms", "10s", "2m", "1.5h" or "1h30m", rounded up to a millisecond. */
bool parse_duration(const char *text, int64_t low_ms, int64_t high_ms, int64_t *ms,
		    struct error *error);

/* A finite value as JSON: the fewest digits that read back, with a point or an exponent. */
const char *format_real(double value, char text[REAL_TEXT_SIZE]);

/* Whether two keys or words differ only in letter case and in `_` for `-`. */
bool same_name(const char *a, const char *b);
/* As strcmp(), with such names equal. */
int compare_names(const char *a, const char *b);
/* The place of `word` in `names`, which ends in NULL. The message lists the choices. */
bool parse_choice(const char *word, const char *const *names, int *index, struct error *error);
/* The one of `names`, which ends in NULL, that `word` is probably a slip for, or NULL. */
const char *closest_name(const char *word, const char *const *names);
/* Fails with "unknown KIND" and the closest of `names`, or else all of them if they are few. */
bool fail_unknown(struct error *error, const char *kind, const char *const *names,
		  const char *word);

/* The octets of the character that `text` starts with, or 0 if they are not UTF-8. */
size_t utf8_character(const char *text, uint32_t *code);
bool is_utf8(const char *text);
/* The octets of the mark that Windows editors put before UTF-8, if `text` has it; else 0. */
size_t byte_order_mark_size(const char *text);

/* A user's text made fit for a message: cut short, with all but printable ASCII as \xNN. */
struct shown {
	char text[72];
};
struct shown show_text(const char *text);
/* Valid to the end of the full expression. */
#define SHOWN(string) (show_text(string).text)
