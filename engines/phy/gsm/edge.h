/* The BTS's multiplexer between an EDGE radio channel and the A interface (TS 48.020 8). */
#pragma once

#include "engines/base/util.h"

/* M1, M2 and the data of an A-TRAU frame. */
#define EDGE_BLOCK_BITS 290

/*
 * A radio channel takes `parts` blocks of each substream in turn: 1, or the 2 halves of an RLP
 * frame. These convert one such turn, which is `parts` times 20 ms of the circuit. They are false
 * if M1 does not mark the halves, and the second also if a frame does not decode.
 */
bool edge_to_circuit(const uint8_t *radio, unsigned substreams, unsigned parts, uint8_t *octets);
bool edge_to_radio(const uint8_t *octets, unsigned substreams, unsigned parts, uint8_t *radio);
