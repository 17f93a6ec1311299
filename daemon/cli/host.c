#include "daemon/cli/host.h"

#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "daemon/common/system.h"
#include "daemon/core/history.h"
#include "daemon/core/methods.h"
#include "daemon/core/request.h"
#include "daemon/core/studies.h"

struct host {
	struct requester requester; /* first, so that it leads back to the host */
	struct client *client;
	struct core core;
	struct builtin mobiles;
	struct event *timeout;
	bool timed_out;
};

struct host_request {
	struct request common;
	struct client *client;
	int64_t id; /* 0 for a notification */
};

static bool is_awaited(const struct request *request)
{
	return ((const struct host_request *)request)->id;
}

static void finish(struct request *common, struct answer answer)
{
	struct host_request *request = (struct host_request *)common;

	answer.id = request->id;
	if (answer.id) {
		buffer_append(&request->client->answers, &answer, sizeof(answer));
	} else {
		json_decref(answer.result);
	}
	free(request);
}

static void answer(struct request *request, json_t *result)
{
	finish(request, (struct answer){ .result = json_incref(result) });
}

static void answer_text(struct request *request, const char *result)
{
	finish(request, (struct answer){ .result = json_loads(result, JSON_DECODE_ANY, NULL) });
}

static void refuse(struct request *request, const struct error *error)
{
	finish(request, (struct answer){ .refusal = *error });
}

static void notify(struct requester *requester, const char *method, json_t *params,
		   bool passing UNUSED)
{
	struct answer news = { .result = json_incref(params) };

	snprintf(news.method, sizeof(news.method), "%s", method);
	buffer_append(&((struct host *)requester)->client->answers, &news, sizeof(news));
}

void host_call(struct client *client, int64_t id, const char *method, json_t *parameters)
{
	static const struct request_kind kind = { answer, answer_text, refuse, is_awaited, NULL };
	static const struct method *const tables[] = { core_methods, study_methods, history_methods,
						       NULL };
	struct host_request *request = allocate(sizeof(*request));

	*request = (struct host_request){ { &kind, .requester = &client->host->requester },
					  client,
					  id };
	parameters = parameters ? parameters : json_object();
	request_dispatch(&request->common, tables, method, parameters, &client->host->core);
	json_decref(parameters);
}

static void on_timeout(evutil_socket_t fd UNUSED, short what UNUSED, void *context)
{
	((struct host *)context)->timed_out = true;
}

void host_run(struct client *client, int timeout_ms)
{
	struct host *host = client->host;

	host->timed_out = false;
	timer_set(host->timeout, (int64_t)timeout_ms * 1000);
	while (!client->answers.size && !host->timed_out) {
		event_base_loop(host->core.loop, EVLOOP_ONCE);
	}
}

bool client_host(struct client *client, const struct host_settings *settings, struct error *error)
{
	struct host *host = allocate(sizeof(*host));

	*client = (struct client){ .socket = -1, .host = host, .patient = true };
	host->client = client;
	host->requester.notify = notify;
	requester_set_user(&host->requester, geteuid());
	host->core.config.defaults = settings->defaults;
	host->core.config.profiles = settings->profiles;
	host->core.loop = system_event_loop();
	host->core.observer = settings->observer;
	host->mobiles = settings->mobiles;
	host->mobiles.count = MAX(host->mobiles.count, 1);
	host->timeout = evtimer_new(host->core.loop, on_timeout, host);
	builtin_open(&host->mobiles, &host->core);
	core_open(&host->core);
	*error = (struct error){ 0 };
	if (!settings->database ||
	    core_open_database(&host->core, settings->database,
			       settings->may_only_read ? STORE_WRITE_AT_ONCE : STORE_WRITE,
			       error)) {
		return true;
	}
	if (settings->may_only_read) {
		host->core.history_path = copy_text(settings->database);
		return true;
	}
	host_close(client);
	return false;
}

void host_close(struct client *client)
{
	struct host *host = client->host;

	core_close(&host->core);
	requester_leave(&host->requester);
	event_free(host->timeout);
	event_base_free(host->core.loop);
	free(host);
}
