#include "daemon/bsc/scpi_socket.h"

#include <errno.h>
#include <event2/buffer.h>
#include <event2/bufferevent.h>
#include <netinet/tcp.h>
#include <stdlib.h>
#include <string.h>

#include "daemon/bsc/acceptor.h"
#include "daemon/common/system.h"
#include "daemon/scpi/instrument.h"

#define MAX_CLIENTS 32
#define MAX_UNREAD_OCTETS 65536
#define COMMANDS_PER_TURN 64
#define WEB_REQUEST "POST /"

struct script {
	struct scpi_socket *server;
	struct bufferevent *stream;
	struct address address;
	bool has_message;
	bool skips_line; /* which is too long */
	bool has_ended;	 /* it sends no more, but what it has sent is carried out */
	bool is_deaf;
	struct scpi_message message;
	TAILQ_ENTRY(script) entry;
};

struct scpi_socket {
	struct bsc *bsc;
	struct instrument instrument;
	struct requester requester; /* so the call outlives each connection */
	struct acceptor *acceptor;
	struct event *timer;
	TAILQ_HEAD(, script) scripts; /* oldest first, which keeps the order of one-line clients */
	size_t count;
};

struct asking {
	struct request request;
	struct scpi_socket *server;
	enum question question;
};

static void wake(struct scpi_socket *server)
{
	timer_set(server->timer, 0);
}

static void hear(struct request *request, json_t *result, const struct error *error)
{
	const struct asking asking = *(struct asking *)request;

	free(request);
	/* It would ask again. */
	if (!asking.server->bsc->core.is_closing) {
		asking.server->instrument.now_ms = monotonic_us() / 1000;
		instrument_hear(&asking.server->instrument, asking.question, result, error);
		wake(asking.server);
	}
}

static void on_answer(struct request *request, json_t *result)
{
	hear(request, result, NULL);
}

static void on_answer_text(struct request *request, const char *text)
{
	json_auto_t *result = must_have(json_loads(text, 0, NULL));

	hear(request, result, NULL);
}

static void on_refusal(struct request *request, const struct error *error)
{
	hear(request, NULL, error);
}

static bool is_awaited(const struct request *request UNUSED)
{
	return true;
}

static void ask(enum question question, json_t *params, void *context)
{
	static const struct request_kind kind = { on_answer, on_answer_text, on_refusal,
						  .is_awaited = is_awaited };
	struct scpi_socket *server = context;
	struct asking *asking = allocate(sizeof(*asking));

	*asking = (struct asking){ { &kind, .requester = &server->requester }, server, question };
	request_dispatch(&asking->request, server->bsc->rpc.tables, question_methods[question],
			 params, server->bsc);
}

static void notify(struct requester *requester, const char *method, json_t *params,
		   bool passing UNUSED)
{
	struct scpi_socket *server =
		(void *)((char *)requester - offsetof(struct scpi_socket, requester));

	if (strcmp(method, "call.ended") == 0) {
		instrument_lose_call(&server->instrument,
				     json_string_value(json_object_get(params, "reason")));
		wake(server);
	}
}

static void drop(struct script *script)
{
	TAILQ_REMOVE(&script->server->scripts, script, entry);
	script->server->count--;
	bufferevent_free(script->stream);
	free(script);
}

/* False if no whole line has come. What is left at the end counts as one. */
static bool take_line(struct script *script)
{
	struct evbuffer *input = bufferevent_get_input(script->stream);
	struct instrument *instrument = &script->server->instrument;
	const ev_ssize_t end = evbuffer_search(input, "\n", 1, NULL).pos;
	const size_t length = end < 0 ? evbuffer_get_length(input) : (size_t)end;
	char *text = script->message.text;

	if (end < 0 && length <= SCPI_MAX_LINE && !(script->has_ended && length)) {
		return false;
	}
	/* Any web page can make a browser send its own lines to loopback, as the body of this. */
	if (length >= strlen(WEB_REQUEST) && memcmp(evbuffer_pullup(input, strlen(WEB_REQUEST)),
						    WEB_REQUEST, strlen(WEB_REQUEST)) == 0) {
		script->has_ended = true;
		bufferevent_disable(script->stream, EV_READ);
		evbuffer_drain(input, evbuffer_get_length(input));
		return false;
	}
	script->message = (struct scpi_message){ 0 };
	if (!script->skips_line && length > SCPI_MAX_LINE) {
		instrument_complain(instrument, SCPI_INPUT_OVERRUN, NULL);
	} else if (!script->skips_line) {
		evbuffer_copyout(input, text, length);
	}
	if (!script->skips_line && length <= SCPI_MAX_LINE && strlen(text) < length) {
		instrument_complain(instrument, SCPI_SYNTAX, NULL);
		*text = 0;
	}
	evbuffer_drain(input, length + 1);
	script->skips_line = end < 0;
	return true;
}

/* True if it has done anything. */
static bool serve(struct script *script)
{
	struct evbuffer *output = bufferevent_get_output(script->stream);
	struct buffer reply = { 0 };
	unsigned count = 0;

	for (; count < COMMANDS_PER_TURN; count++) {
		script->has_message = script->has_message || take_line(script);
		if (!script->has_message ||
		    (!script->is_deaf &&
		     evbuffer_get_length(output) + reply.size > MAX_UNREAD_OCTETS)) {
			break;
		}
		const enum scpi_progress progress =
			instrument_step(&script->server->instrument, &script->message, &reply);

		if (progress == SCPI_WAITS) {
			break;
		}
		script->has_message = progress != SCPI_DONE;
	}
	if (reply.size && !script->is_deaf) {
		evbuffer_add(output, buffer_data(&reply), reply.size);
	}
	buffer_release(&reply);
	if (!count && script->has_ended && !script->has_message &&
	    (script->is_deaf || !evbuffer_get_length(output))) {
		drop(script);
	}
	return count;
}

