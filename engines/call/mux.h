/* The multiplex sublayer of the Fundamental Channel, for multiplex options 1 and 2 (C.S0003). */
#pragma once

#include "engines/service/service.h"
#include "proto/frame.h"

/* Adds the MuxPDU that holds this whole block as primary traffic. */
void mux_send(unsigned mux, const struct data_block *block, struct frame_writer *frame);
/* Adds null traffic, which a link sends while no service option is connected. */
void mux_send_null(unsigned mux, struct frame_writer *frame);

/* The category of a frame that the physical layer took as good. One that has no format is erased.
 */
uint8_t mux_category(unsigned mux, const uint8_t *data, unsigned bits);
/* The category of a frame whose rate was clear but whose CRC failed. */
uint8_t mux_damaged_category(unsigned mux, const uint8_t *data, unsigned bits);
uint8_t mux_erased_category(unsigned mux);

/* What the primary traffic's service option gets. `pdu` may be NULL, which is an erasure. */
void mux_deliver(unsigned mux, const struct frame_pdu *pdu, struct delivery *delivery);
