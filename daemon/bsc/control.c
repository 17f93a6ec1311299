#include "daemon/bsc/control.h"

#include <errno.h>
#include <event2/buffer.h>
#include <event2/bufferevent.h>
#include <fcntl.h>
#include <poll.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/queue.h>
#include <sys/stat.h>
#include <sys/un.h>
#include <unistd.h>

#include "daemon/bsc/acceptor.h"
#include "daemon/common/error_form.h"
#include "daemon/common/forms.h"
#include "daemon/common/log.h"
#include "daemon/common/system.h"

#define MAX_CLIENTS 256
#define MAX_OPEN_REQUESTS 64
#define MAX_UNREAD_OCTETS (1 << 20)
/* For all clients together but the one with the most, so that no answer is too long to be sent. */
#define MAX_BACKLOG_OCTETS (64 << 20)
/* Beyond these, a client gets no more news of progress, and then is dropped. */
#define BEHIND_OCTETS (64 << 10)
#define MAX_NEWS_OCTETS (32 << 20)
/* A client that has shut its sending half gives no sign when it closes the other. */
#define HANG_UP_CHECK_US 500000
/* How long clients get, all together, to read their last answers. */
#define FAREWELL_US 3000000

struct client {
	struct requester requester; /* first, so that it leads back to the client */
	struct control *control;
	struct bufferevent *socket; /* NULL once it is gone */
	struct event *turn;
	unsigned open_requests;
	int64_t answered_us;
	bool held;
	bool is_deaf; /* it has not read its notifications */
	bool ended;   /* no more lines will come */
	LIST_ENTRY(client) entry;
};

struct control {
	struct event_base *loop;
	char *path; /* NULL if the socket was adopted */
	struct acceptor *acceptor;
	struct event *trim;
	control_handler *handler;
	void *context;
	LIST_HEAD(, client) clients;
	size_t client_count;
};

static void disconnect(struct client *client)
{
	bufferevent_free(client->socket);
	event_free(client->turn);
	client->socket = NULL;
	client->control->client_count--;
	LIST_REMOVE(client, entry);
	/* Cutting a tie may answer its last request. */
	client_expect_answer(client);
	requester_leave(&client->requester);
	client_answer(client, NULL);
}

static size_t unread_octets(const struct client *client)
{
	return evbuffer_get_length(bufferevent_get_output(client->socket));
}

/* Hands over one line, if there is one. */
static bool take_line(struct client *client)
{
	struct control *control = client->control;
	struct evbuffer *input = bufferevent_get_input(client->socket);
	ssize_t newline = evbuffer_search_eol(input, NULL, NULL, EVBUFFER_EOL_LF).pos;
	size_t length = newline < 0 ? evbuffer_get_length(input) : (size_t)newline;

	if (length > CONTROL_MAX_LINE) {
		client->ended = true;
		evbuffer_drain(input, evbuffer_get_length(input));
		control->handler(client, NULL, 0, control->context);
		return true;
	}
	if (newline < 0 && !(client->ended && length)) {
		return false;
	}
	if (length) {
		control->handler(client, (char *)evbuffer_pullup(input, (ssize_t)length), length,
				 control->context);
	}
	evbuffer_drain(input, length + 1);
	return true;
}

static bool has_hung_up(const struct client *client)
{
	return poll(&(struct pollfd){ .fd = bufferevent_getfd(client->socket) }, 1, 0) > 0;
}

/* For one that is not being read from. It matters only if something ends with it. */
static void watch_for_hang_up(struct client *client)
{
	if (LIST_EMPTY(&client->requester.ties)) {
		return;
	}
	if (has_hung_up(client)) {
		disconnect(client);
	} else {
		timer_set(client->turn, HANG_UP_CHECK_US);
	}
}

/* One request a turn of the loop, so that a client with many cannot hold up the frames. */
static void serve(struct client *client)
{
	size_t unread = unread_octets(client);

	if (client->is_deaf) {
		log_line(LOG_WARNING, "a control client is dropped: it does not read its news");
		disconnect(client);
	} else if (client->held || client->open_requests >= MAX_OPEN_REQUESTS ||
		   unread >= MAX_UNREAD_OCTETS) {
		bufferevent_disable(client->socket, EV_READ);
		watch_for_hang_up(client);
	} else if (take_line(client)) {
		bufferevent_disable(client->socket, EV_READ);
		timer_set(client->turn, 0);
	} else if (!client->ended) {
		bufferevent_enable(client->socket, EV_READ);
	} else if (!client->open_requests && !unread && LIST_EMPTY(&client->requester.ties)) {
		disconnect(client);
	} else {
		watch_for_hang_up(client);
	}
}

