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
bool forward_controls_equal(const struct forward_control *a, const struct forward_control *b);

struct forward_loop {
	enum fpc_mode mode;
	struct power_loop loop;
	uint64_t indicators; /* so far */
	bool erased;	     /* the latest of them */
	double boost_db;     /* the part of the gain that recent erasures have added for a while */
};

/* Of `settings` it takes what concerns the bits' way and the sender. */
struct forward_loop forward_loop_start(const struct forward_control *control,
				       const struct power_control *settings);
/* Keeps the gain at or below this ratio. */
void forward_loop_limit(struct forward_loop *forward, double most_gain);
/* FPC_ERASURES: the outer loop is the base station's, and moves the gain under a boost. */
void forward_loop_indicate(struct forward_loop *forward, bool erased);

/* Where the bits cross the air, each end has one. This is the mobile's, and may be zeroed. */
struct forward_monitor {
	struct forward_loop forward;
	bool erased; /* the latest forward frame */
};

struct forward_monitor forward_monitor_start(const struct forward_control *control);
/* FPC_FAST: the bit for a forward group whose own had this Eb/Nt, as a ratio. 1 means down. */
bool forward_monitor_answer(const struct forward_monitor *monitor, double ebnt);
/* Takes each frame of the primary channel. A DCCH's silence is no erasure, and tells nothing. */
void forward_monitor_judge(struct forward_monitor *monitor, bool erased, bool silent);

/* What the base station's end has done to a frame of the FCH and the DCCH. */
struct steered_frame {
	/* Mean gains against their set level, before and after the fading. */
	double sent, received;
	double faded; /* the latter of a channel that is not steered */
	bool at_limit;
	bool searching; /* it is still on its way down to the first erasure */
};

/* And this is the base station's. */
struct forward_steering {
	struct forward_loop forward;
	bool active;
	unsigned votes; /* FPC_ERASURES: the bits of the reverse frame in hand that are 1 */
	struct steered_frame frame; /* so far */
};

/* Before each forward frame. A `most_gain` of 0 suspends the loop, at the set level. */
void forward_steering_begin(struct forward_steering *steering, double most_gain);
double forward_steering_gain(const struct forward_steering *steering);
/* After each forward group, which the radio and then the paths have given these gains besides. */
void forward_steering_note(struct forward_steering *steering, double gain, double fading);
/* Takes the bit of a reverse pilot's group. It can act so many groups after that one. */
void forward_steering_hear(struct forward_steering *steering, unsigned place, bool bit,
			   int64_t lag_groups);
/* Takes the erasure indicator of a sound reverse frame of RC2. */
void forward_steering_indicate(struct forward_steering *steering, bool erased);
