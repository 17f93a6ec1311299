/*
 * Between a FRAME's MuxPDUs and its symbols. Laid around a mobile, it makes a peer whose
 * interface is symbols. It keeps nothing of a call, so one serves any number, on one thread at a
 * time.
 */
#pragma once

#include "engines/call/fault.h"
#include "engines/link/link.h"

struct modem;

/* What has to be kept of one call on a stateful bearer. It starts zeroed. */
struct modem_memory {
	struct link *links[LINK_COUNT];
};

void modem_memory_release(struct modem_memory *memory);

struct modem *modem_new(void);
void modem_free(struct modem *modem);
/* Its coders' tables, for others on the thread to share. */
struct link_workspace *modem_workspace(struct modem *modem);

/*
 * These take a well-formed FRAME and its link's channels, and give one that lasts until their own
 * next call. A channel whose items do not fit it is given with its MuxPDUs, if it has any.
 * `memory` may be NULL on cdma. Otherwise it has to see every frame of the link, in order.
 */
/* Puts MuxPDUs in place of soft symbols, and of code symbols, which it takes without noise. */
struct record modem_decode(struct modem *modem, struct modem_memory *memory,
			   const struct channel_layout layouts[CHANNEL_COUNT],
			   const struct record *record);
/* Puts code symbols in place of MuxPDUs. */
struct record modem_encode(struct modem *modem, struct modem_memory *memory,
			   const struct channel_layout layouts[CHANNEL_COUNT],
			   const struct record *record);
/*
 * Puts soft symbols without noise in place of a forward cdma frame's good or erased MuxPDUs. The
 * result shares its room with that of modem_encode().
 */
struct record modem_soften(struct modem *modem, const struct channel_layout layouts[CHANNEL_COUNT],
			   const struct record *record);

/* As fault_receive(), with the modem between the mobile and the wire unless it is NULL. */
void modem_serve(struct modem *modem, struct modem_memory *memory, const struct fault *fault,
		 struct mobile *mobile, const struct record *record, struct buffer *stream);
