/*
 * What a recorded link should hold, frame by frame, and the chips by which it is found and
 * followed. Those are the pilot. Reverse RC1 and RC2 have none, so there they are the test data.
 */
#pragma once

#include "engines/air/search.h"
#include "engines/iq/test_link.h"

#define LOOKS_A_FRAME 4

struct expected_frame {
	struct iq_frame sent;
	size_t count;
	struct look looks[LOOKS_A_FRAME]; /* their samples count from the start frame's first */
};

struct forecast;

struct is95_channel forecast_channel(const struct iq_settings *settings);

/* Its first frame is the one that comes `index` after the start frame. */
struct forecast *forecast_new(const struct iq_settings *settings, int64_t index);
void forecast_free(struct forecast *forecast);
/* It lasts until the next call. */
const struct expected_frame *forecast_next(struct forecast *forecast);
