#include "engines/study/sweep.h"

#include <stdlib.h>

#include "engines/study/shard.h"

size_t grid_points(const struct grid *grid)
{
	size_t count = 1;

	for (size_t axis = 0; axis < grid->axis_count; axis++) {
		count *= grid->lengths[axis];
	}
	return count;
}

size_t grid_value(const struct grid *grid, size_t point, size_t axis)
{
	for (size_t later = grid->axis_count - 1; later > axis; later--) {
		point /= grid->lengths[later];
	}
	return point % grid->lengths[axis];
}

static bool next_round(struct study *study)
{
	struct sweep *sweep = (struct sweep *)study;
	const bool is_first = !sweep->asked;

	sweep->asked = true;
	return is_first;
}

void sweep_free(struct sweep *sweep)
{
	study_forget(&sweep->study);
	catalogue_release(&sweep->keys);
	free(sweep->study.runs);
	free(sweep->points);
	free(sweep);
}

struct sweep *sweep_new(struct grid grid)
{
	struct sweep *sweep = allocate(sizeof(*sweep));

	sweep->study.next_round = next_round;
	sweep->study.runs = allocate(grid_points(&grid) * sizeof(struct study_run));
	sweep->points = allocate(grid_points(&grid) * sizeof(struct sweep_point));
	sweep->grid = grid;
	return sweep;
}

const struct sweep_point *sweep_add_point(struct sweep *sweep, struct sweep_point point,
					  const struct run_options *request, const char *key)
{
	const size_t index = catalogue_number(&sweep->keys, key);
	struct sweep_point *known = &sweep->points[index];

	if (index == sweep->study.run_count) {
		sweep->study.runs[sweep->study.run_count++].request = *request;
		*known = point;
		return NULL;
	}
	for (size_t axis = 0; axis < sweep->grid.axis_count; axis++) {
		if (!((known->idle | point.idle) >> axis & 1) &&
		    grid_value(&sweep->grid, known->number, axis) !=
			    grid_value(&sweep->grid, point.number, axis)) {
			return known;
		}
	}
	return NULL;
}

bool sweep_cut(struct sweep *sweep, struct run_part shard, struct error *error)
{
	struct study *study = &sweep->study;

	shard.points = (unsigned)study->run_count;
	study->run_count = 0;
	for (shard.point = 1; shard.point <= shard.points; shard.point++) {
		struct run_options request = study->runs[shard.point - 1].request;

		if (!part_cut(&request, shard, error)) {
			return false;
		}
		if (request.frames) {
			study->runs[study->run_count].request = request;
			sweep->points[study->run_count++] = sweep->points[shard.point - 1];
		}
	}
	return true;
}
