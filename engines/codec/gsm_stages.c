#include "engines/codec/gsm_stages.h"

#include <string.h>

#include "engines/phy/gsm/abis.h"
#include "engines/phy/gsm/edge.h"
#include "engines/phy/gsm/receiver.h"
#include "engines/phy/gsm/rlp.h"
#include "engines/phy/gsm/sender.h"
#include "engines/phy/gsm/wide.h"

#define PADDED_BITS 24
#define PACKET_OCTETS 160

enum variant { PLAIN, PADDED, DTX, EXTENDED, HALVES };

static enum block_quality good_if(bool intact)
{
	return intact ? BLOCK_GOOD : BLOCK_DAMAGED;
}

static const struct v110_rate *rate_of(const struct gsm_job *job)
{
	return v110_rate_of(job->setting->number);
}

static void measure_ra0(struct gsm_setting *setting)
{
	setting->plain_bits = 8;
	setting->coded_bits = ra0_character_bits(setting->characters);
}

static bool encode_ra0(struct gsm_job *job)
{
	for (size_t i = 0; i < job->from_bits / 8; i++) {
		if (job->from[i] >> job->setting->characters.data_bits) {
			return false;
		}
	}
	ra0_encode(job->setting->characters, job->from, job->from_bits / 8, job->to);
	return true;
}

static enum block_quality decode_ra0(struct gsm_job *job)
{
	size_t count;
	bool intact =
		ra0_decode(job->setting->characters, job->from, job->from_bits, job->to, &count);

	job->to_bits = 8 * count;
	return good_if(intact);
}

static void measure_v110(struct gsm_setting *setting)
{
	setting->plain_bits = v110_rate_of(setting->number)->user_bits;
	setting->coded_bits = V110_BITS;
}

/* All the user's bits of a job, as frames one after another. */
static void put_v110(const struct gsm_job *job, uint8_t *frames)
{
	const struct v110_rate *rate = rate_of(job);
	unsigned padding = job->setting->variant == PADDED ? PADDED_BITS : 0;
	unsigned bits = rate->user_bits - padding;

	for (size_t i = 0; i < job->from_bits / bits; i++) {
		uint64_t user = wide_get(job->from, i * bits, bits) << padding | wide_ones(padding);

		v110_pack(ra1_encode(rate, user), frames + i * V110_OCTETS);
	}
}

static enum block_quality get_v110(const struct gsm_job *job, const uint8_t *frames)
{
	const struct v110_rate *rate = rate_of(job);
	unsigned padding = job->setting->variant == PADDED ? PADDED_BITS : 0;
	unsigned bits = rate->user_bits - padding;
	bool intact = true;

	for (size_t i = 0; i < job->to_bits / bits; i++, frames += V110_OCTETS) {
		struct v110_fields fields = v110_unpack(frames);

		wide_put(job->to, i * bits, bits, ra1_decode(rate, fields.data) >> padding);
		intact &= v110_aligned(frames) && fields.e >> 4 == rate->e1_e3;
	}
	return good_if(intact);
}

static bool encode_v110(struct gsm_job *job)
{
	put_v110(job, job->to);
	return true;
}

static enum block_quality decode_v110(struct gsm_job *job)
{
	return get_v110(job, job->from);
}

static bool encode_v110_nt(struct gsm_job *job)
{
	rlp_to_v110(job->from, job->setting->variant == DTX ? GSM_DTX : 0, job->to);
	return true;
}

static enum block_quality decode_v110_nt(struct gsm_job *job)
{
	struct rlp_aligner aligner = { 0 };
	bool whole = false;
	bool intact = true;

	for (size_t at = 0; at < job->from_bits / 8; at += V110_OCTETS) {
		struct v110_fields fields = v110_unpack(job->from + at);

		whole = rlp_align_v110(&aligner, &fields);
		intact &= v110_aligned(job->from + at);
	}
	memcpy(job->to, aligner.frame, RLP_SHORT_OCTETS);
	return whole ? good_if(intact) : BLOCK_ERASED;
}

static void measure_ra1p(struct gsm_setting *setting)
{
	setting->plain_bits = v110_rate_of(setting->number)->user_bits;
	setting->coded_bits = setting->number <= 2400 ? V110_SHORT_RADIO_BITS : V110_RADIO_BITS;
}

static bool encode_ra1p(struct gsm_job *job)
{
	unsigned size = (unsigned)job->to_bits;
	uint8_t frame[V110_OCTETS] = { 0 };

	put_v110(job, frame);
	wide_put(job->to, 0, size, ra1p_to_radio(v110_unpack(frame), size));
	return true;
}

