/* Random blocks through every channel code of `tbsc encode`, at each of its rates. */
#include <stdio.h>

#include "engines/base/buffer.h"
#include "engines/codec/codec.h"
#include "engines/codec/gsm_stages.h"
#include "engines/phy/cdma/format.h"
#include "engines/phy/gmr1/channels.h"
#include "tests/unit/properties/dice.h"

struct code {
	char name[40];
	const char *rate;
	size_t info_bits;
	size_t blocks; /* enough to fill its interleaver */
	bool protects_all;
	bool is_stream; /* it takes other lengths too */
};

static struct code codes[400];
static size_t code_count;

static void list_cdma(struct cdma_channel channel)
{
	static const char *const endings[CDMA_KIND_COUNT] = {
		"", "-dcch", "-5ms", "-sch-1x", "-sch-2x", "-sch-4x", "-sch-8x", "-sch-16x",
	};

	for (enum rate rate = 0; cdma_exists(channel) && rate < RATE_COUNT; rate++) {
		const struct cdma_layout *layout = cdma_format_of(channel).rates[rate].layout;
		struct code *code = &codes[code_count];

		if (layout) {
			*code = (struct code){ "", rate_names[rate], layout->info_bits, 1,
					       .protects_all = true };
			snprintf(code->name, sizeof(code->name), "%s-%s-rc%u%s%s",
				 channel.rc < 3 ? "is95" : "c2k",
				 channel.link == LINK_FORWARD ? "fwd" : "rev", channel.rc,
				 endings[channel.kind], channel.turbo ? "-turbo" : "");
			code_count++;
		}
	}
}

static int list_codes(void **state UNUSED)
{
	for (unsigned rc = 1; rc <= CDMA_MAX_RC; rc++) {
		for (enum cdma_kind kind = 0; kind < CDMA_KIND_COUNT; kind++) {
			for (unsigned i = 0; i < 2 * LINK_COUNT; i++) {
				list_cdma((struct cdma_channel){ i / 2, rc, kind, i % 2 });
			}
		}
	}
	codes[code_count++] = (struct code){ "is95-access", NULL, 88, 1, .protects_all = true };
	for (size_t i = 0; i < GMR1_CHANNEL_COUNT; i++) {
		const struct gmr1_channel *channel = &gmr1_channels[i];
		struct code *code = &codes[code_count++];

		*code = (struct code){ "", channel->rate, channel->info_bits, .blocks = 6 };
		snprintf(code->name, sizeof(code->name), "%s", channel->name);
	}
	return 0;
}

static void keep_block(void *context, const struct codec_output *output)
{
	assert_int_equal(output->quality, BLOCK_GOOD);
	buffer_append(context, output->bits, output->count);
}

typedef bool direction(struct codec *codec, const uint8_t *bits, size_t count, struct error *error);

/* Before each block comes one that is a bit too short, which must change nothing. */
static struct buffer pass(const struct code *code, direction *way, const struct buffer *blocks)
{
	struct buffer result = { 0 };
	struct error error;
	struct codec *codec = codec_new(code->name, code->rate,
					&(struct codec_sink){ keep_block, &result }, &error);
	size_t size = blocks->size / code->blocks;

	assert_non_null(codec);
	for (size_t at = 0; at < blocks->size; at += size) {
		assert_true(code->is_stream ||
			    !way(codec, buffer_data(blocks) + at, size - 1, &error));
		assert_true(way(codec, buffer_data(blocks) + at, size, &error));
	}
	assert_true(codec_finish(codec, &error));
	codec_free(codec);
	return result;
}

static struct buffer roll_blocks(const struct code *code)
{
	struct buffer blocks = { 0 };
	size_t size = code->blocks * code->info_bits;

	roll_octets(buffer_extend(&blocks, size), size, 1);
	return blocks;
}

/* Takes over `term`. */
static void add(struct buffer *sum, struct buffer term)
{
	for (size_t i = 0; i < term.size; i++) {
		buffer_data(sum)[i] ^= buffer_data(&term)[i];
	}
	buffer_release(&term);
}

