#include "config/values.h"

#include <errno.h>
#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#define DIGITS "0123456789"
#define HEX_DIGITS DIGITS "abcdefABCDEF"
#define LETTERS "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ"
#define MAX_MANTISSA 60

/* A decimal number at the start of a text. */
struct decimal {
	const char *start;
	int length; /* of the sign, digits and point */
	bool has_point;
	bool has_exponent;
	long exponent;
	const char *rest; /* past the number and any spaces */
};

static const char *skip_spaces(const char *text)
{
	return text + strspn(text, " \t");
}

static const char *skip_sign(const char *text)
{
	return text + (*text == '-' || *text == '+');
}

static bool is_digit(char c)
{
	return c >= '0' && c <= '9';
}

/* YAML 1.1 and C read such a number as octal, and most people do not. */
static bool has_leading_zero(const char *text)
{
	text = skip_sign(skip_spaces(text));
	return text[0] == '0' && is_digit(text[1]);
}

static bool scan_decimal(const char *text, struct decimal *number)
{
	*number = (struct decimal){ .start = skip_spaces(text) };
	const char *at = skip_sign(number->start);
	size_t digits = strspn(at, DIGITS);

	at += digits;
	if (*at == '.') {
		size_t decimals = strspn(++at, DIGITS);

		number->has_point = true;
		digits += decimals;
		at += decimals;
	}
	if (digits == 0 || at - number->start > MAX_MANTISSA) {
		return false;
	}
	number->length = (int)(at - number->start);
	if ((*at == 'e' || *at == 'E') && is_digit(*skip_sign(at + 1))) {
		char *end;
		long exponent = strtol(at + 1, &end, 10);

		number->has_exponent = true;
		number->exponent = MAX(-9999, MIN(exponent, 9999));
		at = end;
	}
	number->rest = skip_spaces(at);
	return true;
}

/* The number times 10^shift. Scaling the text rounds once, where dividing would round twice. */
static double decimal_value(const struct decimal *number, int shift)
{
	char text[MAX_MANTISSA + 24];

	snprintf(text, sizeof(text), "%.*se%ld", number->length, number->start,
		 number->exponent + shift);
	return strtod(text, NULL) + 0.0; /* -0 becomes 0 */
}

static bool is_unit(const char *rest, const char *unit)
{
	size_t length = strlen(unit);

	return strncasecmp(rest, unit, length) == 0 && !*skip_spaces(rest + length);
}

static bool refuse(struct error *error, const char *expected, const char *text)
{
	const char *hint = "";

	if (strchr(text, ',')) {
		hint = "; write decimals with a point, and thousands without a separator";
	} else if (has_leading_zero(text)) {
		hint = "; leave out the leading zero, which could mean octal";
	}
	return fail(error, "expected %s, got \"%s\"%s", expected, SHOWN(text), hint);
}

static bool read_integer(const char *text, int64_t *value)
{
	struct decimal number;

	text = skip_spaces(text);
	errno = 0;
	if (strncasecmp(text, "0x", 2) == 0) {
		size_t digits = strspn(text + 2, HEX_DIGITS);

		*value = strtoll(text, NULL, 16);
		return digits && !*skip_spaces(text + 2 + digits) && errno == 0;
	}
	if (has_leading_zero(text) || !scan_decimal(text, &number) || *number.rest) {
		return false;
	}
	if (!number.has_exponent) {
		/* "10.000" is ten to some and ten thousand to others. */
		*value = strtoll(text, NULL, 10);
		return !number.has_point && errno == 0;
	}
	double real = decimal_value(&number, 0);

	if (fabs(real) >= 0x1p53 || real != floor(real)) {
		return false;
	}
	*value = (int64_t)real;
	return true;
}

bool parse_integer(const char *text, int64_t low, int64_t high, int64_t *value, struct error *error)
{
	char expected[80];
	int64_t number;

	if (read_integer(text, &number) && number >= low && number <= high) {
		*value = number;
		return true;
	}
	snprintf(expected, sizeof(expected), "a whole number from %" PRId64 " to %" PRId64, low,
		 high);
	return refuse(error, expected, text);
}

