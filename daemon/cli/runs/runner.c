#include "daemon/cli/runs/runner.h"

#include <signal.h>
#include <stdlib.h>

#include "config/option_syntax.h"
#include "daemon/cli/output.h"
#include "daemon/cli/runs/follow.h"
#include "daemon/common/figures.h"
#include "daemon/common/forms.h"
#include "daemon/common/system.h"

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
	runner->host = (struct host_settings){ invocation->database, runner->bench.defaults,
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

enum exit_status runner_begin(struct runner *runner, const struct invocation *invocation)
{
	enum exit_status status = runner_open(runner, invocation);
	json_auto_t *config = NULL;
	json_auto_t *answer = NULL;
	struct error error;

	follow_catch_signals();
	if (status != EXIT_OK || runner->local) {
		return status;
	}
	status = client_call(&runner->client, "defaults", NULL, &config);
	if (status == EXIT_OK) {
		status = client_call(&runner->client, "peers", NULL, &answer);
	}
	const struct unpacker peers = unpack_start(answer, &error);
	struct registered_mobile *mobiles = mobiles_decode(peers);
	struct bench *bench = &runner->bench;

	*bench = bench_new(json_object_get(config, "defaults"), json_object_get(config, "profiles"),
			   false);
	bench->registered_count = unpack_size(peers);
	bench->registered = allocate((bench->registered_count + 1) * sizeof(*bench->registered));
	for (size_t i = 0; i < bench->registered_count; i++) {
		bench->registered[i] =
			(struct known_mobile){ mobiles[i].esn, mobiles[i].interface };
	}
	free(mobiles);
	return exit_worst(status, complain_of_answer(peers));
}

size_t runner_calls_at_once(const struct runner *runner, const struct run_options *options)
{
	if (!runner->local) {
		return 1;
	}
	/* No more than there are workers, so that the first end early. */
	return options->clock == RUN_CLOCK_REAL && !runs_on_air(options) ? SIZE_MAX
									 : builtin_threads(options);
}

void note_rounding(int64_t asked_frames, int64_t frames)
{
	if (asked_frames != frames) {
		note("%lld frame%s rounded up to %lld, a whole number of %d-frame segments",
		     (long long)asked_frames, asked_frames == 1 ? "" : "s", (long long)frames,
		     SEGMENT_FRAMES);
	}
}

void runner_note_rounding(struct runner *runner)
{
	note_rounding(runner->bench.asked_frames, runner->bench.rounded_frames);
}

struct phrase new_group_name(const char *kind)
{
	return phrase_of("%s-%08x", kind, (unsigned)system_random());
}
