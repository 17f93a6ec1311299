#include "daemon/cli/commands/selftest.h"

#include <math.h>
#include <string.h>

#include "daemon/cli/commands/selftest_fading.h"
#include "daemon/cli/host.h"
#include "daemon/cli/runs/follow.h"
#include "daemon/cli/text/run_text.h"
#include "daemon/common/run_decode.h"
#include "engines/base/bits.h"
#include "engines/base/maths.h"
#include "engines/channel/random.h"
#include "engines/phy/coding/turbo.h"

/* Standard errors that a count may lie from its reference. */
#define SLACK 4
#define NOISE_SLACK_DB 0.05
#define TURBO_BATCH 16
#define TURBO_BITS 378

static struct check_result exactly(double expected)
{
	return (struct check_result){ NAN, expected, expected, expected, { .text = "" }, false };
}

/* The FER of `frames` against that of a reference, which is itself a count. */
static struct check_result near_reference(double errors, double reference_frames, double frames)
{
	double fer = errors / reference_frames;
	double slack = SLACK * sqrt(fer * (1 - fer) * (1 / frames + 1 / reference_frames));

	return (struct check_result){ NAN, fer, fer - slack, fer + slack, { .text = "" }, false };
}

/*
 * Takes over `options`. False, with the cause in `result`, unless the run completes in order.
 * Release the record in either case.
 */
static bool call(json_t *options, struct run_record *run, struct check_result *result)
{
	const struct run_report *report = &run->report;
	struct client client;
	struct error error;
	json_auto_t *object = NULL;

	json_object_update_missing_new(
		options,
		json_pack("{sI si}", "peer", (json_int_t)RUN_DEFAULT_ESN, "seed", SELFTEST_SEED));
	client_host(&client, &(struct host_settings){ 0 }, &result->trouble);
	run_once(&client, options, &object);
	client_close(&client);

	if (!run_decode(object, run, &error)) {
		return fail(&result->trouble, "it gave no result");
	}
	result->stopped |= report->status == RUN_STOPPED;
	return (report->status == RUN_COMPLETE && report->audit == AUDIT_OK) ||
	       fail(&result->trouble, "%s",
		    report->reason ? report->reason : run_audit_text(report).text);
}

/* The errors of a run over both links, which must have counted `frames` between them. */
static double count_errors(json_t *options, uint64_t frames, struct check_result *result)
{
	struct run_record run;
	bool complete = call(options, &run, result);
	uint64_t counted = 0;
	uint64_t errors = 0;

	for (size_t i = 0; complete && i < run.report.snapshot->row_count; i++) {
		const struct result_row *row = &run.report.snapshot->rows[i];

		if (row->rate == ROW_ALL) {
			counted += row->frames;
			errors += row->errors;
		}
	}
	if (complete && counted != frames) {
		fail(&result->trouble, "it counted %" PRIu64 " frames of %" PRIu64, counted,
		     frames);
	}
	run_record_release(&run);
	return counted == frames ? (double)errors : NAN;
}

static struct check_result no_noise(void)
{
	struct check_result result = exactly(0);

	result.measured =
		count_errors(json_pack("{si si}", "rc", 1, "frames", 4096), 8192, &result) +
		count_errors(json_pack("{si si}", "rc", 2, "frames", 4096), 8192, &result);
	return result;
}

static struct check_result planted_errors(void)
{
	struct check_result result = exactly(20);

	result.measured = count_errors(json_pack("{si si}", "erase-every", 100, "frames", 1024),
				       2048, &result);
	return result;
}

static struct check_result buried_signal(void)
{
	struct check_result result = exactly(2048);

	result.measured =
		count_errors(json_pack("{si ss si}", "ebnt", -30, "mode", "full", "frames", 1024),
			     2048, &result);
	return result;
}

static bool have_same_counters(const struct snapshot *a, const struct snapshot *b)
{
	bool same = a->counter_count == b->counter_count;

	for (size_t i = 0; same && i < a->counter_count; i++) {
		same = a->counters[i].value == b->counters[i].value;
	}
	return same;
}

static struct check_result repeatable(void)
{
	struct check_result result = exactly(1);
	struct run_record first;
	struct run_record second = { 0 };

	/* The second asks for more, but the verdict ends it on the same snapshot. */
	if (call(json_pack("{si si}", "ebnt", 0, "frames", 512), &first, &result) &&
	    call(json_pack("{si ss}", "ebnt", 0, "max-fer", "1%"), &second, &result)) {
		result.measured = second.report.decision.verdict == VERDICT_FAIL &&
				  have_same_counters(first.report.snapshot, second.report.snapshot);
	}
	run_record_release(&first);
	run_record_release(&second);
	return result;
}

static uint64_t key_of(int64_t frame, enum link_id link)
{
	return random_frame_key(
		random_channel_key(SELFTEST_SEED, RUN_DEFAULT_ESN, link, CHANNEL_FCH), frame,
		RANDOM_NOISE);
}

static double bpsk_error_rate(double ebn0_db)
{
	return erfc(sqrt(pow(10, ebn0_db / 10))) / 2;
}

static struct check_result noise_level(void)
{
	enum { SYMBOLS = 4096, FRAMES = 2048, EBN0_DB = 4 };
	struct check_result result = { .expected = bpsk_error_rate(EBN0_DB),
				       .low = bpsk_error_rate(EBN0_DB + NOISE_SLACK_DB),
				       .high = bpsk_error_rate(EBN0_DB - NOISE_SLACK_DB) };
	uint8_t symbols[SYMBOLS];
	int8_t soft[SYMBOLS];
	uint64_t halves = 0; /* a soft symbol of 0 is a toss-up */

