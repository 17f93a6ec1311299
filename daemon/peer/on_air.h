/* tbsc-peer at level samples: mobile stations on a pair of ZeroMQ streams. */
#pragma once

#include "config/address.h"
#include "daemon/common/program.h"
#include "engines/mobile/status.h"

/* Runs `count` mobiles until SIGINT or SIGTERM, and then switches them off. */
enum exit_status on_air_emulate(struct ms_settings settings, size_t count, struct address tx,
				const struct address *rx);
