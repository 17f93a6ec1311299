#include "engines/phy/gmr1/channels.h"

#include "engines/phy/coding/golay.h"
#include "engines/phy/coding/reed_solomon.h"

#define TDMA_FRAME_US 40000
#define SLOTS 24
#define SLOT_BITS 78U

/* 4.4.1 and 4.4.2 */
static const struct conv_code half = { 5, 2, { 023, 035 } };
static const struct conv_code third = { 5, 3, { 025, 033, 037 } };
static const struct conv_code quarter = { 5, 4, { 023, 035, 025, 037 } };
static const struct conv_code fifth = { 5, 5, { 025, 033, 037, 027, 035 } };
static const struct conv_code circular = { 7, 2, { 0133, 0171 } };

#define UNCHECKED(bits, mother)                                                                    \
	.info_bits = (bits), .fields = { { 0, (bits), 0, 0 } }, .code = &(mother)
#define CHECKED(bits, mother)                                                                      \
	.info_bits = (bits), .fields = { { 0, (bits), 0, 16 } }, .code = &(mother)
#define SPEECH(frames)                                                                             \
	.info_bits = (frames)*GMR1_SPEECH_BITS, .coding = GMR1_SPEECH, .code = &circular,          \
	.puncturing = { NULL, "11 10 ", 24 }

#define BURSTS(count, each, length)                                                                \
	.bursts = (count), .slots = (length), .symbols = (count) * (each)
#define SCRAMBLED(count, each, length, zeros)                                                      \
	BURSTS(count, each, length), .padding = (zeros), .scrambled = true
/* 7.3.2.1; and 7.1 with 7.3.1 */
#define IN_NT3 SCRAMBLED(1, 212, 3, 0), .side_at = 52, .side_bits = 4
#define IN_NT6(zeros) SCRAMBLED(1, 434, 6, zeros), .side_at = 52, .side_bits = 14
#define IN_NT9(zeros) SCRAMBLED(1, 662, 9, zeros), .side_at = 52, .side_bits = 14
#define TCH6 .order = GMR1_ORDER_THREE_BURSTS, IN_NT6(0)
#define TCH9 .order = GMR1_ORDER_THREE_BURSTS, IN_NT9(0)