bool parse_esn(const char *text, uint32_t *esn, struct error *error)
{
	const char *start = skip_spaces(text);
	/* 12345e03 is an ESN that lacks its 0x, not a power of ten. */
	bool plain =
		strncasecmp(start, "0x", 2) == 0 || !*skip_spaces(start + strspn(start, DIGITS));
	int64_t number;

	if (plain && read_integer(start, &number) && number <= UINT32_MAX) {
		*esn = (uint32_t)number;
		return true;
	}
	if (strspn(start, HEX_DIGITS) == 8 && !start[8]) {
		return fail(error, "expected an ESN, got \"%s\"; if it is hexadecimal, write 0x%s",
			    start, start);
	}
	return refuse(error, "an ESN of 32 bits, such as 0x9f000307", text);
}

bool parse_quantity(const char *text, const char *unit, double low, double high, double *value,
		    struct error *error)
{
	struct decimal number;
	char expected[80];

	if (!has_leading_zero(text) && scan_decimal(text, &number) &&
	    (!*number.rest || is_unit(number.rest, unit))) {
		double read = decimal_value(&number, 0);

		if (read >= low && read <= high) {
			*value = read;
			return true;
		}
	}
	snprintf(expected, sizeof(expected), "a number from %g to %g %s", low, high, unit);
	return refuse(error, expected, text);
}

bool parse_decibels(const char *text, double low, double high, double *db, struct error *error)
{
	return parse_quantity(text, "dB", low, high, db, error);
}

bool parse_hertz(const char *text, double low, double high, double *hz, struct error *error)
{
	struct decimal number;
	char expected[80];

	if (!has_leading_zero(text) && scan_decimal(text, &number)) {
		int shift = strspn(number.rest, "kK") ? 3 : strspn(number.rest, "mM") ? 6 : 0;
		const char *unit = number.rest + (shift > 0);
		double read = decimal_value(&number, shift);

		if ((is_unit(unit, "") || is_unit(unit, "Hz") || is_unit(unit, "sps") ||
		     is_unit(unit, "S/s")) &&
		    read >= low && read <= high) {
			*hz = read;
			return true;
		}
	}
	snprintf(expected, sizeof(expected), "%.10g to %.10g Hz, or the same in kHz or MHz", low,
		 high);
	return refuse(error, expected, text);
}

bool parse_probability(const char *text, double *value, struct error *error)
{
	static const char expected[] = "a fraction from 0 to 1 or a percentage, such as 0.01 or 1%";
	struct decimal number;

	if (has_leading_zero(text) || !scan_decimal(text, &number) ||
	    (*number.rest && !is_unit(number.rest, "%"))) {
		return refuse(error, expected, text);
	}
	double fraction = decimal_value(&number, *number.rest ? -2 : 0);

	if (!*number.rest && fraction > 1 && fraction <= 100) {
		return fail(error, "expected %s, got \"%s\"; for per cent, write %s%%", expected,
			    SHOWN(text), SHOWN(text));
	}
	if (fraction < 0 || fraction > 1) {
		return refuse(error, expected, text);
	}
	*value = fraction;
	return true;
}

bool parse_fer(const char *text, double *value, struct error *error)
{
	if (!parse_probability(text, value, error)) {
		return false;
	}
	return *value < AMBIGUOUS_FER || strchr(text, '%') ||
	       fail(error, "\"%s\" could mean %.15g%% or %.15g%%; write the one that you mean",
		    SHOWN(text), *value, 100 * *value);
}

static const struct time_unit {
	const char *name;
	int64_t ms;
} time_units[] = {
	{ "d", 86400000 }, { "h", 3600000 }, { "m", 60000 }, { "min", 60000 },
	{ "s", 1000 },	   { "sec", 1000 },  { "ms", 1 },
};

/* Takes a unit from the front of `*text`. 0 if there is none. */
static int64_t take_time_unit(const char **text)
{
	size_t length = strspn(*text, LETTERS);

	for (size_t i = 0; i < ARRAY_SIZE(time_units); i++) {
		if (strlen(time_units[i].name) == length &&
		    strncasecmp(*text, time_units[i].name, length) == 0) {
			*text = skip_spaces(*text + length);
			return time_units[i].ms;
		}
	}
	return 0;
}

