/*
 * Preloaded, it lets SQLite write DISK_FULL_AFTER times before the disk is full, or
 * DISK_KILL_AFTER times before the process is killed.
 */
#include <dlfcn.h>
#include <errno.h>
#include <signal.h>
#include <stdbool.h>
#include <stdlib.h>
#include <unistd.h>

static bool is_past(const char *limit, long writes)
{
	const char *text = getenv(limit);

	return text && writes > strtol(text, NULL, 10);
}

ssize_t pwrite64(int fd, const void *buf, size_t n, off64_t offset)
{
	static long writes;
	typeof(pwrite64) *real = dlsym(RTLD_NEXT, "pwrite64");

	if (is_past("DISK_KILL_AFTER", ++writes)) {
		raise(SIGKILL);
	}
	if (is_past("DISK_FULL_AFTER", writes)) {
		errno = ENOSPC;
		return -1;
	}
	return real(fd, buf, n, offset);
}
