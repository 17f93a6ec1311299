/* A mobile as a peer: the records of docs/protocol.md become its events, and its answers records.
 */
#pragma once

#include "engines/call/mobile.h"

/* Asks to be registered, unless it is or has asked. `interface` is the level of a REGISTER. */
void mobile_register(struct mobile *mobile, uint32_t interface, const char *name,
		     struct buffer *stream);
/* Takes a record that is meant for it, and appends the answer if there is one. */
void mobile_receive(struct mobile *mobile, const struct record *record, struct buffer *stream);
