#include "engines/phy/is95/broadcast.h"

#include <inttypes.h>
#include <math.h>

#include "engines/base/bits.h"
#include "engines/base/crc.h"
#include "engines/channel/awgn.h"
#include "engines/dsp/chips.h"
#include "engines/phy/is95/broadcast_private.h"
#include "tests/unit/data.h"
#include "tests/unit/engines/phy/is95/crc32.h"
#include "tests/unit/hex.h"

#define TEXT 1024
#define PILOT_PN 432
#define SYNC_CHIP 981999527095296
#define PAGING_CHIP 981999527755776
#define MOST_MESSAGES 400

/* The messages that a channel is to send, and then where each began. */
struct script {
	size_t count;
	size_t sent;
	int64_t first_chip; /* nothing begins before it */
	struct is95_capsule messages[MOST_MESSAGES];
	struct is95_opening openings[MOST_MESSAGES];
};

static size_t from_script(void *context, struct is95_opening opening, uint8_t *octets)
{
	struct script *script = context;

	if (script->sent == script->count || opening.chip < script->first_chip) {
		return 0;
	}
	const struct is95_capsule *message = &script->messages[script->sent];

	script->openings[script->sent++] = opening;
	memcpy(octets, message->octets, message->size);
	return message->size;
}

/* Calls `visit` with the name, input and value of each row of that kind. */
static void each_row(const char *kind, void (*visit)(char **row, void *context), void *context)
{
	FILE *file = open_data("cell.tsv");
	char line[4096];

	while (fgets(line, sizeof(line), file)) {
		char *rest = line;
		char *row[4];

		for (size_t i = 0; i < ARRAY_SIZE(row); i++) {
			row[i] = strsep(&rest, "\t");
		}
		if (strcmp(row[0], kind) == 0) {
			visit(row + 1, context);
		}
	}
	fclose(file);
}

struct wanted {
	const char *name;
	struct script *script;
};

static void add_if_named(char **row, void *context)
{
	const struct wanted *wanted = context;

	if (strcmp(row[0], wanted->name) == 0) {
		struct is95_capsule *message = &wanted->script->messages[wanted->script->count++];
		struct buffer octets = from_hex(row[2]);

		message->size = octets.size;
		memcpy(message->octets, buffer_data(&octets), octets.size);
		buffer_release(&octets);
	}
}

static int64_t number(const char *input, const char *key)
{
	return strtoll(strstr(input, key) + strlen(key), NULL, 10);
}

static void spell(const uint8_t *bits, size_t count, char *text)
{
	for (size_t i = 0; i < count; i += 4) {
		sprintf(text + i / 4, "%X",
			bits[i] << 3 | bits[i + 1] << 2 | bits[i + 2] << 1 | bits[i + 3]);
	}
}

/* The symbol in each of so many words from the script's first chip on. */
static void send_words(const struct is95_channel *channel, struct script *script, size_t count,
		       uint8_t *words)
{
	struct is95_broadcast *broadcast = is95_broadcast_new(channel, from_script, script);
	const int64_t first = script->first_chip / IS95_WORD_CHIPS;

	for (int64_t word = first - first % IS95_GROUP_WORDS; word < first + (int64_t)count;) {
		const struct is95_code_group code =
			is95_broadcast_group(broadcast, word / IS95_GROUP_WORDS, 1);

		for (size_t i = 0; i < IS95_GROUP_WORDS; i++, word++) {
			assert_int_equal(code.chips[IS95_I][i] ^ -(code.chips[IS95_I][i] & 1),
					 is95_walsh(channel->walsh));
			if (word >= first && word < first + (int64_t)count) {
				words[word - first] = code.chips[IS95_I][i] & 1;
			}
		}
	}
	is95_broadcast_free(broadcast);
}

static void spell_chips(const struct is95_channel *channel, int64_t chip, const uint8_t *words,
			size_t count, char *text)
{
	struct is95_short_pn pn;
	uint32_t crcs[IS95_ARMS] = { ~0U, ~0U };

	is95_short_pn_init(&pn);
	for (size_t k = 0; k < count; k++) {
		const int64_t word = chip / IS95_WORD_CHIPS + (int64_t)k;
		const struct is95_short_group group =
			is95_short_group(&pn, channel->pilot_pn, word / IS95_GROUP_WORDS);

		for (size_t i = 0; i < IS95_ARMS * IS95_WORD_CHIPS; i++) {
			const uint64_t chips = group.words[i % 2][word % IS95_GROUP_WORDS] ^
					       is95_walsh(channel->walsh);

			crcs[i % 2] = crc32_add(crcs[i % 2], "01"[(chips >> i / 2 ^ words[k]) & 1]);
		}
	}
	sprintf(text, "%08x,%08x", ~crcs[IS95_I], ~crcs[IS95_Q]);
}