const struct gmr1_channel gmr1_channels[GMR1_CHANNEL_COUNT] = {
	[GMR1_TCH3_M1] = { "gmr1-tch3", "m1", SPEECH(2), .order = GMR1_ORDER_SPEECH_ALTERNATE,
			   IN_NT3 },
	[GMR1_TCH3_M0] = { "gmr1-tch3", "m0", SPEECH(2), .order = GMR1_ORDER_SPEECH, IN_NT3 },
	[GMR1_TCH6_4K8] = { "gmr1-tch6", "4k8", UNCHECKED(240, half), TCH6,
			    .puncturing = { "10 11 10 11 10 11 10 11 11 11 11 11 ",
					    "10 11 10 11 11 10 11 11 11 11 11 ", 20 } },
	[GMR1_TCH6_2K4] = { "gmr1-tch6", "2k4", UNCHECKED(144, third), TCH6,
			    .puncturing = { NULL, "110 111 111 111 111 111 ", 24 } },
	[GMR1_TCH9_9K6] = { "gmr1-tch9", "9k6", UNCHECKED(480, half), TCH9,
			    .puncturing = { "10 11 10 11 11 ", "01 10 11 ", 158 } },
	[GMR1_TCH9_4K8] = { "gmr1-tch9", "4k8", UNCHECKED(240, third), TCH9,
			    .puncturing = { "101 111 111 111 111 ", "111 111 101 111 101 ", 41 } },
	[GMR1_TCH9_2K4] = { "gmr1-tch9", "2k4", UNCHECKED(144, fifth), TCH9,
			    .puncturing = { "11101 10011 11100 ", "11111 11011 11110 ", 41 } },
	[GMR1_BCCH] = { "gmr1-bcch", CHECKED(192, half), SCRAMBLED(1, 424, 6, 0) },
	[GMR1_PCH] = { "gmr1-pch", CHECKED(192, half), SCRAMBLED(1, 432, 6, 4) },
	[GMR1_AGCH] = { "gmr1-agch", CHECKED(192, half), SCRAMBLED(1, 432, 6, 4) },
	[GMR1_BACH] = { "gmr1-bach", .info_bits = REED_SOLOMON_DATA_BITS,
			.coding = GMR1_REED_SOLOMON, .order = GMR1_ORDER_AS_CODED,
			BURSTS(15, 4, 2) },
	/* The block has class 1 first, and the encoder class 2 (6.5.1). */
	[GMR1_RACH] = { "gmr1-rach", .info_bits = 139, .code = &quarter,
			.fields = { { 16, 123, 0, 12 }, { 0, 16, 0, 8 } },
			.puncturing = { NULL, "1100 ", 135 }, .order = GMR1_ORDER_RACH,
			SCRAMBLED(1, 494, 9, 0) },
	[GMR1_CBCH] = { "gmr1-cbch", .info_bits = 184, .fields = { { 0, 184, 8, 16 } },
			.code = &half, SCRAMBLED(1, 432, 6, 4) },
	[GMR1_SDCCH] = { "gmr1-sdcch", CHECKED(84, quarter), SCRAMBLED(2, 208, 6, 0) },
	[GMR1_SACCH] = { "gmr1-sacch", CHECKED(76, half), .order = GMR1_ORDER_SACCH,
			 BURSTS(20, 10, 0) },
	[GMR1_FACCH3] = { "gmr1-facch3", CHECKED(76, quarter), .order = GMR1_ORDER_FACCH3,
			  SCRAMBLED(4, 104, 3, 0), .side_at = 22, .side_bits = 8 },
	[GMR1_FACCH6] = { "gmr1-facch6", CHECKED(188, half), IN_NT6(2) },
	[GMR1_FACCH9] = { "gmr1-facch9", CHECKED(300, half), IN_NT9(4) },
	[GMR1_TACCH] = { "gmr1-tacch", CHECKED(108, half), SCRAMBLED(2, 132, 2, 2),
			 .skips_frames = true },
	[GMR1_GBCH] = { "gmr1-gbch", CHECKED(108, half), SCRAMBLED(2, 132, 2, 2) },
	[GMR1_STATUS_POWER] = { "gmr1-status-power", .info_bits = GOLAY_DATA_BITS,
				.coding = GMR1_GOLAY, .order = GMR1_ORDER_POWER, BURSTS(6, 4, 0) },
	[GMR1_STATUS_NOISE] = { "gmr1-status-noise", SPEECH(1), .order = GMR1_ORDER_SPEECH,
				BURSTS(26, 4, 0) },
};

size_t gmr1_frame_bits(const struct gmr1_channel *channel)
{
	size_t bits = channel->info_bits;

	if (channel->coding != GMR1_TERMINATED) {
		return bits;
	}
	for (size_t i = 0; i < ARRAY_SIZE(channel->fields); i++) {
		bits += (size_t)channel->fields[i].zeros + channel->fields[i].crc_width;
	}
	return bits + channel->code->constraint - 1;
}

size_t gmr1_code_symbols(const struct gmr1_channel *channel)
{
	switch (channel->coding) {
	case GMR1_SPEECH:
		return (size_t)channel->info_bits / GMR1_SPEECH_BITS * GMR1_SPEECH_SYMBOLS;
	case GMR1_GOLAY:
		return GOLAY_SYMBOLS;
	case GMR1_REED_SOLOMON:
		return REED_SOLOMON_SYMBOLS;
	default:
		return gmr1_frame_bits(channel) * channel->code->outputs;
	}
}

unsigned gmr1_latency(const struct gmr1_channel *channel)
{
	return channel->order == GMR1_ORDER_THREE_BURSTS ? GMR1_DEPTH - 1 : 0;
}

size_t gmr1_burst_bits(const struct gmr1_channel *channel)
{
	return (size_t)channel->symbols / channel->bursts;
}

unsigned gmr1_frame_step(const struct gmr1_channel *channel)
{
	return channel->skips_frames ? 2 : 1;
}

const struct gmr1_channel *gmr1_facch_of(const struct gmr1_channel *channel)
{
	return channel->side_bits ? &gmr1_channels[GMR1_FACCH3 + channel->slots / 3 - 1] : NULL;
}

unsigned gmr1_period_us(const struct gmr1_channel *channel)
{
	return gmr1_frame_step(channel) * channel->bursts * TDMA_FRAME_US;
}

unsigned gmr1_burst_us(const struct gmr1_channel *channel)
{
	const unsigned each = (unsigned)gmr1_burst_bits(channel);

	return (channel->slots ? channel->slots * SLOT_BITS : each) * TDMA_FRAME_US /
	       (SLOTS * SLOT_BITS);
}
