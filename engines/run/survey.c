#include "engines/run/survey.h"

#include <inttypes.h>
#include <math.h>
#include <stdlib.h>

#include "engines/cell/idle.h"

#define RESPONSE_FRAMES 500
/* In slot cycles of 1.28 s. A mobile's probes for one message are less than 2.5 s apart. */
#define QUIET_CYCLES 3
#define MOST_CYCLES 48
/* A receiver that has slept through the start of the noise often loses its next slot. */
#define SETTLING_CYCLES 2
/* Beside the orders, a mobile has had an order that woke it, a page and an assignment. */
#define FEWEST_OTHERS 3

static const struct {
	enum statistic id;
	const char *name;
} wanted[] = {
	{ PAG_1, "PAG_1" }, { PAG_2, "PAG_2" },	    { PAG_3, "PAG_3" },	    { PAG_4, "PAG_4" },
	{ PAG_5, "PAG_5" }, { PAG_6, "PAG_6" },	    { ACC_1, "ACC_1" },	    { ACC_2, "ACC_2" },
	{ ACC_3, "ACC_3" }, { ACC_3 + 1, "ACC_4" }, { ACC_3 + 2, "ACC_5" }, { ACC_3 + 3, "ACC_6" },
	{ ACC_7, "ACC_7" }, { ACC_10, "ACC_10" },
};

struct survey {
	struct air_cell *cell;
	struct call *call;
	unsigned orders;
	unsigned retrievals; /* that have been answered */
	int64_t deadline;    /* of the one under way, or 0 */
	/* As first retrieved, and then what they have risen by. */
	int64_t statistics[STATISTIC_COUNT];
	struct cell_counts first, last; /* as the orders began and ended */

	unsigned noisy_cycles; /* before the first order */
	unsigned sent;
	unsigned acknowledged;
	unsigned stirred; /* orders that were followed by probes, of which none could be read */
	unsigned registrations;
	unsigned heard; /* messages, with their repeats */
	/* Of the latest order. */
	struct answer {
		unsigned cycles, quiet_cycles;
		bool acknowledged, probed, read;
	} answer;
	uint64_t sent_probes; /* as of the last slot */
};

struct survey *survey_new(struct air_cell *cell, struct call *call, unsigned orders)
{
	struct survey *survey = allocate(sizeof(*survey));

	*survey = (struct survey){ cell, call, .orders = orders };
	return survey;
}

void survey_free(struct survey *survey)
{
	free(survey);
}

void survey_connected(struct survey *survey)
{
	struct base_station *bs = call_bs(survey->call);
	struct message message = { MESSAGE_RETRIEVE, .ack_req = 1,
				   .parameters.count = ARRAY_SIZE(wanted) };

	for (size_t i = 0; i < ARRAY_SIZE(wanted); i++) {
		message.parameters.items[i].id = wanted[i].id;
	}
	traffic_queue(&bs->traffic, &message);
	survey->deadline = bs->next_frame + RESPONSE_FRAMES;
}

void survey_watch(const struct survey *survey, int64_t frame)
{
	if (survey->deadline && frame >= survey->deadline) {
		bs_release(call_bs(survey->call),
			   "no statistics: the mobile sent no Parameters Response Message");
	}
}

static void on_heard(const struct common_message *message, bool repeated, void *context)
{
	struct survey *survey = context;

	survey->heard++;
	survey->registrations += message->kind == COMMON_REGISTRATION && !repeated;
	survey->answer.read = true;
	survey->answer.acknowledged |= call_order_is_acknowledged(survey->call, &message->access);
}

/* After the last, it also waits for any probe to end. */
static bool answer_is_over(struct survey *survey, uint64_t sent_probes)
{
	struct answer *answer = &survey->answer;
	const bool probed = sent_probes != survey->sent_probes;

	survey->sent_probes = sent_probes;
	answer->probed |= probed;
	answer->quiet_cycles = probed ? 0 : answer->quiet_cycles + 1;
	return ++answer->cycles == MOST_CYCLES || answer->quiet_cycles == QUIET_CYCLES ||
	       (answer->acknowledged && (survey->sent < survey->orders || !probed));
}

static void on_slot(void *context)
{
	struct survey *survey = context;
	const struct cell_counts counts = air_cell_counts(survey->cell);
	const struct answer *answer = &survey->answer;

	if (!survey->sent) {
		survey->first = counts;
		survey->sent_probes = counts.sent_probes;
		call_impair_idle(survey->call, true);
		if (survey->noisy_cycles++ < SETTLING_CYCLES) {
			return;
		}
	} else if (answer_is_over(survey, counts.sent_probes)) {
		survey->acknowledged += answer->acknowledged;
		survey->stirred += answer->probed && !answer->read;
	} else {
		return;
	}
	survey->answer = (struct answer){ 0 };
	if (survey->sent < survey->orders) {
		survey->sent++;
		call_order(survey->call, (struct order){ .code = ORDER_AUDIT }, 1);
	} else {
		survey->last = counts;
		call_proceed(survey->call);
	}
}

