#include "engines/measure/figure.h"

#include <string.h>

static const char *const own_names[] = {
	"fer", "loss_db", "shift_db", "ebnt", "ec_ior", "sch_ec_ior", "ior_ioc", "inject_ber",
};

_Static_assert(ARRAY_SIZE(own_names) == FIGURE_COUNT - FIGURE_FER, "name every figure");

/* The others are plain numbers. */
static const enum figure_unit units[FIGURE_COUNT] = {
	[MEASURE_RECEIVER_FER] = UNIT_SHARE,
	[MEASURE_PDU_ERROR_RATE] = UNIT_SHARE,
	[MEASURE_BER] = UNIT_BIT_SHARE,
	[MEASURE_THROUGHPUT] = UNIT_BPS,
	[MEASURE_DUTY] = UNIT_SHARE,
	[MEASURE_REFERENCE_FER] = UNIT_SHARE,
	[MEASURE_PROTECTED_FER] = UNIT_SHARE,
	[MEASURE_PROTECTED_BER] = UNIT_BIT_SHARE,
	[MEASURE_UNPROTECTED_BER] = UNIT_BIT_SHARE,
	[MEASURE_MEAN_EBNT] = UNIT_DB,
	[MEASURE_SENT_EBNT] = UNIT_DB,
	[MEASURE_TOTAL_EBNT] = UNIT_DB,
	[MEASURE_SENT_EC_IOR] = UNIT_DB,
	[MEASURE_FILTER_LOSS] = UNIT_DB,
	[MEASURE_CARRIER_OFFSET] = UNIT_HZ,
	[MEASURE_REGISTER_TIME] = UNIT_TIME,
	[MEASURE_CONNECT_TIME] = UNIT_TIME,
	[MEASURE_PAGING_MER] = UNIT_SHARE,
	[MEASURE_PROBE_SUCCESS] = UNIT_SHARE,
	[MEASURE_HANDOFF_GAP] = UNIT_TIME,
	[MEASURE_WORST_STRETCH] = UNIT_SHARE,
	[FIGURE_FER] = UNIT_SHARE,
	[FIGURE_LOSS] = UNIT_DB,
	[FIGURE_SHIFT] = UNIT_DB,
	[FIGURE_EBNT] = UNIT_DB,
	[FIGURE_EC_IOR] = UNIT_DB,
	[FIGURE_SCH_EC_IOR] = UNIT_DB,
	[FIGURE_IOR_IOC] = UNIT_DB,
	[FIGURE_INJECT_BER] = UNIT_BIT_SHARE,
};

const char *figure_name(enum figure_id id)
{
	return id < FIGURE_FER ? measure_names[id] : own_names[id - FIGURE_FER];
}

enum figure_id figure_named(const char *name)
{
	enum figure_id id = 0;

	while (id < FIGURE_COUNT && strcmp(name, figure_name(id)) != 0) {
		id++;
	}
	return id;
}

enum figure_unit figure_unit(enum figure_id id)
{
	return units[id];
}

const char *figure_unit_name(enum figure_id id)
{
	static const char *const names[] = {
		[UNIT_DB] = "dB", [UNIT_BPS] = "bps", [UNIT_TIME] = "ms", [UNIT_HZ] = "Hz"
	};

	return names[units[id]];
}

bool figure_is_of_study(enum figure_id id)
{
	return id > FIGURE_FER;
}

struct scope scope_of_row(const struct result_row *row)
{
	return (struct scope){ (int)row->link, (int)row->channel, (int)row->rate };
}

bool scope_covers(struct scope wide, struct scope narrow)
{
	return (wide.link == SCOPE_ANY || wide.link == narrow.link) &&
	       (wide.channel == SCOPE_ANY || wide.channel == narrow.channel) &&
	       (wide.rate == SCOPE_ANY || wide.rate == narrow.rate);
}

static int narrowness(struct scope scope)
{
	return 4 * (scope.rate != SCOPE_ANY) + 2 * (scope.channel != SCOPE_ANY) +
	       (scope.link != SCOPE_ANY);
}

bool limits_set(struct limits *limits, struct limit limit)
{
	size_t kept = 0;

	for (size_t i = 0; i < limits->count; i++) {
		const struct limit *old = &limits->items[i];

		if (old->id != limit.id || old->is_min != limit.is_min ||
		    memcmp(&old->scope, &limit.scope, sizeof(limit.scope)) != 0) {
			limits->items[kept++] = *old;
		}
	}
	if (kept == MAX_LIMITS && !isnan(limit.value)) {
		return false;
	}
	limits->count = kept;
	if (!isnan(limit.value)) {
		limits->items[limits->count++] = limit;
	}
	return true;
}

struct interval limits_on(const struct limits *limits, enum figure_id id, struct scope scope)
{
	double values[2] = { NAN, NAN };
	int narrowest[2] = { -1, -1 };

	for (size_t i = 0; i < limits->count; i++) {
		const struct limit *limit = &limits->items[i];

		if (limit->id == id && scope_covers(limit->scope, scope) &&
		    narrowness(limit->scope) > narrowest[limit->is_min]) {
			narrowest[limit->is_min] = narrowness(limit->scope);
			values[limit->is_min] = limit->value;
		}
	}
	return (struct interval){ values[true], values[false] };
}

enum verdict figure_weigh(const struct figure *figure)
{
	const struct interval limit = figure->limit;
	const struct interval known = isnan(figure->interval.low)
					      ? (struct interval){ figure->value, figure->value }
					      : figure->interval;

	if (isnan(limit.low) && isnan(limit.high)) {
		return VERDICT_NONE;
	}
	if (known.low > limit.high || known.high < limit.low) {
		return VERDICT_FAIL;
	}
	return (isnan(limit.high) || known.high <= limit.high) &&
			       (isnan(limit.low) || known.low >= limit.low)
		       ? VERDICT_PASS
		       : VERDICT_UNDECIDED;
}

struct figure figure_judge(const struct limits *limits, enum figure_id id, struct scope scope,
			   double value, struct interval interval)
{
	struct figure figure = { id,	      scope, value, interval, limits_on(limits, id, scope),
				 VERDICT_NONE };

	figure.verdict = figure_weigh(&figure);
	return figure;
}

size_t figures_count(const struct buffer *figures)
{
	return figures->size / sizeof(struct figure);
}

struct figure *figures_at(const struct buffer *figures, size_t index)
{
	return (struct figure *)(void *)buffer_data(figures) + index;
}

void figures_add(struct buffer *figures, struct figure figure)
{
	buffer_append(figures, &figure, sizeof(figure));
}

void figures_add_unmeasured(struct buffer *figures, const struct limit *limit)
{
	struct limits alone = { { *limit }, 1 };

	for (size_t i = 0; i < figures_count(figures); i++) {
		const struct figure *figure = figures_at(figures, i);

		if (figure->id == limit->id && scope_covers(limit->scope, figure->scope)) {
			return;
		}
	}
	figures_add(figures, figure_judge(&alone, limit->id, limit->scope, NAN, NO_INTERVAL));
}

enum verdict verdict_worst(enum verdict a, enum verdict b)
{
	return a == VERDICT_FAIL || b == VERDICT_FAIL ? VERDICT_FAIL : MAX(a, b);
}

enum verdict figures_verdict(const struct buffer *figures)
{
	enum verdict verdict = VERDICT_NONE;

	for (size_t i = 0; i < figures_count(figures); i++) {
		verdict = verdict_worst(verdict, figures_at(figures, i)->verdict);
	}
	return verdict;
}
