/* A recording that can be read anywhere, without its recorder's DC and warm-up. */
#pragma once

#include "daemon/cli/iq/reader.h"

#define RECORDING_BLOCKS 4

struct recording {
	struct iq_reader reader;     /* after its failure, the samples read as zeros */
	struct sample_source source; /* points at this struct */
	int64_t block_samples;
	struct {
		int64_t number;
		float *iq;
	} blocks[RECORDING_BLOCKS];
};

/* Close it after a failure too. */
bool recording_open(struct recording *recording, const struct invocation *invocation,
		    struct error *error);
void recording_close(struct recording *recording);
