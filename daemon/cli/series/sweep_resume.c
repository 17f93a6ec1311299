#include "daemon/cli/series/sweep_resume.h"

#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

#include "config/option_syntax.h"
#include "daemon/cli/stored/source.h"
#include "daemon/common/forms.h"
#include "engines/base/siphash.h"
#include "engines/setup/model.h"
#include "engines/study/catalogue.h"

struct found {
	size_t place;
	struct run_record *run;
};

struct resumer {
	struct study *sweep;
	/* What the command left open differs from one go to the next. */
	bool seed_is_open;
	bool start_is_open;
	struct source source;
	enum exit_status status;
	struct catalogue places; /* begins with the keys of the sweep's runs */
	struct buffer found;	 /* newest first */
};

static struct resumer resumer_new(const struct study *sweep, const struct runner *runner)
{
	struct resumer resumer = { .seed_is_open = true };

	for (size_t i = 0; i < sweep->run_count; i++) {
		resumer.seed_is_open &= sweep->runs[i].request.seed == runner->bench.seed;
		resumer.start_is_open |= bench_starts_now(&runner->bench, &sweep->runs[i].request);
	}
	return resumer;
}

/* The caller frees the key. */
static char *key_of(const struct resumer *resumer, const struct run_options *request)
{
	json_t *options = options_to_json(request);

	json_object_del(options, "threads");
	json_object_del(options, "group");
	/* A mobile that has yet to register is taken for one at the usual level. */
	if (request->interface == INTERFACE_OF_PEER) {
		json_object_set_new(options, "level",
				    json_string(interface_names[INTERFACE_FRAMES]));
	}
	if (resumer->seed_is_open) {
		json_object_del(options, "seed");
	}
	if (resumer->start_is_open && request->clock == RUN_CLOCK_REAL) {
		json_object_del(options, "start-frame");
	}
	return form_dump_new(options);
}

struct phrase sweep_name(const struct study *sweep, const struct runner *runner)
{
	const struct resumer resumer = resumer_new(sweep, runner);
	uint64_t hash[2] = { 0 };

	for (size_t i = 0; i < sweep->run_count; i++) {
		char *key = key_of(&resumer, &sweep->runs[i].request);

		hash[0] = siphash(hash, (const uint8_t *)key, strlen(key));
		free(key);
	}
	return phrase_of("sweep-%08x", (unsigned)hash[0]);
}

static void walk_group(struct resumer *resumer, const char *group, int64_t limit,
		       source_visit_run *visit, void *context)
{
	json_auto_t *filter = json_pack("{ss}", "group", group);

	if (resumer->status == EXIT_OK) {
		resumer->status = source_walk_runs(&resumer->source, filter, limit, visit, context);
	}
}

static struct phrase numbered(const char *name, unsigned number)
{
	return phrase_of("%s-%u", name, number);
}

static bool note_any(const struct run_record *run UNUSED, void *exists)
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

		if (group_exists(resumer, name, middle)) {
			used = middle;
		} else {
			unused = middle;
		}
	}
	return used;
}

static bool collect(const struct run_record *run, void *context)
{
	struct resumer *resumer = context;

	if (run->report.status == RUN_COMPLETE && run->report.model == run_model(&run->options)) {
		char *key = key_of(resumer, &run->options);
		const size_t place = catalogue_number(&resumer->places, key);

		free(key);
		if (place < resumer->sweep->run_count) {
			buffer_append(&resumer->found, &(struct found){ place, study_keep(run) },
				      sizeof(struct found));
		}
	}
	return true;
}

/*
 * Gives the sweep the runs of the group's last go, and returns how many. A group that the user has
 * named can hold several; a new one shows by a point that comes again, or by another seed.
 */
static size_t take_last_go(struct resumer *resumer, const struct run_record **newest)
{
	const struct found *found = (const void *)buffer_data(&resumer->found);
	struct study *sweep = resumer->sweep;
	size_t taken = 0;

	for (size_t i = resumer->found.size / sizeof(*found); i-- > 0; taken++) {
		if (sweep->runs[found[i].place].result ||
		    (resumer->seed_is_open && taken &&
		     found[i].run->options.seed != (*newest)->options.seed)) {
			study_forget(sweep);
			taken = 0;
		}
		*newest = sweep->runs[found[i].place].result = found[i].run;
	}
	return taken;
}

/* False if the group's last go was finished, and the sweep is to be a new one. */
static bool take_over(struct resumer *resumer, const char *group)
{
	struct study *sweep = resumer->sweep;
	const struct run_record *newest = NULL;

	walk_group(resumer, group, INT64_MAX, collect, resumer);
	const size_t taken = take_last_go(resumer, &newest);

	if (taken == sweep->run_count && !sweep->runs->request.part.shard) {
		study_forget(sweep);
		return false;
	}
	for (size_t i = 0; taken && resumer->seed_is_open && i < sweep->run_count; i++) {
		sweep->runs[i].request.seed = newest->options.seed;
	}
	if (taken) {
		note("resuming %s: %zu of %zu points were done by %s (--fresh starts again)", group,
		     taken, sweep->run_count, local_time(newest->report.ended_ms, false).text);
	}
	return true;
}

static struct phrase choose_group(struct resumer *resumer, const char *name, bool fresh)
{
	const struct run_options *first = &resumer->sweep->runs->request;

	if (*first->labels.group || first->part.shard) {
		const struct phrase group =
			phrase_of("%s", *first->labels.group ? first->labels.group : name);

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

enum exit_status sweep_resume(struct study *sweep, const struct runner *runner, const char *name,
			      bool fresh)
{
	struct resumer resumer = resumer_new(sweep, runner);
	struct invocation where = *runner->invocation;

	if (!has_history(runner)) {
		study_name_group(sweep,
				 sweep->runs->request.part.shard ? name : numbered(name, 1).text);
		return EXIT_OK;
	}
	where.database = runner->local ? where.database : NULL;
	resumer.status = source_open(&resumer.source, &where);
	if (resumer.status != EXIT_OK) {
		return resumer.status;
	}
	resumer.sweep = sweep;
	for (size_t i = 0; i < sweep->run_count; i++) {
		char *key = key_of(&resumer, &sweep->runs[i].request);

		catalogue_number(&resumer.places, key);
		free(key);
	}
	study_name_group(sweep, choose_group(&resumer, name, fresh).text);
	catalogue_release(&resumer.places);
	buffer_release(&resumer.found);
	source_close(&resumer.source);
	return resumer.status;
}
