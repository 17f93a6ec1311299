/*
 * The queue for mobiles and for a cell's air. Claims are tried in order of arrival whenever
 * something may have come free. One that has to wait marks what it needs, so that no later claim
 * takes that meanwhile.
 */
#pragma once

#include "daemon/core/registry.h"
#include "daemon/study/bench.h"
#include "engines/measure/study_report.h"

#define MAX_WAITING 256
/* How long a mobile that has dropped out gets to come back for the next call. */
#define COMEBACK_US 3000000

enum turn { TURN_TAKEN, TURN_WAIT, TURN_REFUSED };

/* A call ends with its run, is kept after that, or is only connected. */
enum call_use { CALL_FOR_RUN, CALL_KEPT, CALL_ONLY };

struct claim {
	/* Takes what it needs, or says in `why` what it waits for or what rules it out. */
	enum turn (*try)(struct claim *claim);
	/* After a later try: it has left the queue, or waits for another reason. May free it. */
	void (*heard)(struct claim *claim, enum turn turn);
	void *context;
	struct core *core;

	const char *owner;
	enum study_kind kind;	    /* STUDY_RUN for `run.start` */
	int64_t study;		    /* or 0 */
	const struct claim *holder; /* of a study or a held call: the claim that holds its mobile */
	struct want *wants;
	size_t want_count;
	unsigned able; /* a bit for each interface that a mobile of its choice may have */

	bool is_patient; /* with no such mobile, it waits for one */
	enum call_use use;
	/* For a client's held call: it is connected, or it is over for the reason `end`. */
	void (*hear_of_call)(void *context, const char *end);

	struct error why;
	bool is_queued;
	int64_t since_ms;
	uint64_t missed;     /* the latest pass of the queue in which its mobile was gone */
	int64_t comeback_us; /* until when it then waits */
	TAILQ_ENTRY(claim) entry;
};

void turns_open(struct core *core);
void turns_close(struct core *core);
/* Something may have come free, or a mobile has come or gone. */
void turns_recheck(struct core *core);

/*
 * Tries a new claim, after all that wait. With TURN_WAIT it has joined the queue. Without
 * `may_wait`, or if the queue is full, it is refused instead; the former has the key `queue`.
 */
enum turn claim_submit(struct claim *claim, bool may_wait);
/* Leaves the queue, if it is in it. */
void claim_withdraw(struct claim *claim);
/* Refuses one that waits, as a try would. */
void claim_refuse(struct claim *claim, const char *reason);

/* The rest is for `try`. These two set `why`, the first with ERROR_UNAVAILABLE. */
enum turn claim_fail(struct claim *claim, enum turn turn, const char *format, ...)
	PRINTF_LIKE(3, 4);
enum turn claim_lacks(struct claim *claim, const struct want *want);
/* The same, but one that is in the queue first gives its mobile COMEBACK_US. */
enum turn claim_miss(struct claim *claim, const struct want *want);
/* Whether nobody else holds, uses or awaits that ESN, which need not be registered. */
bool claim_may_use(struct claim *claim, uint32_t esn);
/* Keeps it for the claim that is being tried. */
void turns_await(struct core *core, uint32_t esn);
/* For PEER_ANY: the first that is free and able. */
enum turn claim_choose(struct claim *claim, const struct want *want, struct registration **mobile);

/* Fixes the program behind a want, unless that is done. */
void want_see(struct want *want, const struct registration *mobile);
/* Whether it is still that program. */
bool want_is_met(const struct want *want, const struct registration *mobile);

/* Takes a mobile for each want, all or none, until claim_release(). */
enum turn claim_hold(struct claim *claim);
/* The same for one want, with no check. `mobile` may be NULL. */
void claim_take(struct claim *claim, struct want *want, const struct registration *mobile);
/* It also ends the calls that were kept for it. */
void claim_release(struct claim *claim);
/* NULL if no study or held call has that ESN. */
const struct claim *turns_holder(const struct core *core, uint32_t esn);
/* Calls its `hear_of_call`, if there is one. */
void turns_tell_holder(struct core *core, uint32_t esn, const char *end);
