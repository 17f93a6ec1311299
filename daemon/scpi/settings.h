/* The settings of the instrument that mean something to tbsc, and the run options that they give.
 */
#pragma once

#include <jansson.h>

#include "daemon/scpi/parser.h"

#define RC_CHOICES 5

/* A level's switch comes right after it. */
enum setting {
	SET_NONE,
	SET_MODE,
	SET_SYSTEM,
	SET_RC,
	SET_OPTION,
	SET_POWER,
	SET_POWER_ON,
	SET_NOISE,
	SET_NOISE_ON,
	SET_FCH,
	SET_FCH_ON,
	SET_TRAFFIC,
	SET_TRAFFIC_ON,
	SET_SCH,
	SET_SCH_ON,
	SET_COMMON,
	SET_COMMON_ON,
	SET_RATE,
	SET_SCH_RATE,
	SET_ENCODER,
	SET_CFER_COUNT,
	SET_TFER_COUNT,
	SET_CONTINUOUS,
	SET_CONFIDENCE,
	SET_CONFIDENCE_ON,
	SET_REQUIREMENT,
	SET_TIMEOUT,
	SET_TIMEOUT_ON,
	SET_ARM_TIMEOUT,
	SET_EVENT_MASK,
	SET_SERVICE_MASK,
	SETTING_COUNT
};

enum measurement { CFER, TFER, MEASUREMENT_COUNT };

struct settings {
	/* Some have a value for each RC, common channel or measurement, and the others use the
	 * first. */
	double values[SETTING_COUNT][RC_CHOICES];
	json_t *options; /* a layer of run options, which lies over what the rest gives */
};

/* They start zeroed. The masks of the status registers stay. */
void settings_preset(struct settings *settings);
/* The place of the value that a header means, or -1 for a suffix that is out of range. */
int settings_place(const struct settings *settings, enum setting setting,
		   const struct scpi_match *match);
enum scpi_error settings_set(struct settings *settings, enum setting setting, int place,
			     const struct scpi_value *value);
void settings_get(const struct settings *settings, enum setting setting, int place,
		  struct buffer *reply);
/* `values` are a run option's name and its value, which is empty for the built-in one. */
enum scpi_error settings_set_option(struct settings *settings, const struct scpi_value *values,
				    struct error *error);
/* Appends its range and its preset, for the manual. */
void setting_describe(enum setting setting, struct buffer *text);

/* Whether there is a cell for a mobile to hear. */
bool settings_have_cell(const struct settings *settings);
int64_t settings_frames(const struct settings *settings, enum measurement which);
/* These give a new layer of run options, or NULL if the settings rule it out. */
json_t *settings_call_options(const struct settings *settings, struct error *error);
json_t *settings_run_options(const struct settings *settings, enum measurement which,
			     double noise_figure_db, bool on_air, struct error *error);
