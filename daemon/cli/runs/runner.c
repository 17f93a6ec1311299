#include "daemon/cli/runs/runner.h"

#include <signal.h>
#include <stdlib.h>

#include "config/option_syntax.h"
#include "daemon/cli/output.h"
#include "daemon/cli/runs/follow.h"
#include "daemon/cli/text/figures.h"
#include "daemon/common/system.h"

static enum exit_status open_local(struct runner *runner)
{
	struct config config;
	struct error error;

	runner->mobile_count = 1;
	runner->esn = RUN_DEFAULT_ESN;
	if (!flag_esn(runner->invocation, "esn", &runner->esn, &error) ||
	    !config_load(&config, flag_value(runner->invocation, "config"), &error)) {
		return complain_of(&error);
	}
	runner->defaults = json_incref(config.defaults);
	runner->profiles = json_incref(config.profiles);
	runner->host = (struct host_settings){ runner->invocation->database, runner->defaults,
					       .profiles = runner->profiles };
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
		.seed = system_random() & OPTION_MAX_SEED,
		.frame = system_frame(),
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
	json_decref(runner->defaults);
	json_decref(runner->profiles);
	json_decref(runner->peers);
	free(runner->mobiles);
}

enum exit_status runner_begin(struct runner *runner, const struct invocation *invocation)
{
	enum exit_status status = runner_open(runner, invocation);
	json_auto_t *config = NULL;
	struct error error;

	follow_catch_signals();
	if (status != EXIT_OK || runner->local) {
		return status;
	}
	status = client_call(&runner->client, "defaults", NULL, &config);
	if (status == EXIT_OK) {
		status = client_call(&runner->client, "peers", NULL, &runner->peers);
	}
	runner->defaults = json_incref(json_object_get(config, "defaults"));
	runner->profiles = json_incref(json_object_get(config, "profiles"));

	const struct unpacker peers = unpack_start(runner->peers, &error);

	runner->mobiles = mobiles_decode(peers);
	runner->mobile_count = unpack_size(peers);
	runner->esn = runner->mobiles[0].esn;
	return exit_worst(status, complain_of_answer(peers));
}

static bool choose_mobile(const struct runner *runner, const json_t *layer,
			  struct run_options *options, struct error *error)
{
	const struct invocation *invocation = runner->invocation;

	if (options->peer == PEER_ESN && json_is_string(json_object_get(layer, "peer")) &&
	    (flag_value(invocation, "esn") || flag_value(invocation, "count"))) {
		return fail(error, "give either --peer, or --esn and --count");
	}
	if (options->peer == PEER_ESN && !flag_value(invocation, "esn")) {
		return true;
	}
	if (runner->mobile_count > 1) {
		return fail_key(error, "peer", "%zu mobiles are registered, so give an ESN",
				runner->mobile_count);
	}
	/* With none, the daemon says so when the run is to start. */
	options->peer = runner->mobile_count ? PEER_ESN : PEER_ONLY;
	options->esn = runner->esn;
	return true;
}

static enum peer_interface interface_of(const struct run_options *options, const void *context)
{
	const struct runner *runner = context;

	for (size_t i = 0; runner->mobiles && i < runner->mobile_count; i++) {
		if (options->peer == PEER_ESN ? runner->mobiles[i].esn == options->esn
					      : runner->mobile_count == 1) {
			return runner->mobiles[i].interface;
		}
	}
	return INTERFACE_OF_PEER;
}

struct option_context runner_context(const struct runner *runner, enum run_clock clock)
{
	return (struct option_context){ runner->defaults,
					runner->profiles,
					clock,
					runner->seed,
					runner->frame,
					runner->local ? INTERFACE_FRAMES : INTERFACE_OF_PEER,
					interface_of,
					runner };
}

bool runner_resolve(struct runner *runner, const json_t *layer, enum run_clock clock,
		    struct run_options *options, struct error *error)
{
	const struct option_context context = runner_context(runner, clock);
	int64_t asked_frames;

	if (!options_resolve(layer, &context, options, &asked_frames, error)) {
		return false;
	}
	if (asked_frames != options->frames) {
		runner->asked_frames = asked_frames;
		runner->rounded_frames = options->frames;
	}
	return choose_mobile(runner, layer, options, error);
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

bool runner_starts_now(const struct runner *runner, const struct run_options *options)
{
	return options->clock == RUN_CLOCK_REAL && options->start_frame == runner->frame;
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
	note_rounding(runner->asked_frames, runner->rounded_frames);
}

struct phrase new_group_name(const char *kind)
{
	return phrase_of("%s-%08x", kind, (unsigned)system_random());
}
