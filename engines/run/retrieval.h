/*
 * Fetches both ends' counters for each snapshot. It times the directives and the requests, keeps a
 * copy only if the mobile is known to have made it, and gives the whole ones (docs/services.md).
 * Direct signalling is the case in which no message is late, so every copy counts.
 */
#pragma once

#include "engines/run/test_control.h"
#include "engines/run/totals.h"

struct retrieval;

/* `control`, `schedule` and `totals` outlive it. */
struct retrieval *retrieval_new(struct test_control *control, const struct schedule *schedule,
				const struct totals *totals);
/* NULL is safe. */
void retrieval_free(struct retrieval *retrieval);

/* Sends the directives and requests that are due in this frame. */
void retrieval_send(struct retrieval *retrieval, int64_t frame);
/* Takes a response. False if it has the wrong length. One that nobody asked for is ignored. */
bool retrieval_respond(struct retrieval *retrieval, unsigned connection,
		       const struct control_record *record, struct error *error);
/* After each received frame. Other than RUN_RUNNING, it says how the run is to end, and why. */
enum run_status retrieval_advance(struct retrieval *retrieval, int64_t frame, struct error *error);
/* After that: the readings of a copy that has become whole, for totals_add(), or NULL. */
const struct reading *retrieval_take(struct retrieval *retrieval, int64_t *segment);

/* The run's segments: those of its method, and one more each time that the last copy was late. */
int64_t retrieval_segments(const struct retrieval *retrieval);
