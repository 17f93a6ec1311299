#include "engines/service/tdso_counters.h"

#include "engines/service/tally.h"

#define VECTOR(kind, id, transmit, names)                                                          \
	{                                                                                          \
		kind, id, transmit, names, .count = ARRAY_SIZE(names)                              \
	}

static const char *const sent_names[] = {
	"TDSO_E1_T1", "TDSO_E1_TD", "TDSO_E1_TB", "TDSO_EB_TB", "TDSO_EB_TO",
};
static const char *const received_names[] = {
	"TDSO_E1_R1", "TDSO_E1_RD",   "TDSO_E1_RO", "TDSO_E1_RB", "TDSO_E1_RFL",
	"TDSO_E1_RE", "TDSO_E1_RERR", "TDSO_EN_RN", "TDSO_EN_RB", "TDSO_EN_RO",
};
static const char *const sch_sent_names[] = {
	"TDSO_ENx_TNx",
	"TDSO_ENx_TB",
	"TDSO_EB_TB",
	"TDSO_EB_TO",
};
static const char *const sch_fer_names[] = {
	"TDSO_ENx_RNx", "TDSO_ENx_RBAD", "TDSO_EB_RB", "TDSO_EB_RBAD", "TDSO_Ex_RBAD",
};
static const char *const sch_error_names[] = {
	"TDSO_ENx_RE",
	"TDSO_ENx_RERR",
	"TDSO_ENx_RB",
	"TDSO_EB_RO",
};
static const char *const block_names[] = {
	"TDSO_E3_R3",	"TDSO_E3_RERR", "TDSO_E3_RE",	 "TDSO_E2_R2",
	"TDSO_E2_RERR", "TDSO_E2_RE",	"TDSO_E1a_R1a",	 "TDSO_E1a_RERR",
	"TDSO_E1a_RE",	"TDSO_E1b_R1b", "TDSO_E1b_RERR", "TDSO_E1b_RE",
};
static const char *const bit_names[] = {
	"TDSO_BITS_DELIVERED",
	"TDSO_BITS_COMPARED",
	"TDSO_BITS_WRONG",
	"TDSO_BURSTS",
};
static const char *const protected_names[] = { "TDSO_CODED_RIGHT", "TDSO_CODED_BITS_WRONG" };
static const char *const mini_sent_names[] = { "TDSO_MUX1_5ms_T1", "TDSO_MUX2_5ms_T1" };
static const char *const mini_received_names[] = { "TDSO_MUX1_5ms_R1", "TDSO_MUX2_5ms_R1" };

/* What sch_error_names stand for. */
static const enum tdso_received sch_errors[] = { TDSO_RE, TDSO_RERR, TDSO_RB, TDSO_OFF_RO };

/* The fixed sums are the on frames, and the off frames. */
#define FUNDICATED_VECTORS                                                                         \
	{ VECTOR_RETRIEVED, TDSO_VECTOR_SENT,	    true,                                          \
	  sent_names,	    ARRAY_SIZE(sent_names), .fixed_sums = { 0x07, 0x18 } },                \
		{ VECTOR_RETRIEVED, TDSO_VECTOR_RECEIVED,	false,                             \
		  received_names,   ARRAY_SIZE(received_names), .fixed_sums = { 0x07F, 0x380 } },  \
		VECTOR(VECTOR_LOCAL, TDSO_VECTOR_BITS, false, bit_names)

static const struct counter_vector fundicated_vectors[] = { FUNDICATED_VECTORS, { 0 } };

static const struct counter_vector protected_vectors[] = {
	FUNDICATED_VECTORS,
	VECTOR(VECTOR_LOCAL, TDSO_VECTOR_PROTECTED, false, protected_names),
	{ 0 },
};

static const struct counter_vector sch_vectors[] = {
	VECTOR(VECTOR_RETRIEVED, TDSO_VECTOR_SENT, true, sch_sent_names),
	/* The on frames, the off frames, and all. */
	{ VECTOR_RETRIEVED, TDSO_VECTOR_FER, false, sch_fer_names, ARRAY_SIZE(sch_fer_names),
	  .fixed_sums = { 0x03, 0x0C, 0x15 } },
	VECTOR(VECTOR_LOCAL, TDSO_VECTOR_SCH_ERRORS, false, sch_error_names),
	VECTOR(VECTOR_RETRIEVED, TDSO_VECTOR_RECEIVED, false, block_names),
	VECTOR(VECTOR_LOCAL, TDSO_VECTOR_BITS, false, bit_names),
	{ 0 },
};

static const struct counter_vector mini_vectors[] = {
	VECTOR(VECTOR_FREE_RUNNING, TDSO_VECTOR_MINI_SENT, true, mini_sent_names),
	VECTOR(VECTOR_FREE_RUNNING, TDSO_VECTOR_MINI_RECEIVED, false, mini_received_names),
	{ 0 },
};