static bool note_statistics(struct survey *survey, const struct parameters *response,
			    struct error *error)
{
	for (size_t i = 0; i < ARRAY_SIZE(wanted); i++) {
		const struct parameter *item = response->items;
		const unsigned bits = statistic_bits(wanted[i].id);
		int64_t *own = &survey->statistics[wanted[i].id];

		while (item < response->items + response->count && item->id != wanted[i].id) {
			item++;
		}
		if (item == response->items + response->count || item->bits != bits) {
			return fail(error, "the mobile's statistics lack %s, of %u bits",
				    wanted[i].name, bits);
		}
		*own = ((int64_t)item->value - *own) & ((INT64_C(1) << bits) - 1);
	}
	return true;
}

/* The orders that the mobile can have received, by its own count. */
static int64_t most_claimed(const struct survey *survey)
{
	return survey->statistics[PAG_3] - FEWEST_OTHERS;
}

/*
 * A mobile may receive an order, and then too little overhead to answer it. That is taken to be no
 * commoner than the loss of an order.
 */
static bool check_paging(const struct survey *survey, struct error *error)
{
	const int64_t *rise = survey->statistics;
	const int64_t pages = (int64_t)(air_cell_counts(survey->cell).pages - survey->last.pages);
	const int64_t fewest_claimed =
		rise[PAG_3] - call_knocks(survey->call) - survey->registrations - pages - 1;
	const unsigned answered = survey->acknowledged + survey->stirred;

	if (rise[PAG_2] > rise[PAG_1] || rise[PAG_3] > rise[PAG_2] + 1) {
		return fail(error,
			    "PAG_1, PAG_2 and PAG_3 rose by %" PRId64 ", %" PRId64 " and %" PRId64
			    ", but each counts a part of the one before",
			    rise[PAG_1], rise[PAG_2], rise[PAG_3]);
	}
	return (most_claimed(survey) >= survey->acknowledged &&
		fewest_claimed - answered <= survey->orders - fewest_claimed) ||
	       fail(error,
		    "PAG_3 rose by %" PRId64 ", but it answered %u of %u orders, and had %d "
		    "messages more",
		    rise[PAG_3], answered, survey->orders, FEWEST_OTHERS);
}

/* ACC_3 to ACC_7 count the second to the sixth probe of a message. */
static bool check_access(const struct survey *survey, struct error *error)
{
	const int64_t *rise = survey->statistics;
	int64_t probes = 0;

	for (enum statistic id = ACC_1; id <= ACC_7; id++) {
		probes += rise[id];
	}
	return (rise[ACC_2] > survey->acknowledged && (rise[ACC_7] || probes > survey->heard)) ||
	       fail(error,
		    "ACC_1 to ACC_7 tell of %" PRId64 " responses and %" PRId64
		    " probes, which is fewer than the cell has read",
		    rise[ACC_2], probes);
}

static bool check(const struct survey *survey, struct error *error)
{
	if (survey->last.probes - survey->first.probes >
	    survey->last.sent_probes - survey->first.sent_probes) {
		return fail(error, "the probes cannot be counted or given a level, since they are "
				   "not 10 dB above the noise that the reverse samples bring");
	}
	return (check_paging(survey, error) && check_access(survey, error)) ||
	       error_prefix(error, "the mobile's statistics are wrong: ");
}

bool survey_take(struct survey *survey, const struct parameters *response)
{
	struct error error;

	if (!survey->deadline) {
		return false;
	}
	survey->deadline = 0;
	if (!note_statistics(survey, response, &error) ||
	    (survey->retrievals++ && !check(survey, &error))) {
		bs_release(call_bs(survey->call), error.text);
		return false;
	}
	if (survey->retrievals == 1) {
		call_hold(survey->call, &(struct idle_user){ on_slot, on_heard, survey });
	}
	return survey->retrievals == 2;
}

void survey_report(const struct survey *survey, struct snapshot *snapshot)
{
	/* An order counts as received only if both the mobile and the cell say so. */
	const int64_t received = MIN(most_claimed(survey), survey->acknowledged + survey->stirred);
	const double sent = (double)(survey->last.sent_probes - survey->first.sent_probes);
	double *measures = snapshot->rows[0].measures;

	measures[MEASURE_PAGING_MER] = (double)(survey->orders - received) / survey->orders;
	measures[MEASURE_PAGING_MESSAGES] = survey->orders;
	measures[MEASURE_PROBE_SUCCESS] =
		sent > 0 ? (double)(survey->last.probes - survey->first.probes) / sent : NAN;
	measures[MEASURE_SENT_PROBES] = sent;
	for (size_t i = 0; i < ARRAY_SIZE(wanted); i++) {
		snapshot_add_counter(snapshot, END_MS, snapshot->rows[0].channel, wanted[i].name,
				     (uint64_t)survey->statistics[wanted[i].id]);
	}
}
