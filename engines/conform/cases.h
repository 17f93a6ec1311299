/* The conformance cases, from the most basic to those that build on them (docs/connecting.md). */
#pragma once

#include "engines/conform/procedures.h"

struct conform_case {
	const char *name;
	const char *clause;
	const char *text;
	procedure *write;    /* NULL if the call's set-up is all */
	const char *reading; /* where it rests on tbsc's reading of an unclear text; or NULL */
	unsigned rc;	     /* forward; 0 for the service's usual one */
	unsigned channels;   /* CHANNEL_BITs besides the FCH */
	uint32_t sch_mux;
	unsigned sch_frame_ms;
	uint32_t features; /* that it needs, so that a peer without them skips it */
	bool secondary;
	bool lacks_sch[LINK_COUNT];
	const struct air_script *air; /* in place of all those, for a mobile at level samples */
};

/* Row `index`, or NULL past the end. */
const struct conform_case *case_at(size_t index);
/* In any letter case. NULL if there is none. */
const struct conform_case *case_find(const char *name);
const struct service_option *case_service(const struct conform_case *which);
/* "mso", "tdso", or "is95" for the procedures of a mobile at level samples. */
const char *case_family(const struct conform_case *which);
/* The document that its clause is in. */
const char *case_standard(const struct conform_case *which);
/* Fills in a zeroed script. */
void case_write(const struct conform_case *which, uint32_t esn, struct script *script);
