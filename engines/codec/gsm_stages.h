/* The stages of GSM rate adaptation, each alone and on packed bits, for gsm_codec.c. */
#pragma once

#include "engines/link/bearer.h"
#include "engines/phy/gsm/ra0.h"

/* A stage at one of its rates. */
struct gsm_setting {
	/* Of a block; for a stream, of its smallest part. */
	size_t plain_bits;
	size_t coded_bits;
	unsigned number; /* that the rate's name holds, or ends in */
	unsigned substreams;
	struct ra0_format characters;
	unsigned variant;
};

/* `to` is zeroed. `to_bits` is what the setting's sizes give, and only RA0 changes it. */
struct gsm_job {
	const struct gsm_setting *setting;
	const uint8_t *from;
	size_t from_bits;
	uint8_t *to;
	size_t to_bits;
};

enum gsm_extent { GSM_BLOCK, GSM_STREAM, GSM_CHARACTERS };

struct gsm_stage {
	const char *name;
	const char *rates;			      /* parted by spaces */
	void (*measure)(struct gsm_setting *setting); /* NULL if it has the sizes below */
	size_t plain_bits;
	size_t coded_bits;
	/* False if the input is not what the stage takes. */
	bool (*encode)(struct gsm_job *job);
	enum block_quality (*decode)(struct gsm_job *job);
	const char *takes; /* for a stage whose encode can be false */
	unsigned variant;
	enum gsm_extent extent;
	bool rate_is_label; /* all its rates give the same bits */
};

/* Row `index`, or NULL past the end. */
const struct gsm_stage *gsm_stage_at(size_t index);
