/* Soft symbols as text: what `replay --symbols` writes, and `decode --soft` reads. */
#pragma once

#include "daemon/cli/cli.h"
#include "engines/codec/codec.h"
#include "proto/frame.h"

/* `number` is the frame's among the measured ones. */
void soft_values_print(const struct frame *frame, int64_t number, bool json);
/* Decodes standard input with a codec that takes soft values. */
enum exit_status soft_values_decode(struct codec *codec);