static enum block_quality decode_ra1p(struct gsm_job *job)
{
	unsigned size = (unsigned)job->from_bits;
	uint8_t frame[V110_OCTETS];

	v110_pack(ra1p_from_radio(wide_get(job->from, 0, size), size, rate_of(job)->e1_e3), frame);
	return get_v110(job, frame);
}

static void measure_ra1pp(struct gsm_setting *setting)
{
	setting->coded_bits = setting->number == 48000 ? 32 : 64;
	setting->plain_bits = setting->coded_bits * setting->number / 64000;
}

static bool encode_ra1pp(struct gsm_job *job)
{
	if (job->from_bits == RA1PP_USER_BITS) {
		ra1pp_48_encode(bits_get(job->from, 0, RA1PP_USER_BITS), 0, job->to);
	} else {
		ra1pp_56_encode(job->from, job->to_bits / 8, job->to);
	}
	return true;
}

static enum block_quality decode_ra1pp(struct gsm_job *job)
{
	if (job->to_bits == RA1PP_USER_BITS) {
		bits_put(job->to, 0, RA1PP_USER_BITS, ra1pp_48_decode(job->from));
		return good_if(ra1pp_48_aligned(job->from));
	}
	ra1pp_56_decode(job->from, job->from_bits / 8, job->to);
	return BLOCK_GOOD;
}

static void measure_multiplex(struct gsm_setting *setting)
{
	setting->plain_bits = setting->substreams * setting->number / 8;
	setting->coded_bits = 8;
}

/* The substreams lie one after another, so they go a packet at a time to an octet border. */
static bool encode_multiplex(struct gsm_job *job)
{
	unsigned width = job->setting->number / 8;
	size_t octets = job->to_bits / 8;
	uint8_t stream[PACKET_OCTETS];

	memset(job->to, CIRCUIT_IDLE, octets);
	for (unsigned i = 0; i < job->setting->substreams; i++) {
		for (size_t at = 0; at < octets; at += PACKET_OCTETS) {
			size_t count = MIN(octets - at, PACKET_OCTETS);

			bits_copy(stream, 0, job->from, (i * octets + at) * width, count * width);
			subcircuit_insert((struct subcircuit){ i, width }, stream, count,
					  job->to + at);
		}
	}
	return true;
}

static enum block_quality decode_multiplex(struct gsm_job *job)
{
	unsigned width = job->setting->number / 8;
	size_t octets = job->from_bits / 8;
	uint8_t stream[PACKET_OCTETS];

	for (unsigned i = 0; i < job->setting->substreams; i++) {
		for (size_t at = 0; at < octets; at += PACKET_OCTETS) {
			size_t count = MIN(octets - at, PACKET_OCTETS);

			subcircuit_extract((struct subcircuit){ i, width }, job->from + at, count,
					   stream);
			bits_copy(job->to, (i * octets + at) * width, stream, 0, count * width);
		}
	}
	return BLOCK_GOOD;
}

static bool encode_fps(struct gsm_job *job)
{
	wide_put(job->to, 0, FPS_FIELD_BITS + 1,
		 fps_encode(wide_get(job->from, 0, FPS_FIELD_BITS)));
	return true;
}

static enum block_quality decode_fps(struct gsm_job *job)
{
	uint64_t field;

	if (!fps_decode(wide_get(job->from, 0, FPS_FIELD_BITS + 1), &field)) {
		return BLOCK_ERASED;
	}
	wide_put(job->to, 0, FPS_FIELD_BITS, field);
	return BLOCK_GOOD;
}

/* The data may have M1 and M2 in front. */
static bool encode_trau(struct gsm_job *job)
{
	unsigned m_bits = (unsigned)job->from_bits - ATRAU_DATA_BITS;
	struct atrau_block block = { .control = ATRAU_DATA,
				     .m = (uint8_t)bits_get(job->from, 0, m_bits) };

	bits_copy(block.data, 0, job->from, m_bits, ATRAU_DATA_BITS);
	(job->setting->variant == EXTENDED ? etrau_encode : atrau_encode)(&block, job->to);
	return true;
}

static enum block_quality get_trau(const struct gsm_job *job, const uint8_t *frame)
{
	unsigned m_bits = (unsigned)job->to_bits - ATRAU_DATA_BITS;
	struct atrau_block block;