size_t tdso_block_index(enum pdu_kind kind, enum tdso_block_outcome outcome)
{
	/* Place 0 is rate 3, of multiplex option 0xF20, to which the draft gives no size. */
	static const uint8_t places[] = { [PDU_DOUBLE] = 1, [PDU_PLAIN] = 2, [PDU_SINGLE] = 3 };

	return TDSO_BLOCKS + (size_t)places[kind] * TDSO_BLOCK_OUTCOMES + outcome;
}

const char *tdso_received_name(enum channel_id channel, enum tdso_received counter)
{
	for (size_t i = 0; is_sch(channel) && i < ARRAY_SIZE(sch_errors); i++) {
		if (sch_errors[i] == counter) {
			return sch_error_names[i];
		}
	}
	return received_names[counter];
}

const struct counter_vector *tdso_vectors(const struct channel_layout *layout)
{
	if (is_sch(layout->channel)) {
		return sch_vectors;
	}
	if (layout->bearer && layout->bearer->protection.group_bits) {
		return protected_vectors;
	}
	return layout->kind == PDU_MINI ? mini_vectors : fundicated_vectors;
}

static uint64_t sum(const uint64_t *values, size_t from, size_t to)
{
	uint64_t total = 0;

	while (from < to) {
		total += values[from++];
	}
	return total;
}

/* The sums count signalling frames as bad too, so the FER is not taken from them. */
static size_t fer_values(const uint64_t *received, uint64_t *values)
{
	values[0] = received[TDSO_R1];
	values[1] = sum(received, TDSO_RD, TDSO_OFF_RN);
	values[2] = received[TDSO_OFF_RN];
	values[3] = sum(received, TDSO_OFF_RB, TDSO_BLOCKS);
	values[4] = values[1] + values[3];
	return TDSO_FER_COUNTERS;
}

size_t tdso_vector_values(enum channel_id channel, enum tdso_vector vector,
			  const struct tdso_copies *copies, uint64_t *values)
{
	const uint64_t *received = copies->received;

	switch (vector) {
	case TDSO_VECTOR_FER:
		return fer_values(received, values);
	case TDSO_VECTOR_RECEIVED:
		return is_sch(channel)
			       ? copy_counters(values, received + TDSO_BLOCKS,
					       ARRAY_SIZE(block_names))
			       : copy_counters(values, received, ARRAY_SIZE(received_names));
	case TDSO_VECTOR_SENT:
		if (!is_sch(channel)) {
			return copy_counters(values, copies->sent, ARRAY_SIZE(sent_names));
		}
		values[0] = copies->sent[TDSO_ON_SENT];
		return 1 + copy_counters(values + 1, copies->sent + TDSO_ON_BLANKED, 3);
	case TDSO_VECTOR_MINI_SENT:
		return copy_counters(values, copies->mini_sent, 2);
	case TDSO_VECTOR_MINI_RECEIVED:
		return copy_counters(values, copies->mini_received, 2);
	case TDSO_VECTOR_BITS:
		return copy_counters(values, received + TDSO_BITS_DELIVERED, ARRAY_SIZE(bit_names));
	case TDSO_VECTOR_PROTECTED:
		return copy_counters(values, received + TDSO_CODED_RIGHT,
				     ARRAY_SIZE(protected_names));
	default:
		for (size_t i = 0; i < ARRAY_SIZE(sch_errors); i++) {
			values[i] = received[sch_errors[i]];
		}
		return ARRAY_SIZE(sch_errors);
	}
}

static struct tally make_tally(uint64_t sent, uint64_t good, uint64_t bad)
{
	return (struct tally){ .sent = sent, .good = good, .judged = good + bad, .bad = bad };
}

/* `bits` is the vector of bit_names. */
static struct result_row *add_on_and_off(struct snapshot *snapshot,
					 const struct channel_counts *counts,
					 const struct tally tallies[2], const uint64_t *bits)
{
	struct result_row *all = tally_add_rows(snapshot, counts->layout, ROW_ON, tallies, 2);
	const struct block_bearer *bearer = counts->layout->bearer;
	uint64_t elapsed_frames = (uint64_t)counts->segments * SEGMENT_FRAMES;

	all->measures[MEASURE_THROUGHPUT] = tally_ratio(bits[0], elapsed_frames) *
					    (1e6 / (bearer ? bearer->period_us : FRAME_US));
	all->measures[MEASURE_BER] = tally_ratio(bits[2], bits[1]);
	all->measures[MEASURE_DUTY] = tally_ratio(tallies[0].sent, all->frames);
	all->measures[MEASURE_ON_FRAMES] = tally_ratio(tallies[0].sent, bits[3]);
	return all;
}

