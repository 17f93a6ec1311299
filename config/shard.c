#include "config/shard.h"

#include <inttypes.h>
#include <stdio.h>

#include "config/sweep.h"
#include "config/values.h"

#define NUMBER_SIZE 20

static bool parse_place(const char *place, const char *count, int64_t limit, unsigned *place_out,
			unsigned *count_out)
{
	struct error unused;
	int64_t whole;
	int64_t one;

	if (!parse_integer(count, 1, limit, &whole, &unused) ||
	    !parse_integer(place, 1, whole, &one, &unused)) {
		return false;
	}
	*place_out = (unsigned)one;
	*count_out = (unsigned)whole;
	return true;
}

bool shard_parse(const char *text, struct run_part *part, struct error *error)
{
	char shard[NUMBER_SIZE];
	int end = 0;

	if (sscanf(text, "%19[^/]/%n", shard, &end) != 1 || !end ||
	    !parse_place(shard, text + end, SHARD_MAX_COUNT, &part->shard, &part->shards)) {
		return fail(error,
			    "expected I/N, such as 2/8, with I from 1 to N and N up to %d, got "
			    "\"%s\"",
			    SHARD_MAX_COUNT, SHOWN(text));
	}
	return true;
}

bool part_parse(const char *text, struct run_part *part, struct error *error)
{
	enum { SHARD, SHARDS, POINT, POINTS, FRAMES, NUMBER_COUNT };
	char numbers[NUMBER_COUNT][NUMBER_SIZE];
	int end = 0;

	*part = (struct run_part){ 0 };
	if (same_name(text, "none")) {
		return true;
	}
	if (sscanf(text, "shard %19[0-9]/%19[0-9] of point %19[0-9]/%19[0-9] of %19[0-9] frames%n",
		   numbers[SHARD], numbers[SHARDS], numbers[POINT], numbers[POINTS],
		   numbers[FRAMES], &end) != NUMBER_COUNT ||
	    !end || text[end] ||
	    !parse_place(numbers[SHARD], numbers[SHARDS], SHARD_MAX_COUNT, &part->shard,
			 &part->shards) ||
	    !parse_place(numbers[POINT], numbers[POINTS], SWEEP_MAX_POINTS, &part->point,
			 &part->points) ||
	    !parse_integer(numbers[FRAMES], SEGMENT_FRAMES, RUN_MAX_FRAMES, &part->frames, error)) {
		return fail(error, "expected what 'tbsc sweep --shard' writes, got \"%s\"",
			    SHOWN(text));
	}
	return true;
}

json_t *part_to_json(const struct run_part *part)
{
	if (!part->shard) {
		return NULL;
	}
	return json_sprintf("shard %u/%u of point %u/%u of %" PRId64 " frames", part->shard,
			    part->shards, part->point, part->points, part->frames);
}
