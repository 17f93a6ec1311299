#include "daemon/bsc/registering.h"

#include <inttypes.h>
#include <stdio.h>
#include <string.h>

#include "daemon/common/log.h"
#include "daemon/common/system.h"
#include "daemon/core/live_cell.h"
#include "daemon/core/session.h"

#define REGISTRATION_US (1000000 / REGISTRATIONS_PER_S)

static void tell(struct udp_connection *connection, uint32_t esn, uint32_t code, const char *text)
{
	struct notice notice = { .type = code ? RECORD_UNREGISTERED : RECORD_REGISTERED,
				 .esn = esn,
				 .code = code };

	snprintf(notice.text, sizeof(notice.text), "%.*s", RECORD_TEXT_SIZE - 1, text);
	connection_tell(connection, &notice);
}

static void refuse_interface(struct udp_connection *connection, const struct notice *request)
{
	struct error reason;

	fail(&reason, "the daemon offers levels 0 (frames) and 1 (symbols), but not %" PRIu32,
	     request->code);
	if (!connection->interface_refused) {
		log_mobile(LOG_WARNING, request->esn, "peer %s cannot register 0x%08" PRIx32 ": %s",
			   connection->common.address, request->esn, reason.text);
	}
	connection->interface_refused = true;
	tell(connection, request->esn, UNREGISTERED_UNSUPPORTED, reason.text);
}

/* A leaky bucket, deep enough for an empty daemon to be filled at once. */
static bool spend_allowance(struct bsc *bsc)
{
	int64_t now_us = monotonic_us();
	int64_t paid_us = MAX(bsc->registrations_paid_us, now_us) + REGISTRATION_US;

	if (paid_us - now_us > (int64_t)MAX_REGISTRATIONS * REGISTRATION_US) {
		return false;
	}
	bsc->registrations_paid_us = paid_us;
	return true;
}

bool register_mobile(struct udp_connection *connection, const struct notice *request)
{
	struct registration *holder = registry_find(&connection->bsc->core, request->esn);

	if (holder && live_cell_of(holder)) {
		tell(connection, request->esn, UNREGISTERED_BUSY,
		     "a mobile on a cell has this ESN");
		return true;
	}
	const bool is_own = holder && holder->connection == &connection->common;
	bool contested = holder && !is_own && !holder->session;
	enum holder_state state =
		contested ? connection_probe(udp_connection_of(holder), connection) : HOLDER_SILENT;
	uint32_t esn = request->esn;

	if (state == HOLDER_PROBED) {
		return false;
	}
	if (request->code > INTERFACE_SYMBOLS) {
		refuse_interface(connection, request);
	} else if (is_own && strcmp(holder->name, request->text) == 0) {
		/* A call in progress keeps the interface with which it began. */
		holder->interface = request->code;
		memcpy(holder->rc_preference, request->rc, sizeof(request->rc));
		tell(connection, esn, 0, "");
	} else if (holder && holder->session) {
		/* A stranger must not end a call. If the holder has died, its call soon times out.
		 */
		tell(connection, esn, UNREGISTERED_BUSY, "another peer has a call with this ESN");
	} else if (state == HOLDER_ANSWERS) {
		tell(connection, esn, UNREGISTERED_BUSY,
		     "another peer has this ESN, and still answers");
	} else if (!holder && connection->bsc->core.registration_count == MAX_REGISTRATIONS) {
		tell(connection, esn, UNREGISTERED_BUSY,
		     "the daemon holds its limit of 65536 mobiles");
	} else if (!spend_allowance(connection->bsc)) {
		tell(connection, esn, UNREGISTERED_BUSY,
		     "the daemon takes at most 5000 registrations a second");
	} else {
		/* A restarted peer need not wait for its old connection to time out. */
		if (holder && !is_own) {
			tell(udp_connection_of(holder), esn, UNREGISTERED_REPLACED,
			     "another peer has registered this ESN");
		}
		if (holder) {
			registry_forget(holder);
		}
		holder = registration_new(&connection->common, esn, request->code, request->text);
		memcpy(holder->rc_preference, request->rc, sizeof(request->rc));
		registry_add(holder);
		tell(connection, esn, 0, "");
	}
	return true;
}

void unregister_all(struct udp_connection *connection, const char *reason)
{
	struct registration *next;

	for (struct registration *registration = LIST_FIRST(&connection->common.registrations);
	     registration; registration = next) {
		next = LIST_NEXT(registration, entry);
		if (registration->session) {
			session_end_now(registration->session, RUN_INTERRUPTED, reason);
		}
		registry_forget(registration);
	}
}
