/* The daemon's half of the handshake. It proves a peer's address without keeping any state. */
#pragma once

#include "engines/base/util.h"

#define GATE_ADDRESS_OCTETS 18

struct gate {
	uint64_t key[2]; /* secret and random */
};

/* One attempt to connect. */
struct caller {
	uint8_t address[GATE_ADDRESS_OCTETS];
	uint64_t nonce;
};

uint64_t gate_cookie(const struct gate *gate, const struct caller *caller, int64_t now_us);
/* A cookie is good for at least 10 s and at most 20 s. */
bool gate_accepts(const struct gate *gate, const struct caller *caller, uint64_t cookie,
		  int64_t now_us);
/* The same caller always gets the same token, so a repeated CONNECT finds its connection. */
uint64_t gate_token(const struct gate *gate, const struct caller *caller);
