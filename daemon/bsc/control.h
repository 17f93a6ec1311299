/* The control socket: clients, and their lines in and out. What the lines mean is rpc.h's job. */
#pragma once

#include <event2/event.h>

#include "daemon/core/requester.h"
#include "engines/base/util.h"

#define CONTROL_MAX_LINE 65536

struct control;
struct client;

/* `line` is NULL for one that is too long, after which nothing more is read from the client. */
typedef void control_handler(struct client *client, const char *line, size_t length, void *context);

/* Replaces a stale socket, but never a live one or another kind of file. NULL on failure. */
struct control *control_open(struct event_base *loop, const char *path, control_handler *handler,
			     void *context, struct error *error);
/* Takes over a socket that listens already and does not block. */
struct control *control_adopt(struct event_base *loop, int fd, control_handler *handler,
			      void *context);
/* For a daemon that cannot start: tells those who wait on such a socket why. Takes -1. */
void control_turn_away(int listener, const struct error *cause);
/* Gives clients a few seconds to read their answers, and removes the socket unless it was adopted.
 */
void control_close(struct control *control);

/* A client lives, and counts a request as open, from this call until client_answer(). */
void client_expect_answer(struct client *client);
/* `line` has no newline, and is NULL if there is nothing to say. */
void client_answer(struct client *client, const char *line);
/* While it is held, no further line is taken from the client. */
void client_hold(struct client *client, bool held);
struct requester *client_requester(struct client *client);
bool client_is_gone(const struct client *client);
/*
 * While its only open request is being handled: a descriptor of its socket, on which the control
 * socket then neither reads nor writes. -1 if it awaits or has not read other answers.
 */
int client_hand_over(struct client *client);
