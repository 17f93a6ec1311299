/* What the programs' main functions share: exit statuses, flags and signals. */
#pragma once

#include <event2/event.h>
#include <getopt.h>

#include "engines/base/util.h"

enum exit_status {
	EXIT_OK,
	EXIT_FAILED,	/* the limit or the audit */
	EXIT_USAGE,	/* bad usage or a bad file */
	EXIT_TROUBLE,	/* could not measure or store */
	EXIT_UNDECIDED, /* neither passed nor failed */
};

/*
 * Fills a closed stdin, stdout or stderr, lest a socket take its place; using it still fails. A
 * write past `ulimit -f` fails too, and does not kill. Jansson and libevent get their memory as
 * from allocate(), since a value that they left out in silence would be a wrong result.
 */
void program_guard_streams(void);
/*
 * getopt_long() for a program that takes flags alone. It ends the process after 'h' (help), 'V'
 * (version) and anything that is not a flag.
 */
int program_next_flag(int argc, char **argv, const char *letters, const struct option *flags,
		      const char *help);
/* Prints "PROGRAM: ..." on stderr and returns EXIT_USAGE. */
int program_refuse(const char *format, ...) PRINTF_LIKE(1, 2);

/* timeout(1) signals its child and then the child's group, which is one request to stop. */
#define SAME_SIGNAL_MS 50

struct stop_signals {
	struct event *events[2];
};

/* SIGINT or SIGTERM then leaves the loop. */
struct stop_signals stop_signals_catch(struct event_base *loop);
/* For a program that is ending: holds them back, so that a late one cannot spoil a clean exit. */
void stop_signals_hold(void);
/* Gives the signals their default action again. */
void stop_signals_release(struct stop_signals *signals);
