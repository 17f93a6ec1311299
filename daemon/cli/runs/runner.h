/* Where a command's runs take place: in the daemon, or with --local in this process. */
#pragma once

#include "config/config.h"
#include "config/option_syntax.h"
#include "daemon/cli/answers.h"
#include "daemon/cli/host.h"
#include "daemon/common/figures.h"
#include "daemon/study/bench.h"

/* The flags that the runner reads, for a command's list. */
/* clang-format off */
#define NO_WAIT_FLAG { "no-wait", NULL, "refuse a busy mobile, and do not wait in the queue", 0 }
#define RUNNER_FLAGS \
	NO_WAIT_FLAG, \
	{ "local", NULL, "run in this process, against a built-in mobile", 0 }, \
	{ "esn", "ESN", "with --local: the mobile's (default 0x9f000307)", 0 }, \
	{ "config", "FILE", "with --local: defaults and profiles from this file", 'c' }
/* clang-format on */

struct runner {
	const struct invocation *invocation;
	bool local;
	struct host_settings host; /* for --local */
	bool connected;
	struct client client;
	struct bench bench;   /* for --local */
	struct error refusal; /* why the daemon could not be reached */
};

/* Tells the user of a failure. Close the runner in either case. */
enum exit_status runner_open(struct runner *runner, const struct invocation *invocation);
void runner_close(struct runner *runner);
/* Connects to the daemon or hosts its core, unless that is done. */
bool runner_connect(struct runner *runner, struct error *error);
void runner_disconnect(struct runner *runner);
/* For a command that works on stored runs, which --db names without --local. */
enum exit_status runner_open_history(struct runner *runner, const struct invocation *invocation);

/* Says so if a length was rounded up. */
void note_rounding(int64_t asked_frames, int64_t frames);
