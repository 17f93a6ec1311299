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
#define RUNNER_FLAGS \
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
	struct bench bench;
	bool answered;	      /* the last run could start, so a refusal may soon pass */
	struct error refusal; /* the last that the user was told of */
};

/* Tells the user of a failure. Close the runner in either case. */
enum exit_status runner_open(struct runner *runner, const struct invocation *invocation);
void runner_close(struct runner *runner);
/* Connects to the daemon or hosts its core, unless that is done. */
bool runner_connect(struct runner *runner, struct error *error);
/* The next run connects again. */
void runner_disconnect(struct runner *runner);
/* As runner_open(), and readies it for runner_execute(). From here on, a signal stops the runs. */
enum exit_status runner_begin(struct runner *runner, const struct invocation *invocation);

/* How many such runs may go on together. */
size_t runner_calls_at_once(const struct runner *runner, const struct run_options *options);
/* Both are lent. A run that gave no result has only a status, a reason and its options, and no
 * object. */
typedef void result_taker(const struct run_record *run, const json_t *object, void *context);
/*
 * Runs the requests, and gives `take` their results in order, with the progress line cleared. After
 * a signal, or once standard output has failed, the rest do not start. False, after telling the
 * user, if nothing can run.
 */
bool runner_execute(struct runner *runner, const struct run_options *requests, size_t count,
		    const char *label, result_taker *take, void *context);
/* Say so if a length was rounded up. */
void runner_note_rounding(struct runner *runner);
void note_rounding(int64_t asked_frames, int64_t frames);

/* Such as "plan-5f0c21ab". */
struct phrase new_group_name(const char *kind);
