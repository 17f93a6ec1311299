/* The base station of a conformance call. It plays a script, and tallies what a mobile should. */
#pragma once

#include "engines/call/traffic.h"
#include "engines/conform/script.h"
#include "engines/service/mso_generator.h"
#include "engines/service/tdso_source.h"

#define STATION_SERV_CON_SEQ 5

struct station {
	struct script *script;
	struct traffic traffic; /* for its messages alone */
	struct channel_layout layouts[LINK_COUNT][CHANNEL_COUNT];
	struct mso_generator generators[LINK_COUNT];
	struct tdso_source sources[LINK_COUNT][CHANNEL_COUNT];
};

void station_open(struct station *station, struct script *script, uint32_t call);
void station_close(struct station *station);
/* Appends the forward FRAME, and to `expected` the blocks that should come back. In order. */
void station_send(struct station *station, int64_t frame, struct buffer *stream,
		  struct buffer *expected);
