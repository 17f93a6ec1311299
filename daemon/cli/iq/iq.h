/* The actions of `tbsc iq`, and what they share. */
#pragma once

#include "config/sigmf.h"
#include "daemon/cli/iq_flags.h"

#define META_ENDING ".sigmf-meta"
#define DATA_ENDING ".sigmf-data"
#define ARCHIVE_ENDING ".sigmf"
#define WAV_ENDING ".wav"
#define WAV_TYPE "wav"
#define PIPE_NAME "-"

enum exit_status iq_export(const struct invocation *invocation);
enum exit_status iq_cell(const struct invocation *invocation);
enum exit_status iq_measure(const struct invocation *invocation);

/* In any letter case. */
bool has_ending(const char *name, const char *ending);
/* `name` with this ending in place of either of SigMF's. The caller frees it. */
char *recording_path(const char *name, const char *ending);
/* A nameless file in $TMPDIR or /var/tmp, for the samples of a pipe. NULL on failure. */
FILE *open_spool(struct error *error);
/*
 * Lays the flags over the layer `given`, which may be NULL. The length is not rounded to segments.
 * PILOT_PN, the Walsh channel and the frame offset stay as they are unless a flag gives them.
 */
bool iq_resolve(const struct invocation *invocation, json_t *given, struct iq_link *link,
		struct error *error);
/* Lays the flags over `band`, and checks that the carrier fits in it. */
bool iq_read_band(const struct invocation *invocation, struct band *band, struct error *error);