	for (size_t i = 0; i < SYMBOLS; i++) {
		symbols[i] = i & 1;
	}
	for (int frame = 0; frame < FRAMES; frame++) {
		awgn_apply(cpu_path(), key_of(frame, LINK_FORWARD),
			   awgn_level(db_to_ratio(EBN0_DB)), symbols, SYMBOLS, soft);
		for (size_t i = 0; i < SYMBOLS; i++) {
			halves += soft[i] == 0 ? 1U : 2U * ((soft[i] < 0) != symbols[i]);
		}
	}
	result.measured = (double)halves / 2 / SYMBOLS / FRAMES;
	return result;
}

/* The references are a double-precision maximum-likelihood decoder's (docs/validation.md). */
static struct check_result viterbi_point(const char *link, double errors, double reference_frames)
{
	enum { FRAMES = 40960 };
	struct check_result result = near_reference(errors, reference_frames, FRAMES);
	json_t *options = json_pack("{ss ss sf si}", "link", link, "mode", "full", "ebnt", 1.5,
				    "frames", FRAMES);

	result.measured = count_errors(options, FRAMES, &result) / FRAMES;
	return result;
}

static struct check_result viterbi_forward(void)
{
	return viterbi_point("forward", 3000, 26796);
}

static struct check_result viterbi_reverse(void)
{
	return viterbi_point("reverse", 3000, 50037);
}

static unsigned turbo_batch_errors(struct turbo *turbo, int64_t first_frame, double ebn0_db)
{
	const struct turbo_code code = { TURBO_BITS, 3 };
	uint8_t sent[TURBO_BATCH][OCTETS(TURBO_BITS)] = { 0 };
	uint8_t received[TURBO_BATCH][OCTETS(TURBO_BITS)];
	uint8_t symbols[3 * (TURBO_BITS + TURBO_TAIL_BITS)];
	int8_t soft[TURBO_BATCH][sizeof(symbols)];
	struct turbo_frame frames[TURBO_BATCH];
	unsigned errors = 0;

	for (int i = 0; i < TURBO_BATCH; i++) {
		uint64_t data_key = key_of(first_frame + i, LINK_REVERSE);

		for (unsigned bit = 0; bit < TURBO_BITS; bit++) {
			bits_put(sent[i], bit, 1,
				 random_chance(random_frame_key(data_key, bit, RANDOM_NOISE), 0.5));
		}
		turbo_encode(turbo, code, sent[i], symbols);
		awgn_apply(cpu_path(), key_of(first_frame + i, LINK_FORWARD),
			   awgn_level(db_to_ratio(ebn0_db) / code.inverse_rate), symbols,
			   sizeof(symbols), soft[i]);
		frames[i] = (struct turbo_frame){ .symbols = soft[i], .bits = received[i] };
	}
	turbo_decode(turbo, code, frames, TURBO_BATCH, NULL, NULL);
	for (int i = 0; i < TURBO_BATCH; i++) {
		errors += memcmp(sent[i], received[i], sizeof(sent[i])) != 0;
	}
	return errors;
}

/* The reference is IT++ 4.3.1's max-log-MAP with 8 iterations and a scale factor of 0.75. */
static struct check_result turbo_point(void)
{
	enum { FRAMES = 4096 };
	struct check_result result = near_reference(344, 4000, FRAMES);
	struct turbo *turbo = turbo_new(cpu_path());
	unsigned errors = 0;

	for (int frame = 0; frame < FRAMES; frame += TURBO_BATCH) {
		errors += turbo_batch_errors(turbo, frame, 0.75);
	}
	turbo_free(turbo);
	result.measured = (double)errors / FRAMES;
	return result;
}

static const struct check checks[] = {
	{ "no-noise", "errors in 16384 frames, RC1 and RC2", CHECK_IN_COUNT, no_noise },
	{ "planted-errors", "errors with 10 frames wiped a link", CHECK_IN_COUNT, planted_errors },
	{ "buried-signal", "errors in 2048 frames at -30 dB", CHECK_IN_COUNT, buried_signal },
	{ "repeatable", "1 if a seed gives its counters again", CHECK_IN_COUNT, repeatable },
	{ "noise-level", "BER of uncoded BPSK at 4 dB", CHECK_IN_RATIO, noise_level },
	{ "viterbi-forward", "FER of RC1, rate 1/2, at 1.5 dB", CHECK_IN_RATIO, viterbi_forward },
	{ "viterbi-reverse", "FER of RC1, rate 1/3, at 1.5 dB", CHECK_IN_RATIO, viterbi_reverse },
	{ "turbo", "FER of 378 bits, rate 1/3, at 0.75 dB", CHECK_IN_RATIO, turbo_point },
	{ "fading-power", "mean power of cs0011-4's three paths", CHECK_IN_RATIO,
	  fading_mean_power },
	{ "fading-depth", "time that a path is over 10 dB down", CHECK_IN_RATIO,
	  fading_deep_share },
	{ "fading-doppler", "autocorrelation's first zero at 24.5 Hz", CHECK_IN_MS,
	  fading_first_zero },
	{ "fading-ber", "BER of uncoded BPSK, Rayleigh, 10 dB", CHECK_IN_RATIO, fading_error_rate },
};

const struct check *check_at(size_t index)
{
	return index < ARRAY_SIZE(checks) ? &checks[index] : NULL;
}
