/* Answers of control methods (docs/control.md) as structs. Their texts belong to the JSON. */
#pragma once

#include "daemon/common/unpack.h"
#include "engines/setup/options.h"

struct daemon_status {
	const char *version;
	const char *simd;
	const char *listen;
	const char *metrics; /* NULL if they are off */
	const char *scpi;    /* the same */
	const char *database;
	const char *storage_error; /* or NULL */
	int64_t model;
	int64_t uptime_s;
	int64_t threads;
	int64_t peers;
	int64_t calls;
	int64_t max_calls;
	int64_t unstored;
	/* Objects of counts, which are shown under whatever names they have. */
	const json_t *datagrams;
	const json_t *requests;
	struct unpacker cells; /* for cell_decode() */
};

/* An item of the status's `cells`. */
struct cell_summary {
	const char *name, *state, *tx, *rx;
	const char *last_fault, *last_rejection; /* or NULL */
	int64_t sid, nid, pilot_pn;
	struct unpacker neighbors; /* the PILOT_PNs of its further sectors */
	int64_t mobiles, calls, probes, bad_probes, rejections, faults;
};

struct registered_mobile {
	uint32_t esn;
	enum peer_interface interface;
	const char *address;
	const char *name;
	int64_t registered_ms;
	int64_t run;	   /* or 0 */
	int64_t study;	   /* or 0 */
	const char *owner; /* or NULL */
	struct unpacker waiting;
};

/* An item of `run.messages`. */
struct ladder_entry {
	int64_t omitted; /* if not 0, it only stands for so many messages */
	int64_t frame;	 /* -1 for one that no frame carried */
	enum link_id link;
	const char *name;
	const char *text;
};

struct daemon_status status_decode(struct unpacker from);
struct cell_summary cell_decode(struct unpacker from);
/* Each gives an array of the list's size, which the caller frees. */
struct registered_mobile *mobiles_decode(struct unpacker list);
struct ladder_entry *ladder_decode(struct unpacker list);
