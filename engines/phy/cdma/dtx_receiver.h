/*
 * The receiver of a channel with discontinuous transmission (DTX): one that has full rate alone
 * and may leave a frame out. Frames are queued, because the turbo decoder takes many at once.
 */
#pragma once

#include "engines/phy/cdma/receiver.h"

#define CDMA_DTX_QUEUE 16

/* No frame's result depends on the others. */
struct cdma_dtx_receiver;

/* `turbo` is borrowed, and may be NULL for a convolutional format. */
struct cdma_dtx_receiver *cdma_dtx_new(const struct cdma_format *format, enum cpu_path path,
				       struct turbo *turbo);
void cdma_dtx_free(struct cdma_dtx_receiver *receiver);

/*
 * Adds a frame to a queue that is not full, or returns false because it is plainly silence.
 * Decoding will write its packed information bits to `info`.
 */
bool cdma_dtx_queue(struct cdma_dtx_receiver *receiver, const int8_t *soft,
		    const struct cdma_levels *levels, uint8_t *info);
/* Empties the queue, with a decision for each frame in its order. */
void cdma_dtx_decode(struct cdma_dtx_receiver *receiver, struct cdma_decision *decisions);
