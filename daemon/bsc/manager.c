#include "daemon/bsc/manager.h"

#include <event2/util.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <systemd/sd-daemon.h>

#include "daemon/bsc/reload.h"
#include "daemon/common/system.h"

#define REPORT_US 1000000
#define FEEDS_PER_WATCHDOG 4
#define STATUS_SIZE 256

struct manager {
	struct bsc *bsc;
	struct event *tick;
	bool watched;
	char status[STATUS_SIZE];
};

bool manager_take_socket(struct passed_socket *passed, struct error *error)
{
	struct sockaddr_un address = { 0 };
	int count = sd_listen_fds(true);

	passed->fd = -1;
	if (count == 0) {
		return true;
	}
	if (count != 1 || sd_is_socket(SD_LISTEN_FDS_START, AF_UNIX, SOCK_STREAM, true) <= 0) {
		return fail(error, "control: the socket unit must pass one Unix stream socket, "
				   "with Accept=no");
	}
	passed->fd = SD_LISTEN_FDS_START;
	evutil_make_socket_nonblocking(passed->fd);
	getsockname(passed->fd, (struct sockaddr *)&address, &(socklen_t){ sizeof(address) });
	snprintf(passed->path, sizeof(passed->path), "%.*s", (int)sizeof(address.sun_path),
		 address.sun_path);
	return true;
}

void manager_say(const char *status)
{
	/* A line end would begin another assignment. */
	sd_notifyf(0, "STATUS=%.*s", (int)strcspn(status, "\n"), status);
}

static void describe(const struct bsc *bsc, char status[STATUS_SIZE])
{
	const char *remark = reloader_remark(bsc->reloader);
	char listen[ADDRESS_TEXT_SIZE];

	snprintf(status, STATUS_SIZE, "%zu mobile%s and %zu call%s on %s%s%s%s",
		 bsc->core.registration_count, bsc->core.registration_count == 1 ? "" : "s",
		 bsc->core.session_count, bsc->core.session_count == 1 ? "" : "s",
		 address_format(&bsc->core.config.listen, listen),
		 bsc->core.storage_failing ? "; results are not being stored" : "",
		 *remark ? "; " : "", remark);
}

void manager_report(struct manager *manager)
{
	char status[STATUS_SIZE];

	if (!manager) {
		return;
	}
	describe(manager->bsc, status);
	if (strcmp(status, manager->status) != 0) {
		memcpy(manager->status, status, sizeof(status));
		manager_say(status);
	}
}

static void on_tick(evutil_socket_t fd UNUSED, short what UNUSED, void *context)
{
	struct manager *manager = context;

	if (manager->watched) {
		sd_notify(0, "WATCHDOG=1");
	}
	manager_report(manager);
}

struct manager *manager_open(struct bsc *bsc)
{
	if (!getenv("NOTIFY_SOCKET")) {
		return NULL;
	}
	struct manager *manager = allocate(sizeof(*manager));
	uint64_t watchdog_us;

	manager->bsc = bsc;
	manager->watched = sd_watchdog_enabled(0, &watchdog_us) > 0;
	manager->tick = event_new(bsc->core.loop, -1, EV_PERSIST, on_tick, manager);
	timer_set(manager->tick, manager->watched
					 ? (int64_t)MIN(watchdog_us / FEEDS_PER_WATCHDOG, REPORT_US)
					 : REPORT_US);
	describe(bsc, manager->status);
	sd_notifyf(0, "READY=1\nSTATUS=%s", manager->status);
	return manager;
}

void manager_close(struct manager *manager)
{
	if (manager) {
		sd_notify(0, "STOPPING=1\nSTATUS=stopping");
		event_free(manager->tick);
		free(manager);
	}
}
