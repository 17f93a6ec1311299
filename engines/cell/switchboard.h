/*
 * A cell's procedures on the sync, paging and access channels: who is registered, and each call up
 * to its traffic channel. It takes and gives messages, and knows no radio.
 */
#pragma once

#include "engines/cell/authentication.h"
#include "engines/cell/cell.h"
#include "engines/cell/pager.h"
#include "engines/cell/roster.h"

/* Others only read it, but for taking the roster's events. */
struct switchboard {
	struct cell_settings settings;
	struct cell *cell; /* its time, code channels and calls */
	struct roster roster;
	struct subscriber subscribers[MAX_A_KEYS]; /* in the order of the keys */
	struct pager pager;
	int64_t start_frame;	   /* of the streams */
	struct transcript story;   /* the first Sync Channel Message and overhead since then */
	struct cell_counts counts; /* but for those of the present */
};

struct switchboard *switchboard_new(const struct cell_settings *settings, int64_t system_time);
/* With its calls. */
void switchboard_free(struct switchboard *board);
/* Moves on by a frame, in which timers may expire and calls be cleared. */
void switchboard_tick(struct switchboard *board);
/* As air_cell_interrupt(). */
void switchboard_interrupt(struct switchboard *board, const char *reason);

/* Each is an is95_message_source, whose context is the switchboard. */
size_t switchboard_sync(void *context, struct is95_opening opening, uint8_t *octets);
size_t switchboard_paging(void *context, struct is95_opening opening, uint8_t *octets);
/* Takes a sector's probe, whose message may be malformed. A size of 0 is one that could not be
 * read. */
void switchboard_access(struct switchboard *board, unsigned sector, const uint8_t *octets,
			size_t size);

/* NULL, with the reason, if the mobile may not register or has a call, or no code is free. */
struct call *switchboard_dial(struct switchboard *board, const struct call_settings *settings,
			      struct error *error);