static void on_turn(evutil_socket_t fd UNUSED, short what UNUSED, void *context)
{
	serve(context);
}

static void on_ready(struct bufferevent *socket UNUSED, void *context)
{
	serve(context);
}

static void on_event(struct bufferevent *socket UNUSED, short what, void *context)
{
	struct client *client = context;

	/* A client that has only shut its sending half still gets its answers. */
	if (what & BEV_EVENT_EOF && what & BEV_EVENT_READING) {
		client->ended = true;
		serve(client);
	} else {
		disconnect(client);
	}
}

/* Those that are not being read from give no sign of having hung up. */
static void drop_the_dead(struct control *control)
{
	struct client *next;

	for (struct client *client = LIST_FIRST(&control->clients); client; client = next) {
		next = LIST_NEXT(client, entry);
		if (has_hung_up(client)) {
			disconnect(client);
		}
	}
}

/* It spares the latest answers, whose clients have had no time to read them. */
static void on_trim(evutil_socket_t fd UNUSED, short what UNUSED, void *context)
{
	struct control *control = context;
	struct client *slowest = NULL;
	struct client *client;
	size_t total = 0;
	size_t most = 0;

	LIST_FOREACH (client, &control->clients, entry) {
		size_t unread = unread_octets(client);

		total += unread;
		most = MAX(most, unread);
		if (unread && (!slowest || client->answered_us < slowest->answered_us)) {
			slowest = client;
		}
	}
	if (slowest && total - most > MAX_BACKLOG_OCTETS) {
		log_line(LOG_WARNING, "a control client is dropped: it does not read its answers");
		disconnect(slowest);
		timer_set(control->trim, 0);
	}
}

static void turn_away(int fd, const struct error *reason)
{
	json_auto_t *answer =
		json_pack("{ss sn so}", "jsonrpc", "2.0", "id", "error", form_error(reason));
	char *line = form_dump(answer);

	dprintf(fd, "%s\n", line);
	close(fd);
	free(line);
}

void control_turn_away(int listener, const struct error *cause)
{
	struct error reason;
	int fd;

	fail_as(&reason, ERROR_UNAVAILABLE, "the daemon cannot start: %s", cause->text);
	while ((fd = accept4(listener, NULL, NULL, SOCK_CLOEXEC)) >= 0) {
		turn_away(fd, &reason);
	}
}

/* It leaves `answered_us` alone, so that on_trim() drops a subscriber before any other. */
static void notify(struct requester *requester, const char *method, json_t *params, bool passing)
{
	struct client *client = (struct client *)requester;

	if (client->is_deaf || (passing && unread_octets(client) > BEHIND_OCTETS)) {
		return;
	}
	char *text = form_dump(params);

	evbuffer_add_printf(bufferevent_get_output(client->socket),
			    "{\"jsonrpc\": \"2.0\", \"method\": \"%s\", \"params\": %s}\n", method,
			    text);
	free(text);
	client->is_deaf = unread_octets(client) > MAX_NEWS_OCTETS;
	timer_set(client->is_deaf ? client->turn : client->control->trim, 0);
}

static void on_accept(int fd, const struct sockaddr *from UNUSED, socklen_t size UNUSED,
		      void *context)
{
	struct control *control = context;

	if (control->client_count == MAX_CLIENTS) {
		drop_the_dead(control);
	}
	if (control->client_count == MAX_CLIENTS) {
		struct error reason;

		fail_as(&reason, ERROR_UNAVAILABLE, "the daemon has its limit of %d clients",
			MAX_CLIENTS);
		turn_away(fd, &reason);
		return;
	}
	struct client *client = allocate(sizeof(*client));
	struct ucred user = { .uid = (uid_t)-1 };

	getsockopt(fd, SOL_SOCKET, SO_PEERCRED, &user, &(socklen_t){ sizeof(user) });
	requester_set_user(&client->requester, user.uid);
	client->requester.notify = notify;
	client->control = control;
	client->socket = bufferevent_socket_new(control->loop, fd, BEV_OPT_CLOSE_ON_FREE);
	client->turn = evtimer_new(control->loop, on_turn, client);
	bufferevent_setcb(client->socket, on_ready, on_ready, on_event, client);
	bufferevent_enable(client->socket, EV_READ);
	LIST_INSERT_HEAD(&control->clients, client, entry);
	control->client_count++;
}

