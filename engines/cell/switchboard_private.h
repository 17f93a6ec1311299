/* What switchboard.c shares with switchboard_access.c. */
#pragma once

#include "engines/cell/state.h"
#include "engines/cell/switchboard.h"

#define SECONDS(count) ((int64_t)(count)*50)
/* The same MSG_SEQ is a repeat for as long as a mobile's back-offs can last. */
#define REPEAT_FRAMES SECONDS(5)

int64_t board_now(const struct switchboard *board);
/* NULL if the mobile has none that goes on. */
struct call *board_call_of(const struct switchboard *board, uint32_t esn);
bool call_is_at(const struct call *call, enum air_stage stage);
void board_enter(const struct switchboard *board, struct call *call, enum air_stage stage);
struct transcript_entry common_entry(enum common_channel channel, int64_t frame,
				     const uint8_t *octets, bool resent);
/* Keeps a message from or to a mobile for its call, and its first two for its later calls. */
void board_note(struct switchboard *board, uint32_t esn, struct transcript_entry entry);
/* The mobile of a call that has waited for it is registered. */
void board_reach(struct switchboard *board, struct call *call, struct roster_entry *mobile);
/* A record for the mobile, with a new MSG_SEQ. */
struct directed_record directed_record_for(struct roster_entry *mobile);
void board_send_assignment(struct switchboard *board, struct call *call);
/* Turns the sender away. Nothing of it is kept but its address in the answer. */
void board_reject(struct switchboard *board, const struct common_message *heard);

/* In idle.c, for the calls that are or were held. The first lets their users act. */
void idle_open_slot(struct switchboard *board, int64_t chip, struct general_page *page);
void idle_hear(struct call *call, const struct common_message *message, bool repeated);
/* In each frame. `mobile` is NULL unless it is registered. */
void idle_watch(struct switchboard *board, struct call *call, struct roster_entry *mobile);