/* The code's first output is the newest bit plus some earlier ones, so it gives the bits away. */
static void spell_bits(const struct framing *framing, const uint8_t *words, size_t count,
		       char *text)
{
	uint8_t bits[4 * BROADCAST_MAX_BITS] = { 0 };
	unsigned window = 0;

	for (size_t k = 0; k < count; k++) {
		const unsigned origin = framing->origins[k % framing->words];

		if (origin % 2 == 0) {
			bits[k / framing->words * framing->bits + origin / 2] = words[k];
		}
	}
	count = count / framing->words * framing->bits;
	for (size_t i = 0; i < count; i++) {
		bits[i] ^= (uint8_t)__builtin_parity(window >> 1 & 0753);
		window = window >> 1 | (unsigned)bits[i] << 8;
	}
	spell(bits, count, text);
}

static void of_channel(const char *name, const char *input, char *text)
{
	const bool sync = strncmp(name, "sync", 4) == 0;
	const struct is95_channel channel =
		sync ? is95_sync_channel(PILOT_PN)
		     : is95_paging_channel(1, PILOT_PN, number(input, "PRAT="));
	const struct framing framing = framing_of(&channel);
	const size_t count = (size_t)(sync ? 9 : 4) * framing.words;
	struct script *script = allocate(sizeof(*script));
	uint8_t words[9 * IS95_SHORT_WORDS] = { 0 };
	uint64_t long_code[ARRAY_SIZE(words)] = { 0 };

	script->first_chip = sync ? SYNC_CHIP : PAGING_CHIP;
	each_row("sync", add_if_named, &(struct wanted){ sync ? "network" : "", script });
	each_row("paging", add_if_named,
		 &(struct wanted){ sync ? "" : "general-page-empty", script });
	each_row("paging", add_if_named,
		 &(struct wanted){ sync ? "" : "system-parameters", script });
	send_words(&channel, script, count, words);
	is95_long_code(channel.mask, script->first_chip, count, long_code);
	for (size_t k = 0; k < count && (strstr(name, "bits") || strstr(name, "symbols")); k++) {
		words[k] ^= long_code[k] & 1;
	}
	if (strstr(name, "crc32")) {
		spell_chips(&channel, script->first_chip, words, framing.words, text);
	} else if (strstr(name, "bits")) {
		spell_bits(&framing, words, count, text);
	} else if (strstr(name, "start")) {
		sprintf(text, "%" PRId64,
			is95_sync_start(9989415769, script->messages[0].size, PILOT_PN));
		assert_int_equal(is95_sync_time(script->openings[0].chip, script->messages[0].size),
				 9989415769);
	} else if (sync) {
		for (size_t k = 0; k < count; k++) {
			assert_int_equal(words[k], words[k - k % 4]);
		}
		for (size_t k = 0; k < count / 4; k++) {
			words[k] = words[4 * k];
		}
		spell(words, count / 4, text);
	} else {
		spell(words, count / 2, text);
	}
	free(script);
}

static void check_residue(char **row, void *context)
{
	struct buffer octets = from_hex(row[2]);

	assert_true(crc30_holds(buffer_data(&octets), octets.size));
	assert_int_equal(crc30_of_message(buffer_data(&octets), octets.size) >> CRC30_BITS, 0);
	assert_int_equal(crc_bits(0x2030B9C7, CRC30_BITS, buffer_data(&octets), 8 * octets.size) ^
				 0x3FFFFFFF,
			 strtoul(context, NULL, 16));
	buffer_release(&octets);
}

static void check_interleaver(char *value)
{
	const struct is95_channel channel = is95_sync_channel(0);
	const struct framing framing = framing_of(&channel);

	for (size_t i = 0; i < 128; i++) {
		assert_int_equal(framing.origins[4 * i],
				 strtoul(strsep(&value, ","), NULL, 10) / 2);
	}
}