	if (!(job->setting->variant == EXTENDED ? etrau_decode : atrau_decode)(frame, &block)) {
		return BLOCK_ERASED;
	}
	bits_put(job->to, 0, m_bits, block.m);
	bits_copy(job->to, m_bits, block.data, 0, ATRAU_DATA_BITS);
	return BLOCK_GOOD;
}

static enum block_quality decode_trau(struct gsm_job *job)
{
	return get_trau(job, job->from);
}

static bool encode_atrau_nt(struct gsm_job *job)
{
	rlp_to_atrau(job->from, job->setting->variant == DTX ? GSM_DTX : 0, job->to);
	return true;
}

static enum block_quality decode_atrau_nt(struct gsm_job *job)
{
	struct rlp_aligner aligner = { 0 };
	bool whole = false;

	for (size_t at = 0; at < job->from_bits / 8; at += ATRAU_OCTETS) {
		struct atrau_block block;

		if (!atrau_decode(job->from + at, &block)) {
			return BLOCK_ERASED;
		}
		whole = rlp_align_atrau(&aligner, &block);
	}
	memcpy(job->to, aligner.frame, RLP_LONG_OCTETS);
	return whole ? BLOCK_GOOD : BLOCK_ERASED;
}

static bool encode_raap(struct gsm_job *job)
{
	return raap_to_atrau(job->from, job->to);
}

static enum block_quality decode_raap(struct gsm_job *job)
{
	return raap_to_etrau(job->from, job->to) ? BLOCK_GOOD : BLOCK_ERASED;
}

static void measure_raa(struct gsm_setting *setting)
{
	setting->plain_bits = setting->number / 50;
	setting->coded_bits = ATRAU_BITS;
}

static bool encode_raa(struct gsm_job *job)
{
	uint8_t frames[RAA_MAX_FRAMES * V110_OCTETS];

	put_v110(job, frames);
	raa_encode(frames, (unsigned)job->from_bits / rate_of(job)->user_bits, job->to);
	return true;
}

static enum block_quality decode_raa(struct gsm_job *job)
{
	uint8_t frames[RAA_MAX_FRAMES * V110_OCTETS];

	if (raa_decode(job->from, frames) != job->to_bits / rate_of(job)->user_bits) {
		return BLOCK_ERASED;
	}
	return get_v110(job, frames);
}

static void measure_fcs(struct gsm_setting *setting)
{
	setting->plain_bits = setting->number - 8 * RLP_FCS_OCTETS;
	setting->coded_bits = setting->number;
}

static bool encode_fcs(struct gsm_job *job)
{
	struct crc_table table;

	rlp_fcs_init(&table);
	memcpy(job->to, job->from, job->from_bits / 8);
	rlp_fcs_append(&table, job->to, job->to_bits / 8);
	return true;
}

static enum block_quality decode_fcs(struct gsm_job *job)
{
	struct crc_table table;

	rlp_fcs_init(&table);
	memcpy(job->to, job->from, job->to_bits / 8);
	return good_if(rlp_fcs_holds(&table, job->from, job->from_bits / 8));
}

static void measure_clearmode(struct gsm_setting *setting)
{
	setting->plain_bits = setting->number / 50;
	setting->coded_bits = 8 * PACKET_OCTETS;
}

static const struct gsm_scheme *scheme_of(const struct gsm_job *job)
{
	struct error unused;

	return gsm_scheme_find(false, job->setting->number, 1, &unused);
}

static bool encode_clearmode(struct gsm_job *job)
{
	struct gsm_sender sender;

	gsm_sender_init(&sender, scheme_of(job));
	for (size_t i = 0; i < sender.shape.rounds; i++) {
		gsm_send(&sender, 0, job->from, i * sender.shape.round_bits,
			 job->to + i * sender.shape.round_octets);
	}
	return true;
}

static enum block_quality decode_clearmode(struct gsm_job *job)
{
	const struct gsm_scheme *scheme = scheme_of(job);
	uint8_t stream[ATRAU_OCTETS];

	subcircuit_extract((struct subcircuit){ 0, scheme->width }, job->from, PACKET_OCTETS,
			   stream);
	return scheme->framing == FRAMING_ATRAU ? get_trau(job, stream) : get_v110(job, stream);
}

static void measure_edge(struct gsm_setting *setting)
{
	size_t parts = setting->variant == HALVES ? 2 : 1;

	setting->substreams = setting->number / 14400;
	setting->plain_bits = parts * setting->substreams * EDGE_BLOCK_BITS;
	setting->coded_bits = parts * 8 * PACKET_OCTETS;
}

