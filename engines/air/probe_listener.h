/*
 * Finds and decodes the probes of one access channel. A preamble does not say whose it is, so the
 * paths that show one are decoded together, for a mobile in multipath, and also each alone, for
 * mobiles that share the slot.
 */
#pragma once

#include "engines/air/reverse_tracker.h"
#include "engines/phy/is95/probe.h"

/* As the hook of struct cell_radio_user. */
typedef void probe_sink(const uint8_t *octets, size_t size, unsigned delay, void *context);

struct probe_listener;

struct probe_listener *probe_listener_new(const struct is95_access *access, probe_sink *sink,
					  void *context, enum cpu_path path);
void probe_listener_free(struct probe_listener *listener);
/* Takes each group in turn. `samples` begin REVERSE_GUARD before it, and cover the next one too. */
void probe_listener_hear(struct probe_listener *listener, int64_t group, size_t antennas,
			 struct sample_piece samples);
/* Whether the present slot has shown a preamble. */
bool probe_listener_is_busy(const struct probe_listener *listener);
