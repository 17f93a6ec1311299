#include "engines/service/mso_counters.h"

#include <string.h>

#include "proto/mso_record.h"

#define EXPECTED_NAMES(e)                                                                          \
	{                                                                                          \
		"MSO_" e "_R1", "MSO_" e "_RD", "MSO_" e "_RB", "MSO_" e "_R2", "MSO_" e "_R4",    \
			"MSO_" e "_R8", "MSO_" e "_RFL", "MSO_" e "_RE", "MSO_" e "_RERR"          \
	}

#define EXPECTED_VECTOR(rate)                                                                      \
	{                                                                                          \
		MSO_RECORD_RETRIEVAL, MSO_VECTOR_EXPECTED + (rate), CHANNEL_FCH, false,            \
			received_names[rate], MSO_RECEIVED_KINDS                                   \
	}

static const char *const sent_names[MSO_SENT_COUNTERS] = {
	"MSO_E1_T1", "MSO_E2_T2", "MSO_E4_T4", "MSO_E8_T8", "MSO_E1_TD", "MSO_E2_TD",
	"MSO_E4_TD", "MSO_E8_TD", "MSO_E1_TB", "MSO_E2_TB", "MSO_E4_TB", "MSO_E8_TB",
};

static const char *const received_names[RATE_COUNT][MSO_RECEIVED_KINDS] = {
	EXPECTED_NAMES("E1"),
	EXPECTED_NAMES("E2"),
	EXPECTED_NAMES("E4"),
	EXPECTED_NAMES("E8"),
};

const struct counter_vector mso_snapshot_vectors[] = {
	{ MSO_RECORD_RETRIEVAL, MSO_VECTOR_SENT, CHANNEL_FCH, true, sent_names, MSO_SENT_COUNTERS },
	EXPECTED_VECTOR(RATE_FULL),
	EXPECTED_VECTOR(RATE_HALF),
	EXPECTED_VECTOR(RATE_QUARTER),
	EXPECTED_VECTOR(RATE_EIGHTH),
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

static size_t copy_values(uint64_t *values, const uint64_t *from, size_t count)
{
	memcpy(values, from, count * sizeof(*values));
	return count;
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
		return copy_values(values, sent, RATE_COUNT);
	case MSO_VECTOR_SENT:
		return copy_values(values, sent, MSO_SENT_COUNTERS);
	default:
		received += mso_received_index((enum rate)(vector - MSO_VECTOR_EXPECTED), 0);
		return copy_values(values, received, MSO_RECEIVED_KINDS);
	}
}

struct tally {
	uint64_t sent;
	uint64_t errors;
	uint64_t good;
	uint64_t bad;
};

/* A.2: the FER from both ends' counters, and the estimate from the receiver's alone. */
static void add_row(struct snapshot *snapshot, enum link_id link, enum row_rate rate,
		    const struct tally *tally)
{
	struct result_row *row = snapshot_add_row(snapshot, link, CHANNEL_FCH, rate);

	row->frames = tally->sent;
	row->errors = tally->errors;
	if (tally->good + tally->bad) {
		row->measures[MEASURE_RECEIVER_FER] =
			(double)tally->bad / (double)(tally->good + tally->bad);
	}
}

void mso_add_rows(struct snapshot *snapshot, enum link_id link, const uint64_t *sent,
		  const uint64_t *received)
{
	struct tally rates[RATE_COUNT];
	struct tally all = { 0 };

	for (enum rate rate = 0; rate < RATE_COUNT; rate++) {
		struct tally *tally = &rates[rate];

		tally->sent = sent[mso_sent_index(rate, MSO_SENT_WHOLE)];
		tally->good = count_good(received, rate);
		tally->bad = count_bad(received, rate);
		/* Only a peer that miscounts reports more than was sent, and the audit says so. */
		tally->errors = tally->sent - MIN(tally->good, tally->sent);
		all.sent += tally->sent;
		all.errors += tally->errors;
		all.good += tally->good;
		all.bad += tally->bad;
	}
	add_row(snapshot, link, ROW_ALL, &all);
	for (enum rate rate = 0; rate < RATE_COUNT; rate++) {
		add_row(snapshot, link, (enum row_rate)(ROW_FULL + rate), &rates[rate]);
	}
}
