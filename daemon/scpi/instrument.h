/*
 * The test set that SCPI scripts talk to: its settings, its error queue, one call and one
 * measurement. All its clients share it. It is a client of the control methods, and has no I/O or
 * clock of its own.
 */
#pragma once

#include "config/config.h"
#include "daemon/scpi/settings.h"
#include "daemon/scpi/stored.h"

#define SCPI_MAX_ERRORS 30
#define INSTRUMENT_NEVER INT64_MAX

enum question { ASK_CONNECT, ASK_RELEASE, ASK_START, ASK_WAIT, ASK_STOP };
extern const char *const question_methods[];

struct instrument {
	/* Its host sets these before instrument_open(), and keeps the time. */
	const struct scpi_config *config;
	/* Calls a method, and gives its answer to instrument_hear(), now or later. `params` is
	 * lent. */
	void (*ask)(enum question question, json_t *params, void *context);
	void *context;
	int64_t now_ms;

	struct settings settings;
	json_t *stored; /* of stored.h */
	json_t *errors; /* the replies of the error queue, oldest first */
	unsigned events;
	bool awaits_completion; /* since *OPC */
	char reason[320];	/* why the last call or measurement came to nothing */

	enum { LINE_IDLE, LINE_PAGING, LINE_CONNECTED, LINE_RELEASING } call;
	bool dials_again; /* once it is idle */
	bool on_air;
	int64_t armed_until_ms; /* 0 unless CALL:CONNected? waits for a change */

	bool is_measuring;
	enum measurement which;
	bool has_redialled; /* for this measurement's options */
	int64_t timeout_ms;
	int64_t repeat_ms; /* a continuous measurement starts no run before this */
	json_t *options;   /* of the run that it wants, or NULL before that is asked for */
	bool has_run;	   /* one has been asked for and has not ended, wanted or not */
	int64_t run;	   /* its id, or 0 */
	int64_t last_run;  /* of the last result */
	json_t *done;	   /* the names of measurements that INITiate:DONE? has yet to give */
	struct buffer results[MEASUREMENT_COUNT]; /* as they are fetched; empty for none */
};

/* A line that is being carried out. It starts zeroed, with `text` set. */
struct scpi_message {
	char text[SCPI_MAX_LINE + 1];
	struct scpi_place place;
	bool has_replied;
	bool has_waited; /* in its present command */
};

enum scpi_progress { SCPI_DONE, SCPI_GOES_ON, SCPI_WAITS };

void instrument_open(struct instrument *instrument);
/* No answer is outstanding. */
void instrument_close(struct instrument *instrument);
/*
 * Carries out the message's next command, and appends what there is to send. One that waits is to
 * be tried again after an answer, a deadline or any other command.
 */
enum scpi_progress instrument_step(struct instrument *instrument, struct scpi_message *message,
				   struct buffer *reply);
/* `detail` may be NULL. */
void instrument_complain(struct instrument *instrument, enum scpi_error error, const char *detail);

/* It has a result or an error. */
void instrument_hear(struct instrument *instrument, enum question question, json_t *result,
		     const struct error *error);
/* The notification `call.ended`. */
void instrument_lose_call(struct instrument *instrument, const char *reason);
/* Does what is due, after any of the above. Returns when to call it again at the latest. */
int64_t instrument_advance(struct instrument *instrument);

/* For the commands. */
void instrument_preset(struct instrument *instrument);
void instrument_dial(struct instrument *instrument);
void instrument_hang_up(struct instrument *instrument);
/* Whether the call is connected or idle. */
bool instrument_is_settled(const struct instrument *instrument);
void instrument_measure(struct instrument *instrument, enum measurement which);
void instrument_abort(struct instrument *instrument);
/* A setting has changed. */
void instrument_follow_settings(struct instrument *instrument);
/* Puts a measurement's name among those that are done, or takes it out. */
void instrument_mark_done(struct instrument *instrument, const char *name, bool is_done);
/* The last result, or else that there is none. */
void instrument_fetch(const struct instrument *instrument, enum measurement which,
		      struct buffer *reply);
