#include "engines/transport/gate.h"

#include <string.h>

#include "engines/base/bits.h"
#include "engines/base/siphash.h"

#define PERIOD_US 10000000
/* No cookie's period has this number. */
#define TOKEN_PURPOSE UINT64_MAX

static uint64_t sign(const struct gate *gate, const struct caller *caller, uint64_t purpose)
{
	uint8_t text[16 + GATE_ADDRESS_OCTETS];

	octets_put(text, 8, purpose);
	octets_put(text + 8, 8, caller->nonce);
	memcpy(text + 16, caller->address, GATE_ADDRESS_OCTETS);
	return siphash(gate->key, text, sizeof(text));
}

uint64_t gate_cookie(const struct gate *gate, const struct caller *caller, int64_t now_us)
{
	return sign(gate, caller, (uint64_t)(now_us / PERIOD_US + 1));
}

bool gate_accepts(const struct gate *gate, const struct caller *caller, uint64_t cookie,
		  int64_t now_us)
{
	return cookie == gate_cookie(gate, caller, now_us) ||
	       cookie == gate_cookie(gate, caller, now_us - PERIOD_US);
}

uint64_t gate_token(const struct gate *gate, const struct caller *caller)
{
	return sign(gate, caller, TOKEN_PURPOSE);
}
