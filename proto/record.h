/* The records of the peer protocol's stream (docs/protocol.md), other than a frame's contents. */
#pragma once

#include "engines/base/air.h"
#include "engines/base/buffer.h"
#include "proto/call_timers.h"

#define RECORD_HEADER_OCTETS 4
/* Room for the soft symbols of four channels in one frame. */
#define RECORD_MAX_BODY (256 * 1024)
#define RECORD_TEXT_SIZE 256

enum record_type {
	RECORD_REGISTER = 1,
	RECORD_REGISTERED,
	RECORD_UNREGISTERED,
	RECORD_PAGE,
	RECORD_PAGE_RESPONSE,
	RECORD_FRAME,
	RECORD_CLEAR,
};

enum unregistered_code {
	UNREGISTERED_BUSY = 1, /* the peer may ask again */
	UNREGISTERED_REPLACED,
	UNREGISTERED_UNSUPPORTED,
};

/* A view of one record. */
struct record {
	uint8_t type;
	const uint8_t *body;
	size_t body_size;
};

enum record_result { RECORD_OK, RECORD_INCOMPLETE, RECORD_TOO_LONG };

/* Looks at the record that begins `offset` octets into `stream`. */
enum record_result record_peek(const struct buffer *stream, size_t offset, struct record *record);
/* The same for records that are known to be whole; it moves `*offset` on. False at the end. */
bool record_next(const struct buffer *stream, size_t *offset, struct record *record);
/* Moves the first `count` records of `stream`, which has them, into `taken` in place of its own. */
void record_take(struct buffer *stream, size_t count, struct buffer *taken);
void record_append(struct buffer *stream, const struct record *record);

static inline size_t record_size(const struct record *record)
{
	return RECORD_HEADER_OCTETS + record->body_size;
}

/* The call that a PAGE, PAGE_RESPONSE, FRAME or CLEAR belongs to; 0, which no call has, if none. */
uint32_t record_call(const struct record *record);

#define BEARER_TEXT_SIZE 24

/* A bearer other than cdma, as a PAGE describes it. Each frame of the call has one block. */
struct block_bearer {
	uint32_t block_bits; /* 0 for cdma, and so is the rest */
	uint32_t period_us;
	uint32_t latency; /* frame N brings the block that was sent in frame N - latency */
	uint32_t has_crc;
	struct protection protection;
	uint32_t substreams;
	char name[BEARER_TEXT_SIZE];
	char rate[BEARER_TEXT_SIZE];
};

/* Far beyond any System Time, and near enough to 0 that sums of frame numbers cannot overflow. */
static inline bool is_frame_number(int64_t number)
{
	return number > -(1LL << 56) && number < 1LL << 56;
}

/* What a PAGE asks of the mobile beyond a plain call, and what its response agrees to. */
enum call_feature {
	FEATURE_IN_BAND = 1,
	FEATURE_POWER_REPORTS = 2,
	FEATURE_ORIGINATION = 4, /* the mobile dials, and proposes a service configuration */
	FEATURE_MASK = 8,	 /* the base station provides the public long code mask */
	FEATURE_STRICT = 16,	 /* it may be held to the conformance cases that ask for this */
	FEATURE_REQUESTS = 32,	 /* in TDSO it is to ask for a reverse SCH and for counters */
	FEATURES_KNOWN = 63,
};

/* A long code mask that a base station provides: 110, and then so many bits of its choice. */
#define PLCM_BITS 39
#define PLCM_LAST ((UINT64_C(1) << PLCM_BITS) - 1)
#define MASK_OF_PLCM(plcm) (UINT64_C(6) << PLCM_BITS | (plcm))

/* E of C.S0025 2.5, which places the sync frames. `mask` is 0 unless one was provided. */
static inline uint32_t sync_key(uint32_t esn, uint64_t mask)
{
	return mask ? (uint32_t)mask : esn;
}

/* Any record but a FRAME. Each type uses some of the fields. */
struct notice {
	enum record_type type;
	uint32_t call;
	uint32_t esn;
	uint32_t code; /* the level, why the mobile is unregistered, or non-zero to refuse a page */
	uint32_t service_option;
	uint32_t rc[LINK_COUNT]; /* in a REGISTER, those that the mobile prefers, or 0 */
	int64_t first_frame;
	struct block_bearer bearer;
	uint32_t features;
	struct call_timers timers;   /* of a PAGE with FEATURE_IN_BAND */
	uint64_t mask;		     /* of a PAGE with FEATURE_MASK */
	char text[RECORD_TEXT_SIZE]; /* a name or a reason; reading leaves only printable ASCII */
};

void notice_append(struct buffer *stream, const struct notice *notice);
/* False if the record is too short for its type, or is a PAGE with an impossible frame. */
bool notice_read(const struct record *record, struct notice *notice);
