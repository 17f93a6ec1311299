/* JSON-RPC 2.0 on the control socket (docs/control.md). */
#pragma once

#include "daemon/bsc/control.h"
#include "daemon/core/request.h"

struct rpc {
	const struct method *const *tables; /* as for request_dispatch() */
	void *context;
	uint64_t received;
	uint64_t rejected;
};

/* A control_handler whose context is a struct rpc. */
void rpc_handle_line(struct client *client, const char *line, size_t length, void *context);
/*
 * Answers a request with `true`, and returns its client's socket for whatever follows that line.
 * Or refuses it, and returns -1.
 */
int rpc_hand_over(struct request *common);
