#include "daemon/cli/series/sweep_resume.h"

#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

#include "daemon/cli/series/series.h"
#include "daemon/cli/stored/source.h"
#include "daemon/common/forms.h"
#include "engines/base/siphash.h"
#include "engines/setup/model.h"

struct resumer {
	struct sweep_job *job;
	/* What the command left open differs from one go to the next. */
	bool seed_is_open;
	bool start_is_open;
	struct source source;
	enum exit_status status;
	json_t *places; /* of the requests, by key */
	json_t *found;	/* their complete runs, newest first */
};

static struct resumer resumer_new(const struct sweep_job *job, const struct runner *runner)
{
	struct resumer resumer = { .seed_is_open = true };

	for (size_t i = 0; i < job->count; i++) {
		resumer.seed_is_open &= job->requests[i].seed == runner->seed;
		resumer.start_is_open |= runner_starts_now(runner, &job->requests[i]);
	}
	return resumer;
}

/* Takes over `options`. The caller frees the key. */
static char *key_of(const struct resumer *resumer, json_t *options)
{
	json_object_del(options, "threads");
	json_object_del(options, "group");
	/* A mobile that has yet to register is taken for one at the usual level. */
	if (member_is(options, "level", level_names[LEVEL_OF_PEER])) {
		json_object_set_new(options, "level", json_string(level_names[LEVEL_FRAMES]));
	}
	if (resumer->seed_is_open) {
		json_object_del(options, "seed");
	}
	if (resumer->start_is_open && member_is(options, "clock", "real")) {
		json_object_del(options, "start-frame");
	}
	char *key = form_dump(options);

	json_decref(options);
	return key;
}

struct phrase sweep_name(const struct sweep_job *job, const struct runner *runner)
{
	const struct resumer resumer = resumer_new(job, runner);
	uint64_t hash[2] = { 0 };
	struct phrase name = { "" };

	for (size_t i = 0; i < job->count; i++) {
		char *key = key_of(&resumer, options_to_json(&job->requests[i]));

		hash[0] = siphash(hash, (const uint8_t *)key, strlen(key));
		free(key);
	}
	phrase_add(&name, "sweep-%08x", (unsigned)hash[0]);
	return name;
}

static void walk_group(struct resumer *resumer, const char *group, int64_t limit,
		       source_visit *visit, void *context)
{
	json_t *filter = json_pack("{ss}", "group", group);

	if (resumer->status == EXIT_OK) {
		resumer->status = source_walk(&resumer->source, filter, limit, visit, context);
	}
	json_decref(filter);
}

static struct phrase numbered(const char *name, unsigned number)
{
	struct phrase group = { "" };

	phrase_add(&group, "%s-%u", name, number);
	return group;
}

static bool note_any(json_t *run UNUSED, void *exists)
{
	*(bool *)exists = true;
	return false;
}

static bool group_exists(struct resumer *resumer, const char *name, unsigned number)
{
	bool exists = false;

	walk_group(resumer, numbered(name, number).text, 1, note_any, &exists);
	return exists;
}

/* A number that is in use while the next is not, or 0. */
static unsigned last_number(struct resumer *resumer, const char *name)
{
	unsigned used = 0;
	unsigned unused = 1;

	for (; unused < 1U << 30 && group_exists(resumer, name, unused); unused *= 2) {
		used = unused;
	}
	while (unused - used > 1) {
		unsigned middle = (used + unused) / 2;

		*(group_exists(resumer, name, middle) ? &used : &unused) = middle;
	}
	return used;
}

/* The request that the run has measured, or -1. */
static json_int_t place_of(const struct resumer *resumer, const json_t *run)
{
	char *key = key_of(resumer, json_deep_copy(json_object_get(run, "options")));
	const json_t *place = json_object_get(resumer->places, key);

	free(key);
	return place && member_is(run, "status", "complete") &&
			       member_integer(run, "model") ==
				       run_model(&resumer->job->requests[json_integer_value(place)])
		       ? json_integer_value(place)
		       : -1;
}