static void on_timer(evutil_socket_t fd UNUSED, short what UNUSED, void *context)
{
	struct scpi_socket *server = context;
	struct instrument *instrument = &server->instrument;
	struct script *next;
	bool goes_on = false;

	instrument->now_ms = monotonic_us() / 1000;

	const int64_t deadline_ms = instrument_advance(instrument);

	for (struct script *script = TAILQ_FIRST(&server->scripts); script; script = next) {
		next = TAILQ_NEXT(script, entry);
		goes_on |= serve(script);
	}
	if (goes_on) {
		wake(server);
	} else if (deadline_ms != INSTRUMENT_NEVER && !evtimer_pending(server->timer, NULL)) {
		timer_set(server->timer, (deadline_ms - instrument->now_ms) * 1000);
	}
}

static void on_traffic(struct bufferevent *stream UNUSED, void *context)
{
	wake(((struct script *)context)->server);
}

/* Reading pauses while more than a line waits. */
static void on_input(struct evbuffer *input, const struct evbuffer_cb_info *info UNUSED,
		     void *context)
{
	struct script *script = context;

	if (evbuffer_get_length(input) > SCPI_MAX_LINE) {
		bufferevent_disable(script->stream, EV_READ);
	} else if (!script->has_ended) {
		bufferevent_enable(script->stream, EV_READ);
	}
}

static void on_event(struct bufferevent *stream UNUSED, short what, void *context)
{
	struct script *script = context;

	script->has_ended |= (what & BEV_EVENT_READING) != 0;
	script->is_deaf |= (what & BEV_EVENT_ERROR) != 0 || (what & BEV_EVENT_WRITING) != 0;
	wake(script->server);
}

/* One that has hung up may still wait for a result, but gives way. */
static bool make_room(struct scpi_socket *server)
{
	struct script *script = TAILQ_FIRST(&server->scripts);

	while (script && !script->has_ended) {
		script = TAILQ_NEXT(script, entry);
	}
	if (script) {
		drop(script);
	}
	return server->count < MAX_CLIENTS;
}

static void on_accept(int fd, const struct sockaddr *from, socklen_t size, void *context)
{
	struct scpi_socket *server = context;
	struct address address = { .size = size };

	memcpy(&address, from, MIN(address.size, sizeof(address.v6)));
	if (!config_allows(&server->bsc->core.config, &address) ||
	    (server->count == MAX_CLIENTS && !make_room(server))) {
		evutil_closesocket(fd);
		return;
	}
	struct script *script = allocate(sizeof(*script));

	setsockopt(fd, IPPROTO_TCP, TCP_NODELAY, &(int){ 1 }, sizeof(int));
	setsockopt(fd, SOL_SOCKET, SO_KEEPALIVE, &(int){ 1 }, sizeof(int));
	script->server = server;
	script->address = address;
	script->stream = must_have(
		bufferevent_socket_new(server->bsc->core.loop, fd, BEV_OPT_CLOSE_ON_FREE));
	bufferevent_setcb(script->stream, on_traffic, on_traffic, on_event, script);
	evbuffer_add_cb(bufferevent_get_input(script->stream), on_input, script);
	bufferevent_enable(script->stream, EV_READ);
	TAILQ_INSERT_TAIL(&server->scripts, script, entry);
	server->count++;
}

bool scpi_socket_open(struct bsc *bsc, struct error *error)
{
	struct scpi_config *config = &bsc->core.config.scpi;
	char address[ADDRESS_TEXT_SIZE];

	if (!config->listen.size) {
		return true;
	}
	const int fd = system_listen(&config->listen, SOCK_STREAM);

	if (fd < 0) {
		const char *cause = strerror(errno);

		return fail(error, "scpi: cannot listen on %s: %s",
			    address_format(&config->listen, address), cause);
	}
	struct scpi_socket *server = allocate(sizeof(*server));

	*server = (struct scpi_socket){
		bsc,
		{ config, ask, .context = server },
		{ notify, .owner = "scpi" },
		acceptor_new(bsc->core.loop, fd, on_accept, server),
		.timer = evtimer_new(bsc->core.loop, on_timer, server),
	};
	TAILQ_INIT(&server->scripts);
	instrument_open(&server->instrument);
	bsc->scpi = server;
	return true;
}

static void drop_all(struct scpi_socket *server, bool but_allowed)
{
	struct script *next;

	for (struct script *script = TAILQ_FIRST(&server->scripts); script; script = next) {
		next = TAILQ_NEXT(script, entry);
		if (!but_allowed || !config_allows(&server->bsc->core.config, &script->address)) {
			drop(script);
		}
	}
}

void scpi_socket_reconfigure(struct scpi_socket *server)
{
	if (server) {
		drop_all(server, true);
	}
}

void scpi_socket_close(struct scpi_socket *server)
{
	if (server) {
		drop_all(server, false);
		requester_leave(&server->requester);
		instrument_close(&server->instrument);
		acceptor_free(server->acceptor);
		event_free(server->timer);
		free(server);
	}
}
