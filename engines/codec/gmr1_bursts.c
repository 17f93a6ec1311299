/* A GMR-1 channel burst by burst, with frame numbers, stealing, the SACCH and the status fields. */
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "engines/codec/codec_family.h"
#include "engines/codec/gmr1_codec.h"
#include "engines/phy/gmr1/sides.h"

/* After the sides. A burst's sync word would tell these three apart, so a label stands for it. */
enum { TCH = GMR1_SIDE_COUNT, FACCH, KAB, LANE_COUNT };
static const char *const labels[LANE_COUNT] = { "sacch", "power", "noise", "tch", "facch", "kab" };

struct lane {
	bool used;
	struct gmr1_coder *coder; /* NULL for keep-alive bursts */
	size_t burst_bits;
	int64_t count;	 /* of its bursts so far */
	size_t gathered; /* the bursts of the present block that have come */
	uint8_t symbols[GMR1_MAX_SYMBOLS];
	/* Of a side's newest message, which waits for the start of a block. */
	size_t unsent; /* groups */
	uint8_t next[GMR1_MAX_SIDE_SYMBOLS];
};

struct gmr1_bursts {
	struct gmr1_codec *codec;
	int64_t fn;
	size_t own;   /* the lane of the channel that was named */
	size_t named; /* that of the next line */
	struct lane lanes[LANE_COUNT];
};

static void open_lane(struct lane *lane, struct gmr1_coder *coder)
{
	lane->used = true;
	lane->coder = coder;
	lane->burst_bits = coder ? gmr1_burst_bits(gmr1_coder_channel(coder)) : GMR1_KAB_BITS;
}

static void open_sides(struct gmr1_bursts *bursts, const struct gmr1_channel *facch)
{
	static const uint8_t zeros[GMR1_SPEECH_BITS / 8];

	for (enum gmr1_side side = 0; side < GMR1_SIDE_COUNT; side++) {
		struct lane *lane = &bursts->lanes[side];

		if (gmr1_side_places(side, gmr1_burst_bits(facch))) {
			open_lane(lane, gmr1_coder_new(gmr1_side_channel(side), cpu_path()));
			gmr1_transmit(lane->coder, zeros, lane->symbols);
		}
	}
	if (bursts->lanes[GMR1_SIDE_NOISE].used) {
		open_lane(&bursts->lanes[KAB], NULL);
	}
}

struct gmr1_bursts *gmr1_bursts_new(struct gmr1_codec *codec, int64_t fn)
{
	struct gmr1_bursts *bursts = allocate(sizeof(*bursts));
	const struct gmr1_channel *facch = gmr1_facch_of(codec->channel);

	bursts->codec = codec;
	bursts->fn = fn;
	bursts->own = bursts->named = facch == codec->channel ? FACCH : TCH;
	open_lane(&bursts->lanes[bursts->own], codec->coder);
	if (facch && bursts->own == TCH) {
		open_lane(&bursts->lanes[FACCH], gmr1_coder_new(facch, cpu_path()));
	}
	if (facch) {
		open_sides(bursts, facch);
	}
	return bursts;
}

void gmr1_bursts_free(struct gmr1_bursts *bursts)
{
	for (size_t i = 0; bursts && i < LANE_COUNT; i++) {
		if (i != bursts->own && bursts->lanes[i].coder) {
			gmr1_coder_free(bursts->lanes[i].coder);
		}
	}
	free(bursts);
}

static bool is_shared(const struct gmr1_bursts *bursts)
{
	return bursts->lanes[GMR1_SIDE_POWER].used;
}

bool gmr1_bursts_label(struct gmr1_bursts *bursts, const char *label, struct error *error)
{
	bool first = true;

	bursts->named = bursts->own;
	if (!*label) {
		return true;
	}
	fail(error, "%s has no \"%.16s\"; a line %s", bursts->codec->channel->name, label,
	     is_shared(bursts) ? "may begin with" : "has only bits");
	for (size_t i = 0; is_shared(bursts) && i < LANE_COUNT; i++) {
		if (!bursts->lanes[i].used) {
			continue;
		}
		if (strcasecmp(label, labels[i]) == 0) {
			bursts->named = i;
			return true;
		}
		codec_offer(error, first, labels[i]);
		first = false;
	}
	return false;
}

/* Which of its block's bursts the lane has in this frame. */
static size_t group_of(const struct gmr1_bursts *bursts, const struct lane *lane)
{
	const struct gmr1_channel *channel = gmr1_coder_channel(lane->coder);

	/* Other texts say when these two begin, so here they do with their first burst. */
	if (channel == &gmr1_channels[GMR1_STATUS_NOISE] || channel == &gmr1_channels[GMR1_BACH]) {
		return (size_t)(lane->count % channel->bursts);
	}
	return (size_t)(bursts->fn / gmr1_frame_step(channel) % channel->bursts);
}

static struct codec_output output_of(const struct gmr1_bursts *bursts, size_t index)
{
	return (struct codec_output){ .label = is_shared(bursts) ? labels[index] : NULL,
				      .has_fn = true,
				      .fn = bursts->fn };
}

static bool rides_in(const struct gmr1_bursts *bursts, enum gmr1_side side, size_t burst_bits)
{
	return bursts->lanes[side].used && gmr1_side_places(side, burst_bits);
}

