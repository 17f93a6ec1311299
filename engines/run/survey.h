/*
 * The measurement of the paging and access channels, which comes before a run's own. It retrieves
 * the mobile's statistics, releases the call, sends Audit Orders through the noise, calls again,
 * and retrieves the statistics once more.
 */
#pragma once

#include "engines/cell/air_cell.h"
#include "engines/measure/result.h"
#include "proto/statistics.h"

struct survey;

struct survey *survey_new(struct air_cell *cell, struct call *call, unsigned orders);
/* NULL is safe. */
void survey_free(struct survey *survey);

/* Each time that the call is connected. */
void survey_connected(struct survey *survey);
/* Before each forward frame. */
void survey_watch(const struct survey *survey, int64_t frame);
/* True if that completes it. It releases a mobile whose statistics cannot be true. */
bool survey_take(struct survey *survey, const struct parameters *response);
/* Once it is complete: its measures, in the first row, and what the statistics rose by. */
void survey_report(const struct survey *survey, struct snapshot *snapshot);
