#include "config/figure_text.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>

/* The others go by their names. */
static const char *const words[FIGURE_COUNT] = {
	[MEASURE_BER] = "BER",
	[MEASURE_THROUGHPUT] = "throughput",
	[MEASURE_SENT_EBNT] = "sent Eb/Nt",
	[MEASURE_CONNECT_TIME] = "time to connect",
	[FIGURE_FER] = "FER",
	[FIGURE_LOSS] = "loss",
	[FIGURE_SHIFT] = "shift",
	[FIGURE_EBNT] = "Eb/Nt",
	[FIGURE_EC_IOR] = "Ec/Ior",
	[FIGURE_SCH_EC_IOR] = "SCH Ec/Ior",
	[FIGURE_IOR_IOC] = "Ior/Ioc",
	[FIGURE_INJECT_BER] = "injected BER",
};

static const struct {
	double scale;
	const char *suffix;
} units[] = {
	[UNIT_NUMBER] = { 1, "" }, [UNIT_SHARE] = { 100, " %" },     [UNIT_BIT_SHARE] = { 1, "" },
	[UNIT_DB] = { 1, " dB" },  [UNIT_BPS] = { 1e-3, " kbit/s" }, [UNIT_TIME] = { 1, " ms" },
	[UNIT_HZ] = { 1, " Hz" },
};

static void PRINTF_LIKE(2, 3) add(struct figure_text *text, const char *format, ...)
{
	const size_t used = strlen(text->text);
	va_list arguments;

	va_start(arguments, format);
	vsnprintf(text->text + used, sizeof(text->text) - used, format, arguments);
	va_end(arguments);
}

static struct figure_text name_in_scope(struct scope scope, char separator, const char *name)
{
	struct figure_text text = { "" };

	if (scope.link != SCOPE_ANY) {
		add(&text, "%s%c", link_names[scope.link], separator);
	}
	if (scope.channel != SCOPE_ANY) {
		add(&text, "%s%c", channel_names[scope.channel], separator);
	}
	if (scope.rate != SCOPE_ANY) {
		add(&text, "%s%c", row_rate_names[scope.rate], separator);
	}
	add(&text, "%s", name);
	return text;
}

struct figure_text figure_key(enum figure_id id, struct scope scope)
{
	return name_in_scope(scope, '.', figure_name(id));
}

struct figure_text figure_words(enum figure_id id, struct scope scope)
{
	scope.rate = scope.rate == ROW_ALL ? SCOPE_ANY : scope.rate;
	return name_in_scope(scope, ' ', words[id] ? words[id] : figure_name(id));
}

static struct figure_text bare_value(enum figure_id id, double value)
{
	const enum figure_unit unit = figure_unit(id);
	struct figure_text text = { "" };

	value *= units[unit].scale;
	if (unit == UNIT_DB || unit == UNIT_BPS) {
		add(&text, "%.3f", value);
	} else if (unit == UNIT_BIT_SHARE && value > 0) {
		add(&text, "%.2e", value);
	} else {
		add(&text, "%.*g", unit != UNIT_SHARE ? 6 : value < 99 ? 3 : 5, value);
	}
	return text;
}

struct figure_text value_text(enum figure_id id, double value)
{
	struct figure_text text = { "" };

	if (isnan(value)) {
		return (struct figure_text){ "-" };
	}
	add(&text, "%s%s", bare_value(id, value).text, units[figure_unit(id)].suffix);
	return text;
}

struct figure_text limit_text(enum figure_id id, struct interval limit)
{
	const double scale = units[figure_unit(id)].scale;
	struct figure_text text = { "" };

	if (isnan(limit.low) || isnan(limit.high)) {
		add(&text, "at %s %g", isnan(limit.low) ? "most" : "least",
		    scale * fmax(limit.low, limit.high));
	} else {
		add(&text, "%g to %g", scale * limit.low, scale * limit.high);
	}
	add(&text, "%s", units[figure_unit(id)].suffix);
	return text;
}

struct figure_text judged_text(const struct figure *figure)
{
	const struct interval known = figure->interval;
	const enum figure_id id = figure->id;
	struct figure_text text = figure_words(id, figure->scope);

	if (!isnan(figure->value)) {
		add(&text, " %s", value_text(id, figure->value).text);
	}
	if (isfinite(known.low) && isfinite(known.high)) {
		add(&text, " (%s to %s)", bare_value(id, known.low).text,
		    bare_value(id, known.high).text);
	} else if (isfinite(known.low) || isfinite(known.high)) {
		add(&text, " %s %s", isfinite(known.low) ? "above" : "below",
		    value_text(id, isfinite(known.low) ? known.low : known.high).text);
	} else if (isnan(figure->value)) {
		add(&text, " not measured");
	}
	if (figure->verdict && !(isnan(figure->limit.low) && isnan(figure->limit.high))) {
		add(&text, ", limit %s: %s", limit_text(id, figure->limit).text,
		    verdict_names[figure->verdict]);
	}
	return text;
}
