/* A call's signalling in words: the result of `run.messages` (docs/connecting.md). */
#pragma once

#include <jansson.h>

#include "proto/transcript.h"

/* A new array, in the order of the frames, from what transcript_save() gave. */
json_t *form_messages(const struct buffer *saved);