static bool encode_edge(struct gsm_job *job)
{
	return edge_to_circuit(job->from, job->setting->substreams,
			       (unsigned)job->to_bits / (8 * PACKET_OCTETS), job->to);
}

static enum block_quality decode_edge(struct gsm_job *job)
{
	return edge_to_radio(job->from, job->setting->substreams,
			     (unsigned)job->from_bits / (8 * PACKET_OCTETS), job->to)
		       ? BLOCK_GOOD
		       : BLOCK_ERASED;
}

/* Two TCH/F32.0, one after the other, take turns with their blocks of 20 ms (8.1). */
static void interleave_timeslots(struct gsm_job *job, bool back)
{
	const size_t size = PACKET_OCTETS / 2;
	const size_t blocks = job->from_bits / 8 / size;

	for (size_t i = 0; i < blocks; i++) {
		size_t apart = i % 2 * blocks / 2 + i / 2;

		memcpy(job->to + (back ? apart : i) * size, job->from + (back ? i : apart) * size,
		       size);
	}
}

static bool encode_timeslots(struct gsm_job *job)
{
	interleave_timeslots(job, false);
	return true;
}

static enum block_quality decode_timeslots(struct gsm_job *job)
{
	interleave_timeslots(job, true);
	return BLOCK_GOOD;
}

#define A_RATES "600 1200 2400 4800 9600"
#define SIZES(plain, coded) .plain_bits = (plain), .coded_bits = (coded), .rate_is_label = true
#define CODER(name) .encode = encode_##name, .decode = decode_##name

/* clang-format off */
static const struct gsm_stage stages[] = {
	{ "gsm-ra0", "8N1 8N2 8E1 8E2 8O1 8O2 7N1 7N2 7E1 7E2 7O1 7O2", measure_ra0, CODER(ra0),
	  .takes = "characters of 7 bits, each in an octet that begins with 0",
	  .extent = GSM_CHARACTERS },
	{ "gsm-v110", A_RATES " 7200 12000 14400 19200 24000 28800 38400", measure_v110,
	  CODER(v110) },
	{ "gsm-v110-padded", "4800", SIZES(PADDED_BITS, 80), CODER(v110), .variant = PADDED },
	{ "gsm-v110-nt", "9600 4800", SIZES(240, 320), CODER(v110_nt) },
	{ "gsm-v110-nt-dtx", "9600 4800", SIZES(240, 320), CODER(v110_nt), .variant = DTX },
	{ "gsm-ra1p", A_RATES, measure_ra1p, CODER(ra1p) },
	{ "gsm-ra1pp", "48000 56000", measure_ra1pp, CODER(ra1pp) },
	{ "gsm-ra2", "8k 16k 32k", measure_multiplex, CODER(multiplex), .extent = GSM_STREAM },
	{ "gsm-i460", "2x8k 3x8k 4x8k 2x16k 3x16k 4x16k", measure_multiplex, CODER(multiplex),
	  .extent = GSM_STREAM },
	{ "gsm-fps", "14400", SIZES(36, 37), CODER(fps) },
	{ "gsm-atrau", "14400", SIZES(288, 320), CODER(trau) },
	{ "gsm-atrau-m", "14400", SIZES(290, 320), CODER(trau) },
	{ "gsm-atrau-nt", "14400", SIZES(576, 640), CODER(atrau_nt) },
	{ "gsm-atrau-nt-dtx", "14400", SIZES(576, 640), CODER(atrau_nt), .variant = DTX },
	{ "gsm-etrau", "14400", SIZES(290, 320), CODER(trau), .variant = EXTENDED },
	{ "gsm-raap", "14400", SIZES(320, 320), CODER(raap), .takes = "an E-TRAU frame" },
	{ "gsm-raa", A_RATES, measure_raa, CODER(raa) },
	{ "gsm-rlp-fcs", "240 576", measure_fcs, CODER(fcs) },
	{ "gsm-clearmode", A_RATES " 14400", measure_clearmode, CODER(clearmode) },
	{ "gsm-edge", "28800", measure_edge, CODER(edge) },
	{ "gsm-edge-nt", "28800 43200", measure_edge, CODER(edge), .variant = HALVES,
	  .takes = "the two halves of each RLP frame in a row, with an M1 of 0 and 1" },
	{ "gsm-edge-32k", "64000", SIZES(1280, 1280), CODER(timeslots), .extent = GSM_STREAM },
};
/* clang-format on */

const struct gsm_stage *gsm_stage_at(size_t index)
{
	return index < ARRAY_SIZE(stages) ? &stages[index] : NULL;
}
