/*
 * GSM data circuits as bearers. A block is the user bits of one period. With RLP it is the payload
 * of one RLP frame on each substream, whose headers count the periods. An RLP block of ones is
 * TDSO's off frame. The IWF sends that with DTX permitted; the mobile does not send it at all, so
 * the BSS has idle frames in its place.
 */
#include "engines/link/gsm_bearer.h"

#include <stdlib.h>
#include <string.h>

#include "engines/base/bits.h"
#include "engines/link/medium.h"
#include "engines/phy/gsm/multiframe.h"
#include "engines/phy/gsm/rlp.h"
#include "engines/phy/gsm/sender.h"

enum variant { TRANSPARENT, RLP };

struct gsm_coder {
	struct gsm_sender sender;
	struct gsm_receiver *receiver;
	unsigned block_bits;
	bool uplink;
	int64_t next_sent; /* both in rounds */
	int64_t next_received;
};

static const struct gsm_scheme *find_scheme(const struct channel_format *format,
					    struct error *error)
{
	const char *rate = gsm_bearers[format->variant].rates[format->bearer_rate];

	return gsm_scheme_find(format->variant == RLP, (unsigned)strtoul(rate, NULL, 10),
			       format->substreams, error);
}

static bool check(const struct channel_format *format, struct error *error)
{
	return find_scheme(format, error) != NULL;
}

static struct channel_sizes sizes(const struct channel_format *format)
{
	struct error unused;
	const struct gsm_scheme *scheme = find_scheme(format, &unused);
	struct gsm_shape shape = gsm_shape_of(scheme);
	unsigned octets = shape.rounds * shape.round_octets;
	unsigned headers = scheme->rlp ? 8 * RLP_HEADER_OCTETS * scheme->substreams : 0;

	return (struct channel_sizes){
		.block_bits = shape.rounds * shape.round_bits - headers,
		.nominal_bits = shape.rounds * shape.round_bits,
		.symbols = 8 * octets,
		.period_us = 1000 * octets / CIRCUIT_OCTETS_PER_MS,
		.substreams = MAX(format->substreams, scheme->substreams),
		.max_skew_ms = scheme->substreams == 1 ? 0
						       : MULTIFRAME_MAX_SKEW * shape.frame_octets /
								 CIRCUIT_OCTETS_PER_MS,
		.latency = gsm_latency(scheme),
		.stateful = true,
		.has_crc = scheme->rlp,
		.has_dtx_or_ufe = gsm_scheme_signals(scheme) & (GSM_DTX | GSM_UFE),
	};
}

static void *coder_new(const struct channel_format *format, struct coder_tools *tools UNUSED)
{
	struct gsm_coder *coder = allocate(sizeof(*coder));
	struct error unused;
	const struct gsm_scheme *scheme = find_scheme(format, &unused);

	coder->uplink = format->link == LINK_REVERSE;
	gsm_sender_init(&coder->sender, scheme);
	coder->receiver = gsm_receiver_new(
		&(struct gsm_tuning){ .scheme = scheme,
				      .subcircuits = { 0, 1, 2, 3 },
				      .numbered = true,
				      .direction = coder->uplink ? GSM_UPLINK : GSM_DOWNLINK });
	coder->block_bits = (unsigned)sizes(format).block_bits;
	coder->next_received = -(int64_t)(gsm_latency(scheme) * coder->sender.shape.rounds);
	return coder;
}

static void coder_free(void *opaque)
{
	struct gsm_coder *coder = opaque;

	gsm_receiver_free(coder->receiver);
	free(coder);
}

static bool is_off(const struct gsm_coder *coder, const struct block *block)
{
	return block->data[0] == 0xFF &&
	       memcmp(block->data, block->data + 1, coder->block_bits / 8 - 1) == 0;
}

