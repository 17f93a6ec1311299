#include "engines/study/shard.h"

struct segment_range part_segments(const struct run_part *part)
{
	int64_t segments = part->frames / SEGMENT_FRAMES;
	/* Each point starts at the next shard, so that the longer shares go round. */
	int64_t turn = (part->shard + part->shards - part->point % part->shards) % part->shards;
	int64_t share = segments / part->shards;
	int64_t longer = segments % part->shards;

	return (struct segment_range){ turn * share + MIN(turn, longer), share + (turn < longer) };
}

bool part_cut(struct run_options *options, struct run_part part, struct error *error)
{
	if (!run_segments_are_independent(options, error)) {
		return error_prefix(error, "the segments cannot be measured apart, since ");
	}
	if (options->start_frame + options->frames > RUN_MAX_START_FRAME) {
		return fail(error, "the last segment would start past the last start-frame");
	}
	part.frames = options->frames;

	struct segment_range range = part_segments(&part);

	options->part = part;
	options->start_frame += range.first * SEGMENT_FRAMES;
	options->frames = range.count * SEGMENT_FRAMES;
	return true;
}

struct run_options part_whole(const struct run_options *options)
{
	struct run_options whole = *options;

	whole.start_frame -= part_segments(&options->part).first * SEGMENT_FRAMES;
	whole.frames = options->part.frames;
	whole.part = (struct run_part){ 0 };
	whole.threads = 0;
	return whole;
}