static bool read_duration(const char *text, double *ms)
{
	int64_t previous_unit = INT64_MAX;
	double us = 0;

	do {
		struct decimal number;

		if (!scan_decimal(text, &number) || *number.start == '-') {
			return false;
		}
		text = number.rest;
		int64_t unit = take_time_unit(&text);

		if (unit == 0 || unit >= previous_unit) {
			return false;
		}
		previous_unit = unit;
		us += round(decimal_value(&number, 3) * (double)unit);
	} while (*text);
	*ms = ceil(us / 1000);
	return true;
}

/* In the largest unit that divides it. */
static const char *format_duration(int64_t ms, char text[REAL_TEXT_SIZE])
{
	const struct time_unit *unit = time_units;

	while (ms % unit->ms) {
		unit++;
	}
	snprintf(text, REAL_TEXT_SIZE, "%" PRId64 "%s", ms / unit->ms, unit->name);
	return text;
}

bool parse_duration(const char *text, int64_t low_ms, int64_t high_ms, int64_t *ms,
		    struct error *error)
{
	char low[REAL_TEXT_SIZE];
	char high[REAL_TEXT_SIZE];
	double value;

	if (has_leading_zero(text) || !read_duration(text, &value)) {
		return refuse(error, "a time with its unit, such as 500ms, 10s, 2m or 1h30m", text);
	}
	if (value < (double)low_ms || value > (double)high_ms) {
		return fail(error, "expected a time from %s to %s, got \"%s\"",
			    format_duration(low_ms, low), format_duration(high_ms, high),
			    SHOWN(text));
	}
	*ms = (int64_t)value;
	return true;
}

/* Writes `digits` over 10 to the `decimals`, with no more zeros at the end than ".0" has. */
static void write_decimal(int64_t digits, int decimals, char *text)
{
	char reversed[REAL_TEXT_SIZE];
	int count = 0;

	for (; decimals > 1 && digits % 10 == 0; decimals--) {
		digits /= 10;
	}
	for (; digits || count <= decimals; digits /= 10) {
		reversed[count++] = (char)('0' + digits % 10);
	}
	while (count--) {
		*text++ = reversed[count];
		if (count == decimals) {
			*text++ = '.';
		}
	}
	*text = '\0';
}

/*
 * The same text as below for a positive number of ordinary size, in a tenth of the time: printf()
 * and strtod() took half of an export. False where a rounding is too close to call.
 */
static bool format_ordinary(double value, char *text)
{
	const double gap = value - nextafter(value, 0);
	const bool is_lopsided = nextafter(value, INFINITY) - value != gap;
	const int first = 14 - (int)floor(log10(value));
	double least = 1e14;
	double scale = 1;

	for (int i = 0; i < first; i++) {
		scale *= 10; /* which is exact up to 1e22 */
	}
	for (int decimals = first; decimals <= first + 2; decimals++) {
		const double whole = floor(value * scale);
		const double rest = fma(value, scale, -whole);
		const double miss = fabs(rest - round(rest));
		const double room = gap * scale / 2; /* within which it reads back */

		if (whole < least || whole >= 10 * least || miss > 0.499999 ||
		    fabs(miss - room) < 1e-6 || (is_lopsided && miss > 0)) {
			return false;
		}
		if (miss < room) {
			write_decimal((int64_t)whole + llround(rest), decimals, text);
			return true;
		}
		scale *= 10;
		least *= 10;
	}
	return false;
}

const char *format_real(double value, char text[REAL_TEXT_SIZE])
{
	int length = 0;

	*text = '-';
	if (fabs(value) >= 1e-4 && fabs(value) < 1e13 &&
	    format_ordinary(fabs(value), text + (value < 0))) {
		return text;
	}
	/* %g drops trailing zeros, so 15 digits stand for every shorter form too. */
	for (int digits = 15; digits <= 17; digits++) {
		length = snprintf(text, REAL_TEXT_SIZE, "%.*g", digits, value);
		if (strtod(text, NULL) == value) {
			break;
		}
	}
	if (!strpbrk(text, ".e")) {
		memcpy(text + length, ".0", sizeof(".0"));
	}
	return text;
}
