/*
 * The conformance cases of a mobile at level samples. Each is a call of a cell on the air, and goes
 * on as that cell is stepped.
 */
#pragma once

#include "engines/cell/air_cell.h"
#include "engines/conform/trial.h"

struct air_trial;

/* Row `index`, or NULL past the end. */
const struct conform_case *air_case_at(size_t index);

/* Its call leaves the cell with air_trial_free(). NULL if the cell refuses it. */
struct air_trial *air_trial_new(const struct conform_case *which, uint32_t esn,
				struct air_cell *cell, struct error *error);
void air_trial_free(struct air_trial *trial);
/* Ends it as an error. */
void air_trial_stop(struct air_trial *trial);
/* CASE_RUNNING until its call is cleared. */
struct case_result air_trial_result(const struct air_trial *trial);
