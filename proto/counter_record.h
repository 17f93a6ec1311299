/*
 * Counter retrieval in a Service Option Control Message (C.S0025 3.1.1.2 and 3.2). A request is
 * CTL_REC_TYPE and VECT_COUNTER_ID; the response repeats them and adds 24-bit counters.
 */
#pragma once

#include "proto/signalling.h"

#define COUNTER_MODULUS (1U << 24)
#define COUNTER_VECTOR_MAX 12

/* Writes the values modulo 2^24. With none, it is the request. */
void counter_record_encode(struct control_record *record, uint8_t type, uint8_t id,
			   const uint64_t *values, size_t count);
/* Whether the record has this CTL_REC_TYPE and VECT_COUNTER_ID. */
bool counter_record_is(const struct control_record *record, uint8_t type, uint8_t id);
/* False unless the record holds exactly `count` counters. */
bool counter_record_decode(const struct control_record *record, uint64_t *values, size_t count);
