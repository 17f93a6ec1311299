/*
 * Captures: every datagram to and from the peers of some runs, kept as pcap packets until a client
 * reads them. A capture has the id of its first run.
 */
#pragma once

#include "daemon/bsc/bsc.h"

/*
 * The method run.capture. A capture ends with its last session, when the CLEAR has arrived, and
 * frees itself once it has been read to its end, or has gone unread for a minute.
 */
void capture_start(struct request *request, const json_t *params, void *context);

/* These two take NULL. While it holds, a run on the fast clock waits for sessions_resume(). */
bool capture_holds(struct capture *capture);
void capture_session_ended(struct capture *capture);

/* The method capture.read. */
void capture_read(struct request *request, const json_t *params, void *context);
/* Once no session is left. */
void captures_close(struct bsc *bsc);