/* A side repeats its message until it has another. */
static void insert_side(struct gmr1_bursts *bursts, enum gmr1_side side, uint8_t *burst,
			size_t burst_bits)
{
	struct lane *lane = &bursts->lanes[side];
	const size_t group = group_of(bursts, lane);

	if (lane->unsent && lane->unsent + group == gmr1_side_channel(side)->bursts) {
		memcpy(lane->symbols, lane->next, sizeof(lane->next));
		lane->unsent--;
	}
	gmr1_side_insert(side, lane->symbols, group, burst, burst_bits);
	lane->count++;
}

static void send_burst(struct gmr1_bursts *bursts, uint8_t *burst)
{
	struct lane *lane = &bursts->lanes[bursts->named];
	struct codec_output output = output_of(bursts, bursts->named);

	for (enum gmr1_side side = 0; side < GMR1_SIDE_COUNT; side++) {
		if (rides_in(bursts, side, lane->burst_bits)) {
			insert_side(bursts, side, burst, lane->burst_bits);
		}
	}
	output.rate = lane->coder ? gmr1_coder_channel(lane->coder)->rate : NULL;
	output.bits = burst;
	output.count = lane->burst_bits;
	codec_give(bursts->codec->sink, output);
	lane->count++;
	bursts->fn += gmr1_frame_step(bursts->codec->channel);
}

static bool queue_message(struct gmr1_bursts *bursts, const uint8_t *bits, size_t count,
			  struct error *error)
{
	struct lane *lane = &bursts->lanes[bursts->named];
	const struct gmr1_channel *channel = gmr1_coder_channel(lane->coder);

	if (lane->unsent == channel->bursts) {
		return fail(error, "the last %s message still waits for its first burst",
			    labels[bursts->named]);
	}
	if (!gmr1_codec_transmit(lane->coder, bits, count, lane->next, error)) {
		return false;
	}
	lane->unsent = channel->bursts;
	return true;
}

/* Each lane has its own coder, so a stolen burst does not move the interleaver (5.2.2, 5.3.2). */
bool gmr1_bursts_encode(struct gmr1_bursts *bursts, const uint8_t *bits, size_t count,
			struct error *error)
{
	struct lane *lane = &bursts->lanes[bursts->named];

	if (bursts->named < GMR1_SIDE_COUNT) {
		return queue_message(bursts, bits, count, error);
	}
	if (bursts->named == KAB) {
		if (count) {
			return fail(error, "a keep-alive burst takes no bits of its own");
		}
		send_burst(bursts, lane->symbols);
		return true;
	}
	const struct gmr1_channel *channel = gmr1_coder_channel(lane->coder);
	const size_t left = channel->bursts - group_of(bursts, lane);

	if (left != channel->bursts) {
		return fail(error,
			    "a block of %s cannot begin in frame %" PRId64
			    "; the next that will do is %" PRId64,
			    channel->name, bursts->fn,
			    bursts->fn + (int64_t)left * gmr1_frame_step(channel));
	}
	if (!gmr1_codec_transmit(lane->coder, bits, count, lane->symbols, error)) {
		return false;
	}
	for (size_t i = 0; i < channel->bursts; i++) {
		send_burst(bursts, lane->symbols + i * lane->burst_bits);
	}
	return true;
}

/* `places` is NULL for a whole burst. A block whose first bursts were missed is passed over. */
static void gather(struct gmr1_bursts *bursts, size_t index, const uint8_t *burst,
		   const uint8_t *places)
{
	struct lane *lane = &bursts->lanes[index];
	const size_t group = group_of(bursts, lane);

	for (size_t i = 0; i < lane->burst_bits; i++) {
		lane->symbols[group * lane->burst_bits + i] = burst[places ? places[i] : i];
	}
	lane->count++;
	lane->gathered = group == 0 || group == lane->gathered ? group + 1 : 0;
	if (lane->gathered == gmr1_coder_channel(lane->coder)->bursts) {
		gmr1_codec_receive(bursts->codec, lane->coder, lane->symbols,
				   output_of(bursts, index));
	}
}

bool gmr1_bursts_decode(struct gmr1_bursts *bursts, const uint8_t *bits, size_t count,
			struct error *error)
{
	const struct lane *lane = &bursts->lanes[bursts->named];

	if (bursts->named < GMR1_SIDE_COUNT) {
		return fail(error, "%s has no bursts of its own", labels[bursts->named]);
	}
	if (count != lane->burst_bits) {
		return fail(error, "%zu bits, but a burst of %s has %zu", count,
			    is_shared(bursts) ? labels[bursts->named]
					      : bursts->codec->channel->name,
			    lane->burst_bits);
	}
	if (lane->coder) {
		gather(bursts, bursts->named, bits, NULL);
	}
	for (enum gmr1_side side = 0; side < GMR1_SIDE_COUNT; side++) {
		if (rides_in(bursts, side, count)) {
			gather(bursts, side, bits, gmr1_side_places(side, count));
		}
	}
	bursts->fn += gmr1_frame_step(bursts->codec->channel);
	return true;
}

bool gmr1_bursts_finish(const struct gmr1_bursts *bursts, struct error *error)
{
	for (enum gmr1_side side = 0; side < GMR1_SIDE_COUNT; side++) {
		if (bursts->lanes[side].unsent) {
			return fail(error, "the input ended with %zu bursts of a %s message unsent",
				    bursts->lanes[side].unsent, labels[side]);
		}
	}
	return true;
}
