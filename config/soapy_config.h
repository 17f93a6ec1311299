/* A software radio's settings: keys of a cell, and flags of tbsc-peer (docs/cell.md). */
#pragma once

#include "engines/base/util.h"

#define SOAPY_TEXT_SIZE 200

enum soapy_direction { SOAPY_TX, SOAPY_RX, SOAPY_DIRECTIONS };

/* A number that was not given is NAN, and a text empty. */
struct soapy_config {
	char device[SOAPY_TEXT_SIZE];
	char antennas[SOAPY_DIRECTIONS][SOAPY_TEXT_SIZE];
	double gains_db[SOAPY_DIRECTIONS];
	double full_scales_dbm[SOAPY_DIRECTIONS];
	double power_dbm; /* of the forward link */
	double sample_hz;
	double delay; /* in the device's samples, from sending to receiving */
	double lead_ms;
	int inverted;
};

/* One CDMA channel. */
struct band_channel {
	double forward_hz, reverse_hz;
	double open_loop_db; /* what a mobile's received and sent powers in dBm add up to */
};

extern const char *const radio_kinds[];
enum radio_kind { RADIO_ZMQ, RADIO_SOAPY };

void soapy_config_init(struct soapy_config *config);
/* `key` is a key of docs/cell.md's table. */
bool soapy_config_set(struct soapy_config *config, const char *key, const char *text,
		      struct error *error);
/* Whether the settings are whole and fit together. */
bool soapy_config_check(const struct soapy_config *config, struct error *error);
bool soapy_config_equal(const struct soapy_config *a, const struct soapy_config *b);

bool band_channel_find(unsigned band_class, unsigned channel, struct band_channel *found,
		       struct error *error);
