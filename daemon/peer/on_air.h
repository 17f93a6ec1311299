/* tbsc-peer at level samples: mobile stations on a radio. */
#pragma once

#include "daemon/common/radio.h"
#include "engines/mobile/status.h"

/* Comes first, since a radio may take seconds to open. */
void on_air_catch_signals(void);
/* Runs `count` mobiles until SIGINT or SIGTERM, and then switches them off and closes the radio. */
void on_air_emulate(struct ms_settings settings, size_t count, struct radio *radio);