static void check_value(char **row, void *context)
{
	const char *name = row[0];
	const char *input = row[1];
	char text[TEXT] = { 0 };

	if (strcmp(name, "lc-state") == 0) {
		sprintf(text, "%011" PRIX64,
			is95_long_state(number(input, "SYS_TIME=") * IS95_SLOT_CHIPS));
	} else if (strcmp(name, "access-mask") == 0) {
		sprintf(text, "%011" PRIX64,
			is95_access_mask(number(input, "ACN="), number(input, "PCN="),
					 number(input, "BASE_ID="), number(input, "PILOT_PN=")));
	} else if (strcmp(name, "paging-mask") == 0) {
		sprintf(text, "%011" PRIX64,
			is95_paging_mask(number(input, "PCN="), number(input, "PILOT_PN=")));
	} else if (strcmp(name, "crc30-residue") == 0) {
		each_row("paging", check_residue, row[2]);
		*text = 0;
	} else if (strcmp(name, "sync-interleaver") == 0) {
		check_interleaver(row[2]);
		*text = 0;
	} else if (strncmp(name, "sync-", 5) == 0 || strncmp(name, "paging-", 7) == 0) {
		of_channel(name, input, text);
	} else {
		return;
	}
	if (*text) {
		assert_string_equal(text, row[2]);
	}
	++*(int *)context;
}

TEST(every_check_value_of_the_common_channels_holds)
{
	int checked = 0;

	each_row("value", check_value, &checked);
	assert_int_equal(checked, 19);
}

/* Of every length from the shortest on, in a shuffled order. */
static struct script *script_of(size_t count, size_t lengths)
{
	struct script *script = allocate(sizeof(*script));

	script->count = count;
	for (size_t i = 0; i < count; i++) {
		struct is95_capsule *message = &script->messages[i];
		const size_t size = IS95_CAPSULE_MIN_OCTETS + i * 97 % lengths;

		message->size = size;
		for (size_t k = 0; k < size; k++) {
			message->octets[k] = (uint8_t)(k ? (i + 3) * k * 2654435761U >> 13 : size);
		}
		bits_put(message->octets, 8 * size - CRC30_BITS, CRC30_BITS,
			 crc30_of_message(message->octets, size));
	}
	return script;
}

struct outcome {
	size_t intact, damaged;
	bool read[MOST_MESSAGES];
};

/* One finger's chips, with a strong pilot, in noise at this Eb/N0. */
static void add_group(struct is95_rake *rake, const struct is95_channel *channel,
		      struct is95_code_group code, int64_t group, double ebn0_db)
{
	const struct framing framing = framing_of(channel);
	const double chips_a_bit = (double)IS95_WORD_CHIPS * framing.words / framing.bits;
	const struct is95_code_group pilot = is95_walsh_group(IS95_PILOT_WALSH, 0, 10);
	float chips[2][IS95_GROUP_CHIPS];

	awgn_normal(cpu_path(), (uint64_t)group * 0x9E3779B97F4A7C15,
		    (float)sqrt(chips_a_bit / 2 / pow(10, ebn0_db / 10)),
		    2 * IS95_GROUP_CHIPS / AWGN_BLOCK, (float *)chips);
	chips_add(cpu_path(), pilot.chips[IS95_I], pilot.amplitudes, IS95_GROUP_WORDS, chips[0]);
	chips_add(cpu_path(), code.chips[IS95_I], code.amplitudes, IS95_GROUP_WORDS, chips[0]);
	is95_rake_add(rake, is95_place_at(channel, group), 0,
		      (struct complex_row){ chips[0], chips[1] });
}

static void note(const struct script *script, const struct is95_capsule *capsule,
		 struct outcome *outcome)
{
	size_t i = 0;

	outcome->damaged += !capsule->intact;
	if (!capsule->intact) {
		return;
	}
	while (outcome->read[i] || script->openings[i].chip != capsule->chip ||
	       memcmp(script->messages[i].octets, capsule->octets, capsule->size) != 0) {
		assert_true(++i < script->sent);
	}
	outcome->read[i] = true;
	outcome->intact++;
}

