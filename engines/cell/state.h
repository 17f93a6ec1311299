/* What the files of this folder share about a cell and its calls. */
#pragma once

#include "engines/cell/air_call.h"
#include "engines/cell/cell.h"
#include "engines/cell/forward_power.h"
#include "engines/cell/reference.h"
#include "engines/phy/is95/walsh_pool.h"

/* Later than any frame, with room to subtract one. */
#define NO_FRAME (INT64_MAX / 2)

struct cell_workspace {
	struct modem *modem;
	struct call_link_workspace links;
	struct buffer sent;
	struct buffer received;
};

struct cell {
	int64_t time;
	unsigned batch;
	struct walsh_pool codes;
	struct call *calls; /* in the order of their dialling */
};

struct call {
	struct call *next;
	struct call_settings settings;
	struct service_config config;
	struct page page;
	struct walsh codes[CHANNEL_COUNT]; /* forward; one that it lacks has no length */
	struct end_settings end_settings;
	struct base_station bs;
	struct reference reference;
	struct call_link links[LINK_COUNT];
	struct uplink_report uplink;
	struct forward_power power;
	struct air_call air; /* at samples */
	bool paged;
	bool cleared;
	struct call_user user;
	bool user_is_connected; /* it has had its `connected` */
};

/* In call.c. */
struct call *call_new(const struct call_settings *settings, uint32_t number, int64_t first_frame,
		      const struct walsh codes[CHANNEL_COUNT]);
void call_free(struct call *call);
/* A call on the air that has been cleared starts again, with its users and its transcript. */
void call_renew(struct call *call);
/* The mobile has answered the page. */
void call_connect(struct call *call);
/* Appends the next forward FRAME, as it is sent. */
void call_send(struct call *call, struct buffer *stream);
/* Takes the next reverse frame. `as_sent` is the FRAME before the radio, with MuxPDUs. */
void call_receive(struct call *call, const struct frame *frame, const struct record *as_sent);

/* In exchange.c: the call's part in a step of its cell. */
void exchange_page(struct call *call, struct buffer *stream);
void exchange_frames(struct call *call, struct cell_workspace *workspace, unsigned count,
		     const struct buffer *answers, struct buffer *stream);
