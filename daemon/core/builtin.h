/*
 * The kind of connection that leads to mobiles in this process. Each call gets a new mobile, so any
 * number may have one ESN. They answer on the worker that steps the call. At level samples, those
 * of one request are the radio of a private cell.
 */
#pragma once

#include "daemon/core/registry.h"
#include "engines/call/fault.h"

/* On a worker: sees the records from `offset` on, of the call with this number. */
typedef void record_tap(uint32_t call, enum link_id link, const struct buffer *records,
			size_t offset, void *context);

struct builtin {
	struct connection common;
	size_t count;		   /* of the mobiles that a request gets, with consecutive ESNs */
	const struct fault *fault; /* or NULL */
	record_tap *tap;	   /* or NULL */
	void *context;
	int *recorder; /* NULL, or a socket that the next cell takes for live_cell_record() */
};

/* Makes it the core's. */
void builtin_open(struct builtin *builtin, struct core *core);
/* The most workers that such runs get. */
unsigned builtin_threads(const struct run_options *options);
/*
 * builtin->count mobiles from the ESN of `options` on, and the workers that they need. The caller
 * frees the array, and starts a session on each, which then owns its mobile unless a cell does.
 */
struct registration **builtin_mobiles(struct builtin *builtin, const struct run_options *options);
