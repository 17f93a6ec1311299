#include "engines/study/study.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

void study_name_group(struct study *study, const char *group)
{
	snprintf(study->group, sizeof(study->group), "%s", group);
}

bool study_next_round(struct study *study)
{
	if (!study->next_round(study)) {
		return false;
	}
	for (size_t i = 0; i < study->run_count; i++) {
		char *group = study->runs[i].request.labels.group;

		if (!*group) {
			memcpy(group, study->group, sizeof(study->group));
		}
	}
	return true;
}

struct run_record *study_keep(const struct run_record *run)
{
	struct run_record *copy = run ? allocate(sizeof(*copy)) : NULL;

	if (run) {
		run_record_copy(copy, run);
	}
	return copy;
}

void study_discard(struct run_record *run)
{
	if (run) {
		run_record_release(run);
	}
	free(run);
}

void study_forget(struct study *study)
{
	for (size_t i = 0; i < study->run_count; i++) {
		study_discard(study->runs[i].result);
		study->runs[i].result = NULL;
	}
}
