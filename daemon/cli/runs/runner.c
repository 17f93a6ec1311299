#include "daemon/cli/runs/runner.h"

#include <signal.h>

#include "config/option_syntax.h"
#include "daemon/common/figures.h"
#include "daemon/common/forms.h"

static enum exit_status open_local(struct runner *runner)
{
	const struct invocation *invocation = runner->invocation;
	const json_t *peer = json_object_get(invocation->options, "peer");
	struct config config;
	struct error error;
	uint32_t esn;

	if (peer && (flag_value(invocation, "esn") || flag_value(invocation, "count"))) {
		const char *text = json_string_value(peer);

		if (text && !same_name(text, "all") && !same_name(text, "only")) {
			return complain(EXIT_USAGE, "give either --peer, or --esn and --count");
		}
	}
	if (!flag_esn(invocation, "esn", &esn, &error) ||
	    !config_load(&config, flag_value(invocation, "config"), &error)) {
		return complain_of(&error);
	}
	if (flag_value(invocation, "esn")) {
		json_object_set_new(invocation->options, "peer", form_esn(esn));
	}
	runner->bench = bench_new(config.defaults, config.profiles, true);
	runner->host =
		(struct host_settings){ invocation->database, .defaults = runner->bench.defaults,
					.profiles = runner->bench.profiles };
	config_release(&config);
	return EXIT_OK;
}

static enum exit_status open_daemon(struct runner *runner)
{
	const struct invocation *invocation = runner->invocation;
	struct error error;

	if (flag_value(invocation, "esn") || flag_value(invocation, "count")) {
		return complain(EXIT_USAGE, "--esn and --count are for --local; choose among the "
					    "daemon's mobiles with --peer ESN");
	}
	if (flag_value(invocation, "config")) {
		return complain(EXIT_USAGE,
				"--config is for --local; the daemon uses its own configuration");
	}
	if (!runner_connect(runner, &error)) {
		runner->refusal = error;
		return complain(EXIT_TROUBLE, "%s (--local needs no daemon)", error.text);
	}
	if (invocation->database && !client_has_database(&runner->client, invocation->database)) {
		return complain(
			EXIT_USAGE,
			"--db %s: the daemon stores runs in its own file; leave out --db, or "
			"add --local",
			invocation->database);
	}
	return EXIT_OK;
}

enum exit_status runner_open(struct runner *runner, const struct invocation *invocation)
{
	*runner = (struct runner){
		.invocation = invocation,
		.local = flag_value(invocation, "local") != NULL,
	};
	if (runner->local && flag_value(invocation, "detach")) {
		return complain(EXIT_USAGE, "--detach needs the daemon; leave out --local");
	}
	/* A reader that has gone must not keep the other runs from being stored. */
	signal(SIGPIPE, SIG_IGN);
	return runner->local ? open_local(runner) : open_daemon(runner);
}

bool runner_connect(struct runner *runner, struct error *error)
{
	if (!runner->connected) {
		runner->connected =
			runner->local
				? client_host(&runner->client, &runner->host, error)
				: client_open(&runner->client, runner->invocation->socket, error);
	}
	return runner->connected;
}

void runner_disconnect(struct runner *runner)
{
	if (runner->connected) {
		client_close(&runner->client);
	}
	runner->connected = false;
}

void runner_close(struct runner *runner)
{
	runner_disconnect(runner);
	bench_release(&runner->bench);
}

enum exit_status runner_open_history(struct runner *runner, const struct invocation *invocation)
{
	struct client daemon;
	struct error error = { 0 };

	*runner = (struct runner){ invocation, .local = invocation->database != NULL,
				   .host = { invocation->database, .may_only_read = true } };
	if (!runner_connect(runner, &error)) {
		return complain(EXIT_TROUBLE, "%s (--db FILE needs no daemon)", error.text);
	}
	if (!runner->local || error.code != ERROR_DATABASE_OWNED ||
	    !client_open(&daemon, invocation->socket, &error)) {
		return EXIT_OK;
	}
	if (client_has_database(&daemon, invocation->database)) {
		client_close(&runner->client);
		runner->client = daemon;
		runner->local = false;
	} else {
		client_close(&daemon);
	}
	return EXIT_OK;
}

void note_rounding(int64_t asked_frames, int64_t frames)
{
	if (asked_frames != frames) {
		note("%lld frame%s rounded up to %lld, a whole number of %d-frame segments",
		     (long long)asked_frames, asked_frames == 1 ? "" : "s", (long long)frames,
		     SEGMENT_FRAMES);
	}
}
