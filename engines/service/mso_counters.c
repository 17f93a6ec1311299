#include "engines/service/mso_counters.h"

#include "engines/service/tally.h"

#define EXPECTED_NAMES(e)                                                                          \
	{                                                                                          \
		"MSO_" e "_R1", "MSO_" e "_RD", "MSO_" e "_RB", "MSO_" e "_R2", "MSO_" e "_R4",    \
			"MSO_" e "_R8", "MSO_" e "_RFL", "MSO_" e "_RE", "MSO_" e "_RERR"          \
	}

#define EXPECTED_VECTOR(rate)                                                                      \
	{                                                                                          \
		VECTOR_RETRIEVED, MSO_VECTOR_EXPECTED + (rate), false, mso_received_names[rate],   \
			MSO_RECEIVED_KINDS, .fixed_sums = {                                        \
				(1 << MSO_RECEIVED_KINDS) - 1                                      \
			}                                                                          \
	}

static const char *const sent_names[MSO_SENT_COUNTERS] = {
	"MSO_E1_T1", "MSO_E2_T2", "MSO_E4_T4", "MSO_E8_T8", "MSO_E1_TD", "MSO_E2_TD",
	"MSO_E4_TD", "MSO_E8_TD", "MSO_E1_TB", "MSO_E2_TB", "MSO_E4_TB", "MSO_E8_TB",
};

const char *const mso_received_names[RATE_COUNT][MSO_RECEIVED_KINDS] = {
	EXPECTED_NAMES("E1"),
	EXPECTED_NAMES("E2"),
	EXPECTED_NAMES("E4"),
	EXPECTED_NAMES("E8"),
};

const struct counter_vector mso_snapshot_vectors[] = {
	{ VECTOR_RETRIEVED, MSO_VECTOR_SENT, true, sent_names, ARRAY_SIZE(sent_names),
	  .fixed_sums = { 0x111, 0x222, 0x444, 0x888 } },
	EXPECTED_VECTOR(RATE_FULL),
	EXPECTED_VECTOR(RATE_HALF),
	EXPECTED_VECTOR(RATE_QUARTER),
	EXPECTED_VECTOR(RATE_EIGHTH),
	{ 0 },
};

static uint64_t count_good(const uint64_t *received, enum rate rate)
{
	return received[mso_received_index(rate, mso_received_at(rate))];
}

/* Every frame that was neither right nor taken for signalling (3.2.1). */
static uint64_t count_bad(const uint64_t *received, enum rate rate)
{
	uint64_t bad = 0;

	for (enum mso_received kind = 0; kind < MSO_RECEIVED_KINDS; kind++) {
		if (kind != MSO_RD && kind != MSO_RB && kind != mso_received_at(rate)) {
			bad += received[mso_received_index(rate, kind)];
		}
	}
	return bad;
}

size_t mso_vector_values(enum mso_vector vector, const uint64_t *sent, const uint64_t *received,
			 uint64_t *values)
{
	switch (vector) {
	case MSO_VECTOR_FER:
		values[0] = count_good(received, RATE_FULL);
		values[1] = 0;
		values[2] = count_bad(received, RATE_FULL);
		values[3] = 0;
		for (enum rate rate = 0; rate < RATE_COUNT; rate++) {
			values[1] += count_good(received, rate);
			values[3] += count_bad(received, rate);
		}
		return 4;
	case MSO_VECTOR_SAME_RATE_RECEIVED:
		for (enum rate rate = 0; rate < RATE_COUNT; rate++) {
			values[rate] = count_good(received, rate);
		}
		return RATE_COUNT;
	case MSO_VECTOR_SAME_RATE_SENT:
		return copy_counters(values, sent, RATE_COUNT);
	case MSO_VECTOR_SENT:
		return copy_counters(values, sent, MSO_SENT_COUNTERS);
	default:
		received += mso_received_index((enum rate)(vector - MSO_VECTOR_EXPECTED), 0);
		return copy_counters(values, received, MSO_RECEIVED_KINDS);
	}
}

void mso_add_rows(struct snapshot *snapshot, const struct channel_counts *counts)
{
	struct tally tallies[RATE_COUNT];
	uint64_t displaced = 0;

	for (enum rate rate = 0; rate < RATE_COUNT; rate++) {
		struct tally *tally = &tallies[rate];

		tally->sent = counts->sender[mso_sent_index(rate, MSO_SENT_WHOLE)];
		tally->good = count_good(counts->receiver, rate);
		tally->bad = count_bad(counts->receiver, rate);
		tally->judged = tally->good + tally->bad;
		displaced += counts->sender[mso_sent_index(rate, MSO_SENT_DIMMED)] +
			     counts->sender[mso_sent_index(rate, MSO_SENT_BLANKED)];
	}
	tally_note_displaced(
		tally_add_rows(snapshot, counts->layout, ROW_FULL, tallies, RATE_COUNT), counts,
		displaced);
}