/* It hears frame f if bit f % 16 of `awake` is set. */
static struct outcome pass(struct is95_channel channel, struct script *script, int64_t first,
			   int64_t frames, unsigned awake, double ebn0_db)
{
	struct is95_broadcast *broadcast = is95_broadcast_new(&channel, from_script, script);
	struct is95_reader *reader = is95_reader_new(&channel, cpu_path());
	struct is95_rake *rake = is95_rake_new(&channel, cpu_path());
	struct outcome outcome = { 0 };
	struct is95_capsule capsule;

	script->first_chip = first * IS95_FRAME_CHIPS;
	for (int64_t frame = first; frame < first + frames; frame++) {
		const bool hears = awake >> (uint64_t)frame % 16 & 1;

		is95_rake_begin(rake, &channel, frame, 1);
		for (int64_t group = frame * IS95_GROUPS; group < (frame + 1) * IS95_GROUPS;
		     group++) {
			const struct is95_code_group code =
				is95_broadcast_group(broadcast, group, 1);

			if (hears) {
				add_group(rake, &channel, code, group, ebn0_db);
			}
		}
		if (hears) {
			is95_reader_take(reader, rake);
		}
		while (is95_reader_next(reader, &capsule)) {
			note(script, &capsule, &outcome);
		}
	}
	is95_broadcast_free(broadcast);
	is95_reader_free(reader);
	is95_rake_free(rake);
	return outcome;
}

TEST(messages_of_any_length_are_read_with_their_times_also_across_time_zero)
{
	const struct is95_channel channels[] = { is95_sync_channel(511),
						 is95_paging_channel(7, 5, false),
						 is95_paging_channel(1, 0, true) };
	const size_t counts[] = { 4, 30, 15 };

	for (size_t i = 0; i < ARRAY_SIZE(channels); i++) {
		struct script *script = script_of(counts[i], i ? 251 : 40);
		const struct outcome outcome =
			pass(channels[i], script, -7, i ? 200 : 50, 0xFFFF, 12);

		assert_int_equal(outcome.intact, counts[i]);
		assert_int_equal(outcome.damaged, 0);
		free(script);
	}
}

TEST(a_mobile_that_wakes_for_a_slot_reads_all_that_lies_within_it)
{
	for (int half_rate = 0; half_rate < 2; half_rate++) {
		struct script *script = script_of(MOST_MESSAGES, 23);
		const struct outcome outcome =
			pass(is95_paging_channel(1, 9, half_rate), script, 0, 128, 0x0F0F, 12);
		size_t within = 0;

		for (size_t i = 0; i < script->sent; i++) {
			const struct is95_opening *opening = &script->openings[i];
			const int64_t slot = opening->chip / IS95_SLOT_CHIPS;
			const bool is_within =
				slot % 2 == 0 && script->messages[i].size <= opening->room;

			assert_int_equal(opening->opens_slot,
					 i == 0 || opening[-1].chip / IS95_SLOT_CHIPS != slot);
			assert_int_equal(outcome.read[i], is_within);
			within += is_within;
		}
		assert_true(within > 25);
		free(script);
	}
}

/* At 2 dB an ideal decoder loses 3.6 % of 184-bit frames with a tail. */
TEST(the_sliding_traceback_loses_no_more_than_frames_with_a_tail_do)
{
	struct script *script = script_of(MOST_MESSAGES, 37);
	const struct outcome outcome =
		pass(is95_paging_channel(1, 0, false), script, 0, 410, 0xFFFF, 2);

	assert_true(outcome.intact > 300);
	assert_in_range(outcome.damaged, 5, outcome.intact / 15);
	free(script);
}

TEST(noise_is_never_an_intact_message_and_silence_is_none_at_all)
{
	struct script *script = script_of(0, 1);

	assert_true(pass(is95_paging_channel(1, 0, true), script, 0, 100, 0xFFFF, -30).damaged > 0);
	assert_int_equal(pass(is95_sync_channel(0), script, 0, 20, 0xFFFF, 12).damaged, 0);
	free(script);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(every_check_value_of_the_common_channels_holds),
		cmocka_unit_test(
			messages_of_any_length_are_read_with_their_times_also_across_time_zero),
		cmocka_unit_test(a_mobile_that_wakes_for_a_slot_reads_all_that_lies_within_it),
		cmocka_unit_test(the_sliding_traceback_loses_no_more_than_frames_with_a_tail_do),
		cmocka_unit_test(noise_is_never_an_intact_message_and_silence_is_none_at_all),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
