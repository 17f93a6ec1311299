/* SipHash-2-4 (Aumasson and Bernstein, 2012): a keyed hash that cannot be forged without the key.
 */
#pragma once

#include "engines/base/util.h"

uint64_t siphash(const uint64_t key[2], const uint8_t *data, size_t size);