static void assert_begins(const struct code *code, struct buffer *whole, struct buffer *start)
{
	if (!start->size || start->size > whole->size ||
	    memcmp(buffer_data(whole), buffer_data(start), start->size) != 0) {
		fail_msg("it does not hold for %s %s", code->name, code->rate ? code->rate : "");
	}
	buffer_release(whole);
	buffer_release(start);
}

/* Presets and scrambling add a constant, which an odd number of terms keeps. */
TEST(the_code_of_a_sum_of_three_blocks_is_the_sum_of_their_codes)
{
	for (const struct code *code = codes; code < codes + code_count; code++) {
		struct buffer sum = roll_blocks(code);
		struct buffer sum_of_codes = pass(code, codec_encode, &sum);

		for (int n = 0; n < 2; n++) {
			struct buffer term = roll_blocks(code);

			add(&sum_of_codes, pass(code, codec_encode, &term));
			add(&sum, term);
		}
		struct buffer code_of_sum = pass(code, codec_encode, &sum);

		assert_begins(code, &sum_of_codes, &code_of_sum);
		buffer_release(&sum);
	}
}

TEST(blocks_come_back_in_order_and_a_code_that_protects_every_bit_mends_any_one)
{
	for (const struct code *code = codes; code < codes + code_count; code++) {
		struct buffer sent = roll_blocks(code);
		struct buffer coded = pass(code, codec_encode, &sent);

		buffer_data(&coded)[roll_to((uint32_t)coded.size - 1)] ^= code->protects_all;

		struct buffer decoded = pass(code, codec_decode, &coded);

		assert_true(2 * decoded.size >= sent.size);
		assert_begins(code, &sent, &decoded);
		buffer_release(&coded);
	}
}

/* The shortest block is found by trying, and its bits are 0 where the stage wants characters. */
static void check_stage(const struct gsm_stage *stage, const char *rate)
{
	struct code code = { .rate = rate, .blocks = 8, .is_stream = stage->extent != GSM_BLOCK };
	struct buffer unused = { 0 };
	struct error error;
	struct codec *codec =
		codec_new(stage->name, rate, &(struct codec_sink){ keep_block, &unused }, &error);
	static const uint8_t zeros[2000];

	snprintf(code.name, sizeof(code.name), "%s", stage->name);
	while (!codec_encode(codec, zeros, ++code.info_bits, &error)) {
		assert_true(code.info_bits < sizeof(zeros));
	}
	codec_free(codec);
	buffer_release(&unused);

	struct buffer sent = roll_blocks(&code);

	for (size_t i = 0; stage->extent == GSM_CHARACTERS && i < sent.size; i += 8) {
		buffer_data(&sent)[i] &= rate[0] == '8';
	}
	struct buffer coded = pass(&code, codec_encode, &sent);
	struct buffer decoded = pass(&code, codec_decode, &coded);

	assert_int_equal(decoded.size, sent.size);
	assert_begins(&code, &sent, &decoded);
	buffer_release(&coded);
}

TEST(each_stage_of_gsm_rate_adaptation_is_undone_at_each_rate)
{
	const struct gsm_stage *stage;
	char rate[16];
	int length;

	for (size_t i = 0; (stage = gsm_stage_at(i)); i++) {
		/* Its blocks are another stage's frames, and not any bits. */
		if (stage->takes && stage->extent == GSM_BLOCK) {
			continue;
		}
		for (const char *at = stage->rates; sscanf(at, "%15s%n", rate, &length) == 1;
		     at += length) {
			check_stage(stage, rate);
		}
	}
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		PROPERTY(the_code_of_a_sum_of_three_blocks_is_the_sum_of_their_codes),
		PROPERTY(
			blocks_come_back_in_order_and_a_code_that_protects_every_bit_mends_any_one),
		PROPERTY(each_stage_of_gsm_rate_adaptation_is_undone_at_each_rate),
	};

	return cmocka_run_group_tests(tests, list_codes, NULL);
}
