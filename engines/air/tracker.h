/*
 * Keeps fingers on the paths of one transmitter, and follows its carrier. It averages the
 * correlator's powers over the latest looks, and gives that profile's peaks a finger each. While
 * nothing shows, the fingers stay where they are.
 */
#pragma once

#include "engines/air/correlator.h"
#include "engines/air/receiver.h"

/* What one look has shown. It is all 0 but for `received`, unless some finger saw the signal. */
struct sighting {
	double received; /* the power in the carrier's band */
	double strength; /* the correlator's power at those fingers, in all */
	double late;	 /* the samples by which their paths lie behind them */
};

struct tracker;

/* It watches the delays from 0 to `window` samples. */
struct tracker *tracker_new(size_t window, enum cpu_path path);
void tracker_free(struct tracker *tracker);
/* Begins with one finger, where a search has found the signal. */
void tracker_start(struct tracker *tracker, size_t delay, double offset_hz);
/* The next look begins a new profile, as for a signal that comes back after a silence. */
void tracker_forget(struct tracker *tracker);
/* From now on only the paths within so many samples of the window's middle get a finger. */
void tracker_confine(struct tracker *tracker, size_t reach);

/* `piece` has CORRELATOR_SPAN(window) samples of each antenna, and NULL for one that is not there.
 */
struct sighting tracker_look(struct tracker *tracker, const struct chip_template *known,
			     struct sample_piece piece);
/*
 * The same for the group that a receiver holds, at a third of the cost where many look at it. The
 * window is IS95_MAX_DELAY, and the carrier at most 1 kHz off.
 */
void tracker_look_in(struct tracker *tracker, const struct chip_template *known,
		     struct receiver *receiver);
/* For a window that now begins CORRELATOR_STEP samples later, or earlier. */
void tracker_slide(struct tracker *tracker, bool later);

/* The strongest first. They lie within IS95_MAX_DELAY of each other. */
struct fingers tracker_fingers(const struct tracker *tracker);
double tracker_offset_hz(const struct tracker *tracker);
/* The known chips' mean Ec/Io on all fingers, as a ratio. */
double tracker_ec_io(const struct tracker *tracker);
/* And that on one of them. */
double tracker_finger_ec_io(const struct tracker *tracker, size_t finger);
