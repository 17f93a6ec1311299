/* The emulator's mobiles, which have consecutive ESNs and share one connection. */
#pragma once

#include "engines/call/fault.h"

struct fleet;

struct fleet *fleet_new(uint32_t first_esn, size_t count, uint32_t interface,
			const struct end_settings *settings);
void fleet_free(struct fleet *fleet);
/* Plants a bug in all its mobiles, or with NULL none. */
void fleet_plant(struct fleet *fleet, const struct fault *fault);

/* Asks for those that are not registered and may still be. */
void fleet_register(struct fleet *fleet, struct buffer *stream);
/* Hands a record to its mobile. */
void fleet_receive(struct fleet *fleet, const struct record *record, struct buffer *stream);
/* The connection is gone. */
void fleet_reset(struct fleet *fleet);
/* Whether the daemon has turned every mobile away for good. */
bool fleet_is_dismissed(const struct fleet *fleet);
