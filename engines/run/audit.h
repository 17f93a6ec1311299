/*
 * What the audit holds against a peer beside its counters: its measured reverse frames against the
 * answers of the daemon's own mobile, and its errors against the frames that nobody could decode.
 */
#pragma once

#include "engines/call/base_station.h"
#include "engines/run/modem.h"
#include "engines/run/radio.h"

/* It starts with the first two set, which outlive it. */
struct audit_trail {
	const struct radio *radios; /* of each link */
	struct base_station *bs;
	struct buffer expected; /* consecutive FRAMEs that the peer has yet to match */
	struct modem_memory memory;
};

void audit_release(struct audit_trail *trail);
/* Takes the next FRAMEs of the daemon's own mobile. */
void audit_expect(struct audit_trail *trail, const struct buffer *answers);
/*
 * Takes the peer's next frame, which the radio has accepted. False, naming the channel and the
 * first wrong bit, if it is measured and not what it should be.
 */
bool audit_check(struct audit_trail *trail, struct modem *modem, const struct record *answer,
		 struct error *mismatch);
/* Takes each snapshot. False if a peer that decodes by itself has impossibly few errors. */
bool audit_errors(const struct audit_trail *trail, const struct snapshot *snapshot,
		  struct error *mismatch);
