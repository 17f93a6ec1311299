/* The commands, each defined beside its code in a cmd_*.c file and listed in main.c. */
#pragma once

#include "daemon/cli/cli.h"
