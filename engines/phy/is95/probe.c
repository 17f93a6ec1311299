#include "engines/phy/is95/probe.h"

#include <string.h>

struct is95_channel is95_access_channel(const struct is95_access *access)
{
	return (struct is95_channel){
		.link = LINK_REVERSE,
		.rc = 1,
		.kind = IS95_ACCESS,
		.mask = is95_access_mask(access->number, access->paging_channel, access->base_id,
					 access->pilot_pn),
	};
}

unsigned is95_slot_frames(const struct is95_access *access)
{
	return 4 + access->pam_sz + access->max_cap_sz;
}

unsigned is95_slot_place(const struct is95_access *access, int64_t frame)
{
	const int64_t length = is95_slot_frames(access);

	return (unsigned)((frame % length + length) % length);
}

unsigned is95_probe_frames(const struct is95_access *access, size_t size)
{
	const size_t frames =
		1 + access->pam_sz + (size + IS95_ACCESS_OCTETS - 1) / IS95_ACCESS_OCTETS;

	return frames <= is95_slot_frames(access) ? (unsigned)frames : 0;
}

unsigned is95_probe_begin(struct is95_modulator *modulator, const struct is95_access *access,
			  int64_t frame, const uint8_t *octets, size_t size)
{
	const struct is95_channel channel = is95_access_channel(access);
	const unsigned place = is95_slot_place(access, frame);
	uint8_t info[IS95_ACCESS_OCTETS] = { 0 };

	if (place <= access->pam_sz) {
		return is95_modulator_preamble(modulator, &channel, frame);
	}
	const size_t done = (size_t)(place - 1 - access->pam_sz) * IS95_ACCESS_OCTETS;

	if (done >= size) {
		return 0;
	}
	memcpy(info, octets + done, MIN(size - done, sizeof(info)));
	return is95_modulator_begin(modulator, &channel, frame, info, IS95_ACCESS_BITS);
}
