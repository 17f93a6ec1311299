#include "daemon/bsc/reload.h"

#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

#include "daemon/bsc/cells.h"
#include "daemon/bsc/connection.h"
#include "daemon/bsc/manager.h"
#include "daemon/bsc/scpi_socket.h"
#include "daemon/common/forms.h"
#include "daemon/common/log.h"
#include "daemon/common/system.h"
#include "engines/base/buffer.h"

struct reloader {
	struct bsc *bsc;
	const char *path;
	/* As the file had them at the start, perhaps with port 0. */
	struct address listen;
	struct address metrics;
	struct address scpi;
	struct event *hangup;
	char remark[96];

	/* The disk and the lookup of a host name can block, so a thread reads the file. */
	struct workers *reader;
	struct job job;
	bool reading;
	bool loaded;
	struct config fresh;
	struct error error;

	/* Whoever asks during a reading may have edited since it began, and so gets the next. */
	struct buffer askers; /* of struct request pointers; NULL for a signal */
	size_t served;	      /* how many of them the reading is for */
	bool closing;
};

static void swap_texts(char **a, char **b)
{
	char *first = *a;

	*a = *b;
	*b = first;
}

/* Puts back what cannot change in a running daemon, and returns the keys that wanted to. */
static json_t *keep_fixed(const struct reloader *reloader, struct config *fresh, struct config *old)
{
	const struct {
		const char *key;
		bool same;
	} fixed[] = {
		{ "listen", address_equal(&fresh->listen, &reloader->listen) ||
				    address_equal(&fresh->listen, &old->listen) },
		{ "control", strcmp(fresh->control, old->control) == 0 },
		{ "database", strcmp(fresh->database, old->database) == 0 },
		{ "threads", (fresh->threads ? fresh->threads : system_cores()) == old->threads },
		{ "metrics", address_equal(&fresh->metrics, &reloader->metrics) ||
				     address_equal(&fresh->metrics, &old->metrics) },
		{ "scpi", address_equal(&fresh->scpi.listen, &reloader->scpi) ||
				  address_equal(&fresh->scpi.listen, &old->scpi.listen) },
	};
	json_t *keys = json_array();

	for (size_t i = 0; i < ARRAY_SIZE(fixed); i++) {
		if (!fixed[i].same) {
			json_array_append_new(keys, json_string(fixed[i].key));
		}
	}
	fresh->listen = old->listen;
	fresh->metrics = old->metrics;
	fresh->scpi.listen = old->scpi.listen;
	fresh->threads = old->threads;
	swap_texts(&fresh->control, &old->control);
	swap_texts(&fresh->database, &old->database);
	return keys;
}

static void remark_on(struct reloader *reloader, const json_t *keys)
{
	reloader->remark[0] = 0;
	for (size_t i = 0; i < json_array_size(keys); i++) {
		size_t used = strlen(reloader->remark);

		snprintf(reloader->remark + used, sizeof(reloader->remark) - used, "%s %s",
			 i ? "," : "a restart is needed for",
			 json_string_value(json_array_get(keys, i)));
	}
}

static json_t *apply(struct reloader *reloader)
{
	struct bsc *bsc = reloader->bsc;
	struct config old = bsc->core.config;
	json_t *keys = keep_fixed(reloader, &reloader->fresh, &old);

	bsc->core.config = reloader->fresh;
	connections_reconfigure(bsc, &old);
	cells_reconfigure(bsc, &old);
	scpi_socket_reconfigure(bsc->scpi);
	config_release(&old);
	remark_on(reloader, keys);
	log_line(*reloader->remark ? LOG_WARNING : LOG_NOTICE, "reloaded %s%s%s", reloader->path,
		 *reloader->remark ? "; " : "", reloader->remark);
	return json_pack("{so so}", "file", form_text(reloader->path), "needs_restart", keys);
}

static struct request *take_asker(struct reloader *reloader)
{
	void *request;

	memcpy(&request, buffer_data(&reloader->askers), sizeof(request));
	buffer_consume(&reloader->askers, sizeof(request));
	return request;
}

static void start_reading(struct reloader *reloader)
{
	if (!reloader->reading && !reloader->closing && reloader->askers.size) {
		reloader->reading = true;
		reloader->served = reloader->askers.size / sizeof(void *);
		workers_submit(reloader->reader, &reloader->job, false);
	}
}

static void read_file(void *context, unsigned thread UNUSED)
{
	struct reloader *reloader = context;
	struct stat status;

	if (!reloader->path) {
		reloader->loaded = fail(&reloader->error, "tbscd was started without -c FILE");
	} else if (stat(reloader->path, &status) == 0 && !S_ISREG(status.st_mode)) {
		/* A pipe that has been read is empty, which would pass for the defaults. */
		reloader->loaded =
			fail(&reloader->error, "%s: only a regular file can be read again",
			     reloader->path);
	} else {
		reloader->loaded = config_load(&reloader->fresh, reloader->path, &reloader->error);
	}
}

static void on_read(void *context)
{
	struct reloader *reloader = context;
	json_t *result = reloader->loaded ? apply(reloader) : NULL;

	if (!result) {
		reloader->error.code = ERROR_CONFIGURATION;
		error_prefix(&reloader->error, "the old configuration stays: ");
		log_line(LOG_ERR, "%s", reloader->error.text);
		snprintf(reloader->remark, sizeof(reloader->remark), "the last reload was refused");
	}
	manager_report(reloader->bsc->manager);
	for (; reloader->served; reloader->served--) {
		struct request *request = take_asker(reloader);

		if (request && result) {
			request_answer(request, json_incref(result));
		} else if (request) {
			request_refuse(request, &reloader->error);
		}
	}
	json_decref(result);
	reloader->reading = false;
	start_reading(reloader);
}

static void ask(struct reloader *reloader, void *request)
{
	buffer_append(&reloader->askers, &request, sizeof(request));
	start_reading(reloader);
}

static void on_hangup(evutil_socket_t signal UNUSED, short what UNUSED, void *context)
{
	ask(context, NULL);
}

struct reloader *reloader_open(struct bsc *bsc, const char *path)
{
	struct reloader *reloader = allocate(sizeof(*reloader));

	*reloader = (struct reloader){
		.bsc = bsc,
		.path = path,
		.listen = bsc->core.config.listen,
		.metrics = bsc->core.config.metrics,
		.scpi = bsc->core.config.scpi.listen,
		.hangup = evsignal_new(bsc->core.loop, SIGHUP, on_hangup, reloader),
		.reader = workers_new(bsc->core.loop, 1),
		.job = { .work = read_file, .done = on_read, .context = reloader }
	};
	event_add(reloader->hangup, NULL);
	return reloader;
}

void reloader_close(struct reloader *reloader)
{
	reloader->closing = true;
	workers_free(reloader->reader);
	while (reloader->askers.size) {
		struct request *request = take_asker(reloader);

		if (request) {
			request_fail(request, ERROR_UNAVAILABLE, "the daemon is stopping");
		}
	}
	buffer_release(&reloader->askers);
	event_free(reloader->hangup);
	free(reloader);
}

void reload_request(struct request *request, const json_t *params UNUSED, void *context)
{
	ask(((struct bsc *)context)->reloader, request);
}

const char *reloader_remark(const struct reloader *reloader)
{
	return reloader->remark;
}