static bool clear_path(const struct sockaddr_un *address, struct error *error)
{
	struct stat status;

	if (lstat(address->sun_path, &status) != 0) {
		return true;
	}
	if (!S_ISSOCK(status.st_mode)) {
		return fail(error, "control: %s exists and is not a socket", address->sun_path);
	}
	int fd = socket(AF_UNIX, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
	int cause = connect(fd, (const struct sockaddr *)address, sizeof(*address)) ? errno : 0;

	close(fd);
	if (!cause || cause == EAGAIN) {
		return fail(error, "control: another daemon is using %s", address->sun_path);
	}
	if (cause != ECONNREFUSED) {
		return fail(error,
			    "control: cannot tell whether %s, of user %u, is in use: %s; remove it "
			    "if it is not",
			    address->sun_path, status.st_uid, strerror(cause));
	}
	return unlink(address->sun_path) == 0 ||
	       fail(error, "control: cannot remove the stale socket %s: %s", address->sun_path,
		    strerror(errno));
}

struct control *control_adopt(struct event_base *loop, int fd, control_handler *handler,
			      void *context)
{
	struct control *control = allocate(sizeof(*control));

	control->acceptor = acceptor_new(loop, fd, on_accept, control);
	control->loop = loop;
	control->trim = evtimer_new(loop, on_trim, control);
	control->handler = handler;
	control->context = context;
	return control;
}

struct control *control_open(struct event_base *loop, const char *path, control_handler *handler,
			     void *context, struct error *error)
{
	struct sockaddr_un address = { .sun_family = AF_UNIX };

	snprintf(address.sun_path, sizeof(address.sun_path), "%s", path);
	if (!clear_path(&address, error)) {
		return NULL;
	}
	int fd = socket(AF_UNIX, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
	/* For the owner and the group, from its first moment. */
	mode_t mask = umask(0117);
	bool bound = fd >= 0 && bind(fd, (struct sockaddr *)&address, sizeof(address)) == 0;

	umask(mask);
	if (!bound || listen(fd, MAX_CLIENTS) != 0) {
		fail(error, "control: cannot listen on %s: %s", path, strerror(errno));
		close(fd);
		return NULL;
	}
	struct control *control = control_adopt(loop, fd, handler, context);

	control->path = copy_text(path);
	return control;
}

/* Writes what each client will take. One that has all of it, or is `late`, is disconnected. */
static void write_last_answers(struct control *control, bool late)
{
	struct client *next;

	for (struct client *client = LIST_FIRST(&control->clients); client; client = next) {
		// NOLINTNEXTLINE(clang-analyzer-unix.Malloc): LIST_REMOVE has moved the head
		struct evbuffer *output = bufferevent_get_output(client->socket);

		next = LIST_NEXT(client, entry);
		evbuffer_unfreeze(output, 1);
		if (!unread_octets(client) ||
		    (evbuffer_write(output, bufferevent_getfd(client->socket)) < 0 &&
		     errno != EAGAIN) ||
		    late) {
			disconnect(client);
		}
	}
}

void control_close(struct control *control)
{
	int64_t deadline_us = monotonic_us() + FAREWELL_US;

	while (control->client_count) {
		write_last_answers(control, monotonic_us() > deadline_us);
		usleep(1000);
	}
	acceptor_free(control->acceptor);
	event_free(control->trim);
	if (control->path) {
		unlink(control->path);
	}
	free(control->path);
	free(control);
}

void client_expect_answer(struct client *client)
{
	client->open_requests++;
}

void client_answer(struct client *client, const char *line)
{
	client->open_requests--;
	if (!client->socket) {
		if (!client->open_requests) {
			free(client);
		}
		return;
	}
	if (line) {
		bufferevent_write(client->socket, line, strlen(line));
		bufferevent_write(client->socket, "\n", 1);
		client->answered_us = monotonic_us();
		/* Not at once: the one to go may be in the middle of a request. */
		timer_set(client->control->trim, 0);
	}
	timer_set(client->turn, 0);
}

void client_hold(struct client *client, bool held)
{
	client->held = held;
}

struct requester *client_requester(struct client *client)
{
	return &client->requester;
}

bool client_is_gone(const struct client *client)
{
	return !client->socket;
}

int client_hand_over(struct client *client)
{
	int fd = client->open_requests == 1 && !unread_octets(client) &&
				 LIST_EMPTY(&client->requester.ties)
			 ? fcntl(bufferevent_getfd(client->socket), F_DUPFD_CLOEXEC, 0)
			 : -1;

	if (fd >= 0) {
		client->ended = true;
		evbuffer_drain(bufferevent_get_input(client->socket), SIZE_MAX);
	}
	return fd;
}