size_t gsm_coder_transmit(struct gsm_coder *coder, const struct block *block, bool ufe,
			  uint8_t *octets)
{
	struct gsm_sender *sender = &coder->sender;
	const struct gsm_shape *shape = &sender->shape;
	uint8_t frames[GSM_MAX_ROUND_OCTETS];
	const uint8_t *user = block->data;
	unsigned signals = ufe ? GSM_UFE : 0;

	if (sender->scheme->rlp && is_off(coder, block)) {
		signals |= coder->uplink ? GSM_IDLE_UP : GSM_DTX;
	}
	for (size_t i = 0; i < SUBCIRCUITS; i++) {
		sender->signals[i] = signals;
	}
	if (sender->scheme->rlp) {
		size_t payload = shape->piece_bits / 8 - RLP_HEADER_OCTETS;

		for (size_t i = 0; i < sender->scheme->substreams; i++) {
			uint8_t *frame = frames + i * shape->piece_bits / 8;

			octets_put(frame, RLP_HEADER_OCTETS, (uint64_t)coder->next_sent);
			memcpy(frame + RLP_HEADER_OCTETS, block->data + i * payload, payload);
		}
		user = frames;
	}
	for (size_t i = 0; i < shape->rounds; i++) {
		gsm_send(sender, coder->next_sent++, user, i * shape->round_bits,
			 octets + i * shape->round_octets);
	}
	return shape->rounds * shape->round_octets;
}

static bool all_idle(const struct gsm_coder *coder, int64_t round)
{
	uint8_t piece[GSM_MAX_PIECE_OCTETS];
	bool idle = true;

	for (unsigned i = 0; i < coder->sender.scheme->substreams; i++) {
		idle &= gsm_receiver_piece(coder->receiver, round, i, piece, 0) == PIECE_IDLE;
	}
	return idle;
}

void gsm_coder_receive(struct gsm_coder *coder, const uint8_t *octets, size_t count,
		       struct block *block)
{
	const struct gsm_scheme *scheme = coder->sender.scheme;
	const struct gsm_shape *shape = &coder->sender.shape;
	uint8_t frames[GSM_MAX_ROUND_OCTETS];
	enum piece_quality worst = PIECE_GOOD;

	gsm_receiver_feed(coder->receiver, octets, count);
	gsm_receiver_tick(coder->receiver);
	for (size_t i = 0; i < shape->rounds; i++) {
		enum piece_quality quality = gsm_receiver_combine(
			coder->receiver, coder->next_received++, scheme->rlp ? frames : block->data,
			i * shape->round_bits);

		worst = MAX(worst, quality);
	}
	if (worst == PIECE_IDLE && scheme->rlp && coder->uplink &&
	    all_idle(coder, coder->next_received - 1)) {
		memset(frames, 0xFF, sizeof(frames));
		worst = PIECE_GOOD;
	}
	if (worst >= PIECE_IDLE) {
		block->bits = 0;
		block->quality = BLOCK_ERASED;
		return;
	}
	for (size_t i = 0; scheme->rlp && i < scheme->substreams; i++) {
		size_t payload = shape->piece_bits / 8 - RLP_HEADER_OCTETS;

		memcpy(block->data + i * payload,
		       frames + i * shape->piece_bits / 8 + RLP_HEADER_OCTETS, payload);
	}
	block->bits = (uint16_t)coder->block_bits;
	block->quality = worst == PIECE_GOOD ? BLOCK_GOOD : BLOCK_DAMAGED;
}

struct gsm_counts gsm_coder_counts(const struct gsm_coder *coder)
{
	return gsm_receiver_counts(coder->receiver);
}

static const char *const transparent_rates[] = {
	"600",	 "1200",  "2400",  "4800",  "9600",  "14400", "19200",
	"28800", "32000", "38400", "48000", "56000", "64000", NULL,
};
static const char *const rlp_rates[] = {
	"4800", "9600", "14400", "19200", "28800", "38400", "43200", "57600", NULL,
};

#define CIRCUIT                                                                                    \
	.model = 1, .circuit = true, .max_substreams = GSM_MAX_SUBSTREAMS,                         \
	.media = { [PHY_CODED] = &circuit_medium }, .check = check, .sizes = sizes,                \
	.coder_new = coder_new, .coder_free = coder_free

const struct bearer gsm_bearers[GSM_BEARER_COUNT] = {
	{ .name = "gsm-transparent",
	  .summary = "GSM transparent data on a 64 kbit/s circuit",
	  .checked = "Osmocom and a real transcoder; multislot order and RA1'' unconfirmed",
	  .variant = TRANSPARENT,
	  .rates = transparent_rates,
	  .default_rate = 4,
	  CIRCUIT },
	{ .name = "gsm-rlp",
	  .summary = "GSM non-transparent data on a 64 kbit/s circuit",
	  .checked = "Osmocom's framing and check sequence; the header is tbsc's own",
	  .variant = RLP,
	  .rates = rlp_rates,
	  .default_rate = 1,
	  CIRCUIT },
};
