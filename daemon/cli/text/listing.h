/* Prints run objects (docs/results.md), wherever they come from, and judges them. */
#pragma once

#include "daemon/cli/cli.h"
#include "daemon/cli/text/table.h"
#include "engines/study/outcome.h"

enum listing_style {
	LISTING_JSON,
	LISTING_RESULT,	 /* conditions and the table of results */
	LISTING_MOBILES, /* a line a run, for runs with the same options */
	LISTING_HISTORY, /* a line a run, for any runs */
};

/* Set the style and zero the rest. */
struct listing {
	enum listing_style style;
	size_t count;
	enum exit_status outcome;   /* what the runs earn as measurements */
	size_t unreadable;	    /* objects that could not be decoded */
	size_t unstored;	    /* runs that should have been stored and were not */
	struct error storage_error; /* of the last of them */
	struct table table;
};

enum exit_status outcome_status(enum outcome outcome);

/* Why the run was not stored, and whether it still may be. */
struct error run_storage_trouble(const struct run_record *run);

/* Decodes the object, and tells the user if it cannot. */
void listing_add(struct listing *listing, const json_t *object);
/* Prints what is held back. EXIT_TROUBLE, after saying why, if a run could not be stored or read.
 */
enum exit_status listing_finish(struct listing *listing);
