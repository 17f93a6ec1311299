/*
 * The service option table. A service option is a module and a row.
 *
 * An instance is one end of one connection. It is given every frame of each link once and in
 * order, from the frame of the connection on. The two links need not be level: the base station
 * receives a frame long after it has sent the frame of that number.
 */
#pragma once

#include "engines/measure/result.h"
#include "proto/signalling.h"

#define DATA_BLOCK_OCTETS 36
/* The most counters that one end keeps for one link. */
#define SERVICE_MAX_COUNTERS 36

/* MODE_FULL + a value of enum rate is the fixed mode of that rate. */
enum test_mode { MODE_VARIABLE, MODE_FULL, MODE_HALF, MODE_QUARTER, MODE_EIGHTH, MODE_COUNT };
extern const char *const mode_names[MODE_COUNT + 1];

/* What a service option exchanges with the multiplex sublayer; zero-filled to an octet. */
struct data_block {
	uint16_t bits;
	uint8_t data[DATA_BLOCK_OCTETS];
};

/* The room that the multiplex sublayer has: this, 0 for a blank, or the bits of a dimmed block. */
#define ROOM_UNLIMITED UINT16_MAX

/* A received MuxPDU's category, as far as a service option tells them apart. */
enum delivery_kind {
	DELIVERY_WHOLE,	  /* this traffic alone; the block's size tells the rate */
	DELIVERY_DIMMED,  /* dim-and-burst */
	DELIVERY_BLANKED, /* blank-and-burst */
	DELIVERY_DAMAGED, /* full rate with bit errors */
	DELIVERY_ERASED,
};

struct delivery {
	enum delivery_kind kind;
	struct data_block block;
};

struct service_setup {
	enum end_id end;
	uint32_t esn;
	int64_t connected; /* the action time of the Service Connect Message */
	const struct service_config *config;
};

/* What the base station directs. */
struct test_plan {
	enum test_mode mode;
};

/* Counters that one retrieval fetches. Both ends keep every vector. */
struct counter_vector {
	uint8_t record_type;
	uint8_t id;
	enum channel_id channel;
	bool transmit; /* it describes the link that its end sends on */
	const char *const *names;
	size_t count;
};

struct service {
	const char *name;
	uint16_t option;
	/* The vectors that make a snapshot. */
	const struct counter_vector *vectors;
	size_t vector_count;

	/* False, naming the attribute, if the standard forbids the configuration. */
	bool (*check)(const struct service_config *config,
		      const struct service_connection *connection, struct error *error);
	/* One allocation, which free() releases. */
	void *(*create)(const struct service_setup *setup);
	void (*transmit)(void *self, int64_t frame, unsigned room, struct data_block *block);
	void (*receive)(void *self, int64_t frame, const struct delivery *delivery);
	/* Acts on a directive whose action time is `frame`. With no reply, its size stays 0. */
	enum reject_reason (*control)(void *self, int64_t frame,
				      const struct control_record *record,
				      struct control_record *reply);

	/* The directive that clears the counters and starts a test, or the one that copies them. */
	void (*directive)(const struct test_plan *plan, bool start, struct control_record *record);
	/* The vector as it was last copied. */
	void (*read)(const void *self, const struct counter_vector *vector, uint64_t *values);
	/* Adds a link's rows, from the sender's transmit and the receiver's receive vectors. */
	void (*add_rows)(struct snapshot *snapshot, enum link_id link, const uint64_t *sent,
			 const uint64_t *received);
};

/* Row `index` of the table, or NULL past its end. Row 0 is the default. */
const struct service *service_at(size_t index);
/* NULL if tbsc has no such service option. */
const struct service *service_with_option(uint32_t option);