/* `bits` is the vector of bit_names, which that of protected_names follows. */
static void add_protection(struct result_row *row, struct protection protection, uint64_t sent,
			   const uint64_t *bits)
{
	const uint64_t *coded = bits + ARRAY_SIZE(bit_names);
	uint64_t coded_bits = bits[1] / protection.group_bits * protection.coded_bits;

	row->measures[MEASURE_PROTECTED_FER] = tally_ratio(sent - MIN(coded[0], sent), sent);
	row->measures[MEASURE_PROTECTED_BER] = tally_ratio(coded[1], coded_bits);
	row->measures[MEASURE_UNPROTECTED_BER] =
		tally_ratio(bits[2] - coded[1], bits[1] - coded_bits);
}

static void add_fundicated_rows(struct snapshot *snapshot, const struct channel_counts *counts)
{
	const uint64_t *received = counts->receiver;
	const struct tally tallies[] = {
		make_tally(counts->sender[TDSO_ON_SENT], received[TDSO_R1],
			   received[TDSO_RO] + sum(received, TDSO_RFL, TDSO_OFF_RN)),
		make_tally(counts->sender[TDSO_OFF_SENT], received[TDSO_OFF_RN],
			   received[TDSO_OFF_RO]),
	};
	const struct block_bearer *bearer = counts->layout->bearer;
	const uint64_t *bits = received + ARRAY_SIZE(received_names);
	struct result_row *all = add_on_and_off(snapshot, counts, tallies, bits);

	tally_note_displaced(all, counts,
			     counts->sender[TDSO_ON_DIMMED] + counts->sender[TDSO_ON_BLANKED] +
				     counts->sender[TDSO_OFF_OTHER]);
	if (bearer && bearer->has_crc && all->frames) {
		all->measures[MEASURE_UNDETECTED] = (double)received[TDSO_RERR];
	}
	if (bearer && bearer->protection.group_bits) {
		add_protection(all, bearer->protection, tallies[0].sent, bits);
	}
}

/*
 * The draft counts no blocks for a frame that was taken for silence, so its rate would fall as a
 * link gets worse. If the SCH changes its rate, such a frame is taken to be as large as the others.
 */
static uint64_t blocks_sent(const struct channel_counts *counts, const struct tally *on,
			    uint64_t blocks_received)
{
	uint64_t frames_received = on->good + on->bad;

	if (!counts->rate_changes || !frames_received) {
		return MAX(on->sent * counts->layout->blocks, blocks_received);
	}
	return blocks_received +
	       (on->sent - MIN(on->sent, frames_received)) * (blocks_received / frames_received);
}

static void add_sch_rows(struct snapshot *snapshot, const struct channel_counts *counts)
{
	const uint64_t *fer = counts->receiver;
	const uint64_t *errors = fer + ARRAY_SIZE(sch_fer_names);
	const uint64_t *blocks = errors + ARRAY_SIZE(sch_error_names);
	const struct tally tallies[] = {
		make_tally(counts->sender[0], fer[0], errors[0] + errors[1]),
		make_tally(counts->sender[2], fer[2], errors[3]),
	};
	uint64_t all_blocks =
		blocks_sent(counts, &tallies[0], sum(blocks, 0, ARRAY_SIZE(block_names)));
	uint64_t right_blocks = 0;

	for (size_t i = 0; i < ARRAY_SIZE(block_names); i += TDSO_BLOCK_OUTCOMES) {
		right_blocks += blocks[i];
	}
	add_on_and_off(snapshot, counts, tallies, blocks + ARRAY_SIZE(block_names))
		->measures[MEASURE_PDU_ERROR_RATE] =
		tally_ratio(all_blocks - right_blocks, all_blocks);
}

/* Only 5 ms frames that are sent have counters, so there is no row for the others. */
static void add_mini_rows(struct snapshot *snapshot, const struct channel_counts *counts)
{
	struct tally on = { .sent = sum(counts->sender, 0, 2),
			    .good = sum(counts->receiver, 0, 2) };

	tally_add_rows(snapshot, counts->layout, ROW_ON, &on, 1)->measures[MEASURE_DUTY] =
		tally_ratio(on.sent, (uint64_t)counts->segments * SEGMENT_FRAMES * MINI_FRAMES);
}

void tdso_add_rows(struct snapshot *snapshot, const struct channel_counts *counts)
{
	if (is_sch(counts->layout->channel)) {
		add_sch_rows(snapshot, counts);
	} else if (counts->layout->kind == PDU_MINI) {
		add_mini_rows(snapshot, counts);
	} else {
		add_fundicated_rows(snapshot, counts);
	}
}
