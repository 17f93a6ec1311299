/* The frames of one channel of one link of a TDSO call: which are on, and their data. */
#pragma once

#include "engines/base/buffer.h"
#include "engines/service/service.h"

/* Owns its buffer. */
struct tdso_source {
	uint32_t key; /* sync_key() */
	bool idle_copy;
	struct tdso_test test;
	bool synchronized; /* until then, the default test runs */

	struct buffer circle;
	size_t pointer;
	uint32_t random;

	bool on;
	unsigned count;	    /* of frames in this segment */
	int64_t first_sync; /* of either link, after the connection */
	int64_t activity_start;
	int64_t activity_index;
	uint32_t activity_random;
};

struct tdso_source tdso_source(uint32_t key, int64_t connected, bool idle_copy);
void tdso_source_release(struct tdso_source *source);
/* Before its first frame of 40 or 80 ms. The call's first SCH began in `first_sch`. */
void tdso_source_begin_long(struct tdso_source *source, const struct channel_layout *layout,
			    int64_t first_sch);
/* Just before a sync frame: new parameters. Random activity begins again from off. */
void tdso_source_load(struct tdso_source *source, const struct tdso_test *test);
/* After a hard handoff: the default test until the next is loaded, and fresh activity (3.1.1.2). */
void tdso_source_hand_over(struct tdso_source *source, int64_t frame);
/* The channel starts or changes its rate: the default test runs until its next sync frame. */
void tdso_source_restart(struct tdso_source *source);

/* Whether the channel's frame that begins here is the first of a segment. */
bool tdso_opens_segment(const struct tdso_source *source, const struct channel_layout *layout,
			int64_t frame);
/* Call it for every frame of the channel. Fills in layout->blocks blocks if it is on. */
bool tdso_generate(struct tdso_source *source, const struct channel_layout *layout, int64_t frame,
		   struct data_block *blocks);
/* The same for 5 ms frames, which have no data: whether the one in this quarter is on. */
bool tdso_mini_is_on(struct tdso_source *source, const struct channel_layout *layout, int64_t frame,
		     unsigned quarter);

/* The circular buffer's size in octets. It follows the radio configuration, not the rate. */
size_t tdso_buffer_octets(const struct channel_layout *layout, unsigned frames);
/* The 24-bit threshold of a probability in percent. */
uint32_t tdso_threshold(unsigned percent);