static bool collect(json_t *run, void *context)
{
	struct resumer *resumer = context;

	if (place_of(resumer, run) >= 0) {
		json_array_append(resumer->found, run);
	}
	return true;
}

static uint64_t seed_of(const json_t *run)
{
	return (uint64_t)member_integer(json_object_get(run, "options"), "seed");
}

static void forget_runs(struct sweep_job *job)
{
	json_decref(job->runs);
	job->runs = runs_new(job->count);
}

/*
 * Gives the job the runs of the group's last go, and returns how many. A group that the user has
 * named can hold several; a new one shows by a point that comes again, or by another seed.
 */
static size_t take_last_go(struct resumer *resumer, const char *group)
{
	struct sweep_job *job = resumer->job;
	const json_t *before = NULL;
	size_t taken = 0;

	walk_group(resumer, group, INT64_MAX, collect, resumer);
	for (size_t i = json_array_size(resumer->found); i-- > 0;) {
		json_t *run = json_array_get(resumer->found, i);
		size_t place = (size_t)place_of(resumer, run);

		if (!json_is_null(json_array_get(job->runs, place)) ||
		    (resumer->seed_is_open && before && seed_of(run) != seed_of(before))) {
			forget_runs(job);
			taken = 0;
		}
		json_array_set(job->runs, place, run);
		before = run;
		taken++;
	}
	return taken;
}

/* False if the group's last go was finished, and the job is to be a new one. */
static bool take_over(struct resumer *resumer, const char *group)
{
	struct sweep_job *job = resumer->job;
	size_t taken = take_last_go(resumer, group);
	const json_t *newest = json_array_get(resumer->found, 0);

	if (taken == job->count && !job->requests->part.shard) {
		forget_runs(job);
		return false;
	}
	for (size_t i = 0; taken && resumer->seed_is_open && i < job->count; i++) {
		job->requests[i].seed = seed_of(newest);
	}
	if (taken) {
		note("resuming %s: %zu of %zu points were done by %s (--fresh starts again)", group,
		     taken, job->count,
		     local_time(unpack_time_or_null(unpack_start(newest, &(struct error){ 0 }),
						    "ended"),
				false)
			     .text);
	}
	return true;
}

static struct phrase choose_group(struct resumer *resumer, const char *name, bool fresh)
{
	const struct run_options *first = resumer->job->requests;
	struct phrase group = { "" };

	if (*first->labels.group || first->part.shard) {
		phrase_add(&group, "%s", *first->labels.group ? first->labels.group : name);
		if (!fresh) {
			take_over(resumer, group.text);
		}
		return group;
	}
	unsigned last = last_number(resumer, name);
	bool resumed = last && !fresh && take_over(resumer, numbered(name, last).text);

	return numbered(name, resumed ? last : last + 1);
}

static bool has_history(const struct runner *runner)
{
	const char *path = runner->invocation->database;
	struct stat file;

	return !runner->local || (path && stat(path, &file) == 0 && file.st_size);
}

enum exit_status sweep_resume(struct sweep_job *job, const struct runner *runner, const char *name,
			      bool fresh)
{
	struct resumer resumer = resumer_new(job, runner);
	struct invocation where = *runner->invocation;

	if (!job->count || !has_history(runner)) {
		bool is_shard = job->count && job->requests->part.shard;

		sweep_job_set_group(job, is_shard ? name : numbered(name, 1).text);
		return EXIT_OK;
	}
	where.database = runner->local ? where.database : NULL;
	resumer.status = source_open(&resumer.source, &where);
	if (resumer.status != EXIT_OK) {
		return resumer.status;
	}
	resumer.job = job;
	resumer.places = json_object();
	resumer.found = json_array();
	for (size_t i = 0; i < job->count; i++) {
		char *key = key_of(&resumer, options_to_json(&job->requests[i]));

		json_object_set_new(resumer.places, key, json_integer((json_int_t)i));
		free(key);
	}
	sweep_job_set_group(job, choose_group(&resumer, name, fresh).text);
	json_decref(resumer.places);
	json_decref(resumer.found);
	source_close(&resumer.source);
	return resumer.status;
}
