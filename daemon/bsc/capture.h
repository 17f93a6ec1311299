/*
 * Captures: every datagram to and from the peers of some runs, kept as pcap packets until a client
 * reads them. A capture has the id of its first run.
 */
#pragma once

#include "daemon/bsc/bsc.h"

#define MAX_CAPTURES 8

struct session;

bool captures_have_room(const struct bsc *bsc);
/* It frees itself once it has been read to its end, or has gone unread for a minute. */
struct capture *capture_new(struct bsc *bsc);
/* Before the session has begun. It ends with its last session, when the CLEAR has arrived. */
void capture_add(struct capture *capture, struct session *session);

/* These two take NULL. While it holds, a run on the fast clock waits for sessions_resume(). */
bool capture_holds(struct capture *capture);
void capture_session_ended(struct capture *capture);

/* The method capture.read. */
void capture_read(struct request *request, const json_t *params, void *context);
/* Once no session is left. */
void captures_close(struct bsc *bsc);
