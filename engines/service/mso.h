/* The Markov Service Option of 3GPP2 C.S0025, service option 54. */
#pragma once

#include "engines/service/service.h"

extern const struct service_option mso_option;
