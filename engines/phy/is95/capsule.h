/* A message of the sync, paging or access channel, from MSG_LENGTH to the CRC-30. */
#pragma once

#include "engines/base/util.h"

#define IS95_CAPSULE_MIN_OCTETS 5
#define IS95_CAPSULE_MAX_OCTETS 255

struct is95_capsule {
	/* System Time of the sync frame, paging half-frame or access slot in which it begins. */
	int64_t chip;
	size_t size;
	bool intact; /* as received: its length and CRC are right */
	uint8_t octets[IS95_CAPSULE_MAX_OCTETS];
};
