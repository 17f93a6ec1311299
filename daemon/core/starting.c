#include "daemon/core/starting.h"

#include <inttypes.h>
#include <stdlib.h>

#include "config/option_syntax.h"
#include "daemon/common/forms.h"
#include "daemon/common/log.h"
#include "daemon/common/system.h"
#include "daemon/core/builtin.h"
#include "daemon/core/conform.h"
#include "daemon/core/live_cell.h"
#include "daemon/core/session.h"

/* While the database fails, results wait in memory. */
#define MAX_UNSTORED_RUNS 10000
#define SEE_PEERS "; 'tbsc peers' lists the mobiles and their runs"

static bool check_interface(const struct registration *mobile, const struct run_options *options,
			    struct error *error)
{
	if (options->interface != INTERFACE_OF_PEER && options->interface != mobile->interface) {
		return fail_key(error, "level",
				"mobile 0x%08" PRIx32 " has registered for %s, not %s; leave the "
				"level out, or start the peer at level %s",
				mobile->esn, interface_names[mobile->interface],
				interface_names[options->interface],
				interface_names[options->interface]);
	}
	if (options->service && live_cell_of(mobile) && !runs_on_air(options)) {
		return fail(error,
			    "peer: mobile 0x%08" PRIx32 " is at level samples and others are not, "
			    "so they cannot share a run's options; give an ESN",
			    mobile->esn);
	}
	struct run_options as_registered = *options;

	as_registered.interface = mobile->interface;
	/* A conformance case brings its own configuration, and works with either interface. */
	return !options->service || run_options_check(&as_registered, error);
}

/* Narrows `mobiles`, which holds every registered one, to those that the options choose. */
static bool choose_registered(struct core *core, const struct run_options *options,
			      struct registration **mobiles, size_t *count, struct error *error)
{
	*count = core->registration_count;
	if (options->peer == PEER_ESN) {
		*count = 1;
		mobiles[0] = registry_find(core, options->esn);
		if (!mobiles[0]) {
			return fail(error,
				    "no peer has registered ESN 0x%08" PRIx32 SEE_PEERS
				    ", and tbsc-peer adds one",
				    options->esn);
		}
	}
	if (*count == 0) {
		return fail(error, "no peer is registered; tbsc-peer adds one");
	}
	for (size_t i = 0; i < *count; i++) {
		if (mobiles[i]->connection->barred && live_cell_of(mobiles[i])) {
			return fail(error, "a reload has changed %s, which takes no more runs",
				    mobiles[i]->connection->address);
		}
		if (mobiles[i]->connection->barred) {
			return fail(error,
				    "the peer of mobile 0x%08" PRIx32 " is no longer in allow",
				    mobiles[i]->esn);
		}
		if (mobiles[i]->session && !session_is_run(mobiles[i]->session)) {
			return fail(error, "mobile 0x%08" PRIx32 " is busy with a conformance case",
				    mobiles[i]->esn);
		}
		if (mobiles[i]->session) {
			return fail(error,
				    "mobile 0x%08" PRIx32 " is busy with run %" PRId64 SEE_PEERS,
				    mobiles[i]->esn, mobiles[i]->session->live.report.id);
		}
		if (!check_interface(mobiles[i], options, error)) {
			return false;
		}
	}
	if (core->session_count + *count > core->config.max_calls) {
		return fail(error,
			    "%zu more beside the %zu calls in progress would pass max-calls (%u)",
			    *count, core->session_count, core->config.max_calls);
	}
	return true;
}

/* A new array of idle mobiles; or NULL, and then the request has been refused. */
static struct registration **choose_mobiles(struct core *core, struct request *request,
					    const struct run_options *options, size_t *count)
{
	struct error error;

	if (core->builtin) {
		*count = core->builtin->count;
		return builtin_mobiles(core->builtin, options);
	}
	struct registration **mobiles =
		options->peer == PEER_ESN ? allocate(sizeof(void *)) : registry_list(core);

	if (choose_registered(core, options, mobiles, count, &error)) {
		return mobiles;
	}
	free(mobiles);
	error.code = ERROR_UNAVAILABLE;
	request_refuse(request, &error);
	return NULL;
}

/* Calls in progress count too, since each ends in a result. */
static bool can_hold_results(struct core *core, size_t count)
{
	const struct session *session;

	if (core->builtin || !recorder_error(core->recorder)) {
		return true;
	}
	TAILQ_FOREACH (session, &core->sessions, entry) {
		count += session_is_run(session) &&
			 !recorder_find_unstored(core->recorder, session->live.report.id);
	}
	return recorder_unstored(core->recorder) + count <= MAX_UNSTORED_RUNS;
}

struct started {
	struct request *request;
	json_t *result;
};

/* Ids are given out only after their write, which even if it fails keeps them from a second use. */
static void on_started(const char *error, void *context)
{
	struct started *started = context;

	if (error) {
		json_object_set_new(started->result, "storage_error", form_text(error));
	}
	request_answer(started->request, started->result);
	free(started);
}

