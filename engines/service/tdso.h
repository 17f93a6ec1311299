/* The Test Data Service Option, service option 32, after the ballot draft of 3GPP2 C.S0026. */
#pragma once

#include "engines/service/service.h"

/* The largest circular buffer that a mobile's proposal can make the daemon hold. */
#define TDSO_PROPOSAL_MAX_FRAMES 64

extern const struct service_option tdso_option;
