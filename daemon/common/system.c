#include "daemon/common/system.h"

#include <errno.h>
#include <sched.h>
#include <signal.h>
#include <sys/random.h>
#include <time.h>
#include <unistd.h>

#include "config/address.h"
#include "engines/base/air.h"

#define GPS_EPOCH_UNIX_S 315964800
/* System Time has no leap seconds; UTC has had this many since 1980. */
#define LEAP_SECONDS 18
#define BACKLOG 128

static int64_t clock_us(clockid_t clock)
{
	struct timespec now;

	clock_gettime(clock, &now);
	return (int64_t)now.tv_sec * 1000000 + now.tv_nsec / 1000;
}

int64_t monotonic_us(void)
{
	return clock_us(CLOCK_MONOTONIC);
}

int64_t unix_us(void)
{
	return clock_us(CLOCK_REALTIME);
}

int64_t unix_ms(void)
{
	return unix_us() / 1000;
}

int64_t system_frame_at(int64_t unix_time_us)
{
	return MAX(unix_time_us + (int64_t)(LEAP_SECONDS - GPS_EPOCH_UNIX_S) * 1000000, 0) /
	       FRAME_US;
}

int64_t system_frame(void)
{
	return system_frame_at(unix_us());
}

uint64_t system_random(void)
{
	uint64_t value;

	while (getrandom(&value, sizeof(value), 0) != sizeof(value)) {
		if (errno != EINTR) {
			out_of("random numbers");
		}
	}
	return value;
}

unsigned system_cores(void)
{
	cpu_set_t set;

	return sched_getaffinity(0, sizeof(set), &set) == 0 ? (unsigned)CPU_COUNT(&set) : 1;
}

void system_start_thread(pthread_t *thread, void *(*run)(void *), void *argument)
{
	sigset_t all;
	sigset_t before;

	sigfillset(&all);
	pthread_sigmask(SIG_SETMASK, &all, &before);
	if (pthread_create(thread, NULL, run, argument) != 0) {
		out_of("threads, or of memory for their stacks");
	}
	pthread_sigmask(SIG_SETMASK, &before, NULL);
}

int system_listen(struct address *local, int type)
{
	int fd = socket(local->any.sa_family, type | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);

	if (fd < 0) {
		return -1;
	}
	/* With UDP it would let a second daemon share the port in silence. */
	setsockopt(fd, SOL_SOCKET, SO_REUSEADDR, &(int){ type == SOCK_STREAM }, sizeof(int));
	if (local->any.sa_family == AF_INET6) {
		/* So that [::] takes IPv4 too, whatever the system's default is. */
		setsockopt(fd, IPPROTO_IPV6, IPV6_V6ONLY, &(int){ 0 }, sizeof(int));
	}
	if (bind(fd, &local->any, local->size) != 0 ||
	    (type == SOCK_STREAM && listen(fd, BACKLOG) != 0) ||
	    getsockname(fd, &local->any, &local->size) != 0) {
		int cause = errno;

		close(fd);
		errno = cause;
		return -1;
	}
	return fd;
}

struct event_base *system_event_loop(void)
{
	struct event_config *config = event_config_new();

	/* The default clock steps by 4 ms, and a cached time would let timers fire early. */
	event_config_set_flag(config,
			      EVENT_BASE_FLAG_PRECISE_TIMER | EVENT_BASE_FLAG_NO_CACHE_TIME);

	struct event_base *loop = event_base_new_with_config(config);

	event_config_free(config);
	if (!loop) {
		out_of("file descriptors");
	}
	return loop;
}

void timer_set(struct event *timer, int64_t span_us)
{
	span_us = MAX(span_us, 0);
	event_add(timer, &(struct timeval){ (time_t)(span_us / 1000000),
					    (suseconds_t)(span_us % 1000000) });
}