static void log_start_of(const struct live_run *first, size_t count)
{
	char *text = form_dump_new(options_to_json(&first->options));

	log_run(LOG_INFO, first->report.id, first->report.esn, "started%s: %s",
		count > 1 ? " as the first of a group" : "", text);
	free(text);
}

static json_t *start_sessions(struct registration **mobiles, size_t count,
			      const struct run_options *options)
{
	json_t *ids = json_array();

	for (size_t i = 0; i < count; i++) {
		json_array_append_new(
			ids, json_integer(session_start(mobiles[i], options)->live.report.id));
	}
	if (log_is_on()) {
		log_start_of(&mobiles[0]->session->live, count);
	}
	return ids;
}

/* Samples imply other options, so they must be known before those are resolved. */
static enum peer_interface interface_of(const struct run_options *options, const void *context)
{
	const struct core *core = context;
	const struct registration *mobile = registry_find(core, options->esn);
	const struct live_cell *cell;
	size_t on_cells = 0;

	if (options->peer == PEER_ESN) {
		return mobile && live_cell_of(mobile) ? INTERFACE_SAMPLES : INTERFACE_OF_PEER;
	}
	LIST_FOREACH (cell, &core->cells, entry) {
		LIST_FOREACH (mobile, &cell->common.registrations, entry) {
			on_cells += !cell->is_private;
		}
	}
	return on_cells && on_cells == core->registration_count ? INTERFACE_SAMPLES
								: INTERFACE_OF_PEER;
}

struct session *start_runs(struct core *core, struct request *request, const json_t *params)
{
	struct option_context given = { core->config.defaults,
					core->config.profiles,
					core->builtin ? RUN_CLOCK_FAST : RUN_CLOCK_REAL,
					system_random(),
					system_frame(),
					INTERFACE_OF_PEER,
					interface_of,
					core };
	struct run_options options;
	struct error error;
	struct session *first = NULL;
	int64_t asked_frames;
	size_t count;

	if (!options_resolve(params, &given, &options, &asked_frames, &error)) {
		request_refuse(request, &error);
		return NULL;
	}
	if (options.peer == PEER_ONLY && core->registration_count > 1) {
		fail_key(&error, "peer", "%zu mobiles are registered, so give an ESN or all",
			 core->registration_count);
		request_refuse(request, &error);
		return NULL;
	}
	struct registration **mobiles = choose_mobiles(core, request, &options, &count);

	if (!mobiles) {
		return NULL;
	}
	if (!can_hold_results(core, count)) {
		request_fail(request, ERROR_STORAGE,
			     "the daemon would pass its limit of %d runs that it cannot store: %s",
			     MAX_UNSTORED_RUNS, recorder_error(core->recorder));
	} else if (!live_cells_dial(mobiles, count, &options, &error)) {
		request_refuse(request, &error);
	} else {
		struct started *started = allocate(sizeof(*started));
		json_t *ids = start_sessions(mobiles, count, &options);

		first = mobiles[0]->session;
		options.interface = mobiles[0]->interface;
		started->request = request;
		started->result = json_pack("{sO so so sI}", "id", json_array_get(ids, 0), "ids",
					    ids, "options", options_to_json(&options),
					    "asked_frames", (json_int_t)asked_frames);
		session_sync(mobiles[count - 1]->session, on_started, started);
	}
	free(mobiles);
	return first;
}

void start_run(struct request *request, const json_t *params, void *context)
{
	start_runs(context, request, params);
}

static bool read_conform_peer(const struct core *core, const json_t *peer,
			      struct run_options *options, struct error *error)
{
	if (json_is_string(peer)) {
		options->peer = PEER_ESN;
		return parse_esn(json_string_value(peer), &options->esn, error);
	}
	if (peer) {
		return fail(error, "expected an ESN as a string, such as \"0x9f000307\"");
	}
	return core->registration_count <= 1 ||
	       fail(error, "%zu mobiles are registered, so give an ESN", core->registration_count);
}

void start_case(struct request *request, const json_t *params, void *context)
{
	struct core *core = context;
	const char *name = json_string_value(json_object_get(params, "case"));
	const struct conform_case *which = name ? case_find(name) : NULL;
	struct run_options options = { .peer = PEER_ONLY,
				       .phy = PHY_CODED,
				       .interface = INTERFACE_OF_PEER };
	struct error error;
	size_t count;

	if (!which) {
		fail_key(&error, "case", "expected a name from 'tbsc conform --list'");
		request_refuse(request, &error);
		return;
	}
	if (!read_conform_peer(core, json_object_get(params, "peer"), &options, &error)) {
		blame(&error, "peer");
		request_refuse(request, &error);
		return;
	}
	struct registration **mobiles = choose_mobiles(core, request, &options, &count);

	if (mobiles) {
		conform_start(mobiles[0], which, request);
	}
	free(mobiles);
}
