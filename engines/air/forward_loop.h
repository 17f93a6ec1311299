/* Forward power control by the bits of the reverse link, as two uses of the one controller. */
#pragma once

#include "engines/air/power_loop.h"

/* FPC_MODE 000 and 011. In RC2 the latter stands for the erasure indicator bit. */
enum fpc_mode { FPC_OFF, FPC_FAST, FPC_ERASURES };

/* A forward frame's erasure indicator goes in the reverse frame that is so many later. */
#define ERASURE_DELAY_FRAMES 2

/* What both ends know of it. */
struct forward_control {
	enum fpc_mode mode;
	double target_fer;
	/* FPC_FAST: the Eb/Nt that the mobile first seeks in the power control bits, and its
	 * limits.
	 */
	double setpoint_db, lowest_db, highest_db;
};

/* FPC_OFF in RC1, which has only the mobile's reports. */
struct forward_control forward_control_of(const struct power_control *settings, unsigned rc);

struct forward_loop {
	enum fpc_mode mode;
	struct power_loop loop;
	uint64_t indicators; /* so far */
};

/* Of `settings` it takes what concerns the bits' way and the sender. */
struct forward_loop forward_loop_start(const struct forward_control *control,
				       const struct power_control *settings);
/* Keeps the gain at or below this ratio. */
void forward_loop_limit(struct forward_loop *forward, double most_gain);
/* FPC_ERASURES: the outer loop is the base station's, and moves the gain itself. */
void forward_loop_indicate(struct forward_loop *forward, bool erased);
