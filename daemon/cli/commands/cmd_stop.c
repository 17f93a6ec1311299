/* stop: ends runs and studies early. */
#include <stdio.h>
#include <strings.h>

#include "daemon/cli/commands/commands.h"
#include "daemon/cli/output.h"
#include "daemon/cli/runs/follow.h"
#include "daemon/cli/stored/source.h"
#include "daemon/common/figures.h"

/* As the method `stop` answers. */
static json_t *named_ids(const struct invocation *invocation, struct error *error)
{
	json_auto_t *named =
		json_pack("{s[] s[] si si}", "runs", "studies", "waiting", 0, "held", 0);

	for (size_t i = 0; i < invocation->word_count; i++) {
		struct stored_id id;

		if (!parse_stored_id(invocation->words[i], &id, error)) {
			return NULL;
		}
		json_array_append_new(json_object_get(named, id.is_study ? "studies" : "runs"),
				      json_integer(id.number));
	}
	return json_incref(named);
}

static enum exit_status print_runs(struct client *client, const json_t *ids, bool json)
{
	struct listing listing = { .style = LISTING_JSON };
	const struct follow_request request = { ids, "run.wait", list_run, .context = &listing };

	if (!json) {
		listing.style = json_array_size(ids) > 1 ? LISTING_HISTORY : LISTING_RESULT;
	}
	enum exit_status status = follow_runs(client, &request);

	return exit_worst(status, listing_finish(&listing));
}

static enum exit_status print_study(struct client *client, json_t *id, bool json)
{
	json_auto_t *study = NULL;
	const enum exit_status status =
		client_call(client, "study.wait", json_pack("{sO}", "id", id), &study);
	struct error error;
	const struct unpacker from = unpack_start(study, &error);

	if (study && json) {
		print_json(study);
	} else if (study) {
		print_field("Study", "s%s, %s %s: %s", scalar(id).text, unpack_text(from, "kind"),
			    unpack_text(from, "name"), unpack_text(from, "status"));
	}
	return exit_worst(status, complain_of_answer(from));
}

/* After `stop all`, every line of --json is a run. */
static enum exit_status print_stopped(struct client *client, const json_t *stopped, bool all,
				      const struct invocation *invocation)
{
	struct error error;
	const struct unpacker from = unpack_start(stopped, &error);
	const json_t *runs = unpack_array(from, "runs").value;
	const json_t *studies = unpack_array(from, "studies").value;
	const long long waiting = unpack_count(from, "waiting");
	const long long held = unpack_count(from, "held");

	if (!unpack_ok(from)) {
		return complain_of_answer(from);
	}
	enum exit_status status = print_runs(client, runs, invocation->json);

	client->patient = true;
	for (size_t i = 0; i < json_array_size(studies) && !(all && invocation->json); i++) {
		status = exit_worst(
			status, print_study(client, json_array_get(studies, i), invocation->json));
	}
	if (!invocation->json && held) {
		print_field("Released", "%lld held call%s", held, held == 1 ? "" : "s");
	}
	if (!invocation->json && waiting) {
		print_field("Queue", "%lld waiting run%s taken out", waiting,
			    waiting == 1 ? "" : "s");
	} else if (!invocation->json && !held && !json_array_size(runs) &&
		   !json_array_size(studies)) {
		puts(flag_value(invocation, "everyone") ? "No call is in progress."
							: "No call is in progress for you; "
							  "--everyone stops those of others too.");
	}
	return status;
}

static enum exit_status stop(const struct invocation *invocation)
{
	const bool all =
		invocation->word_count == 1 && strcasecmp(invocation->words[0], "all") == 0;
	const bool everyone = flag_value(invocation, "everyone");
	enum exit_status status = EXIT_OK;
	struct client client;
	struct error error;
	json_auto_t *stopped = all ? NULL : named_ids(invocation, &error);
	const json_t *studies = json_object_get(stopped, "studies");

	if (everyone && !all) {
		return complain(EXIT_USAGE,
				"--everyone goes with 'stop all'; an id may be anyone's");
	}
	if ((!all && !stopped) || !client_open(&client, invocation->socket, &error)) {
		return complain_of(&error);
	}
	for (size_t i = 0; i < json_array_size(studies); i++) {
		client_notify(&client, "study.stop",
			      json_pack("{sO}", "id", json_array_get(studies, i)));
	}
	stop_runs(&client, json_object_get(stopped, "runs"), 0);
	if (all) {
		status = client_call(&client, "stop",
				     json_pack("{ss}", "of", everyone ? "everyone" : "owner"),
				     &stopped);
	}
	if (status == EXIT_OK) {
		status = print_stopped(&client, stopped, all, invocation);
	}
	client_close(&client);
	return status;
}

static const struct flag stop_flags[] = {
	{ "everyone", NULL, "with all: those of every user, and not only your own", 0 },
	{ 0 },
};

const struct command command_stop = {
	.name = "stop",
	.words = "ID... | all",
	.min_words = 1,
	.max_words = ANY_NUMBER,
	.summary = "end runs or studies early and print what they measured",
	.details = "Ends runs early. Each keeps the segments that it has counted, is stored as\n"
		   "'stopped' and is printed. A run that has already ended stays as it is.\n"
		   "A study's id is written as s7, and stopping one of its runs stops it too.\n"
		   "'all' stops all that you have started, and all that you have in the queue.\n",
	.examples = "tbsc stop 17\n"
		    "tbsc stop s7\n"
		    "tbsc stop all\n",
	.flags = stop_flags,
	.run = stop,
};
