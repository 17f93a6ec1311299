#include "daemon/common/program.h"

#include <errno.h>
#include <fcntl.h>
#include <jansson.h>
#include <signal.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

void out_of(const char *resource)
{
	fprintf(stderr, "%s: out of %s\n", program_invocation_short_name, resource);
	quick_exit(EXIT_TROUBLE);
}

static void *allocate_uncleared(size_t size)
{
	return must_have(malloc(MAX(size, 1)));
}

/* libevent calls this in place of exit(1), which would read as a failed test. */
static void on_fatal_event_error(int code UNUSED)
{
	out_of("file descriptors, or another resource of the event loop");
}

void program_guard_streams(void)
{
	json_set_alloc_funcs(allocate_uncleared, free);
	event_set_mem_functions(allocate_uncleared, reallocate, free);
	event_set_fatal_callback(on_fatal_event_error);
	signal(SIGXFSZ, SIG_IGN);
	for (int fd = STDIN_FILENO; fd <= STDERR_FILENO; fd++) {
		if (fcntl(fd, F_GETFD) < 0) {
			open("/dev/null", fd == STDIN_FILENO ? O_WRONLY : O_RDONLY);
		}
	}
}

int program_refuse(const char *format, ...)
{
	va_list arguments;

	va_start(arguments, format);
	fprintf(stderr, "%s: ", program_invocation_short_name);
	vfprintf(stderr, format, arguments);
	fputc('\n', stderr);
	va_end(arguments);
	return EXIT_USAGE;
}

int program_next_flag(int argc, char **argv, const char *letters, const struct option *flags,
		      const char *help)
{
	int flag = getopt_long(argc, argv, letters, flags, NULL);

	if (flag == 'h') {
		fputs(help, stdout);
		exit(EXIT_OK);
	}
	if (flag == 'V') {
		printf("%s %s\n", program_invocation_short_name, PACKAGE_VERSION);
		exit(EXIT_OK);
	}
	if (flag == -1 && optind < argc) {
		exit(program_refuse("\"%s\" is not a flag; see --help", argv[optind]));
	}
	if (flag == '?') {
		exit(program_refuse("see --help"));
	}
	return flag;
}

static void leave_loop(evutil_socket_t signal UNUSED, short what UNUSED, void *loop)
{
	event_base_loopbreak(loop);
}

struct stop_signals stop_signals_catch(struct event_base *loop)
{
	struct stop_signals signals;

	for (size_t i = 0; i < ARRAY_SIZE(signals.events); i++) {
		signals.events[i] = evsignal_new(loop, i ? SIGTERM : SIGINT, leave_loop, loop);
		event_add(signals.events[i], NULL);
	}
	return signals;
}

void stop_signals_hold(void)
{
	sigset_t signals;

	sigemptyset(&signals);
	sigaddset(&signals, SIGINT);
	sigaddset(&signals, SIGTERM);
	pthread_sigmask(SIG_BLOCK, &signals, NULL);
}

void stop_signals_release(struct stop_signals *signals)
{
	for (size_t i = 0; i < ARRAY_SIZE(signals->events); i++) {
		event_free(signals->events[i]);
	}
}
