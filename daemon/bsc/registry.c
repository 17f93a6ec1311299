#include "daemon/bsc/registry.h"

#include <inttypes.h>
#include <search.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "daemon/bsc/session.h"
#include "daemon/common/log.h"
#include "daemon/common/system.h"

#define REGISTRATION_US (1000000 / REGISTRATIONS_PER_S)

struct registration *registry_find(struct bsc *bsc, uint32_t esn)
{
	struct registration **found = tfind(&esn, &bsc->registration_tree, compare_uint32);

	return found ? *found : NULL;
}

static void tell(struct connection *connection, uint32_t esn, uint32_t code, const char *text)
{
	struct notice notice = { .type = code ? RECORD_UNREGISTERED : RECORD_REGISTERED,
				 .esn = esn,
				 .code = code };

	snprintf(notice.text, sizeof(notice.text), "%.*s", RECORD_TEXT_SIZE - 1, text);
	connection_tell(connection, &notice);
}

static void add(struct connection *connection, const struct notice *request)
{
	struct bsc *bsc = connection->bsc;
	size_t name_size = strlen(request->text) + 1;
	struct registration *registration = allocate(sizeof(*registration) + name_size);

	registration->esn = request->esn;
	registration->level = request->code;
	registration->connection = connection;
	registration->registered_ms = unix_ms();
	memcpy(registration->name, request->text, name_size);
	LIST_INSERT_HEAD(&connection->registrations, registration, link);
	tree_add(&bsc->registration_tree, registration, compare_uint32);
	bsc->registration_count++;
}

static void forget(struct registration *registration)
{
	struct bsc *bsc = registration->connection->bsc;

	tdelete(registration, &bsc->registration_tree, compare_uint32);
	bsc->registration_count--;
	LIST_REMOVE(registration, link);
	free(registration);
}

static void refuse_level(struct connection *connection, const struct notice *request)
{
	struct error reason;

	fail(&reason, "the daemon offers levels 0 (frames) and 1 (symbols), but not %" PRIu32,
	     request->code);
	if (!connection->level_refused) {
		log_mobile(LOG_WARNING, request->esn, "peer %s cannot register 0x%08" PRIx32 ": %s",
			   connection->address, request->esn, reason.text);
	}
	connection->level_refused = true;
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

bool registry_register(struct connection *connection, const struct notice *request)
{
	struct registration *holder = registry_find(connection->bsc, request->esn);
	bool contested = holder && holder->connection != connection && !holder->session;
	enum holder_state state =
		contested ? connection_probe(holder->connection, connection) : HOLDER_SILENT;
	uint32_t esn = request->esn;

	if (state == HOLDER_PROBED) {
		return false;
	}
	if (request->code > LEVEL_SYMBOLS) {
		refuse_level(connection, request);
	} else if (holder && holder->connection == connection) {
		/* A call in progress keeps the level with which it began. */
		holder->level = request->code;
		tell(connection, esn, 0, "");
	} else if (holder && holder->session) {
		/* A stranger must not end a call. If the holder has died, its call soon times out.
		 */
		tell(connection, esn, UNREGISTERED_BUSY, "another peer has a call with this ESN");
	} else if (state == HOLDER_ANSWERS) {
		tell(connection, esn, UNREGISTERED_BUSY,
		     "another peer has this ESN, and still answers");
	} else if (!holder && connection->bsc->registration_count == MAX_REGISTRATIONS) {
		tell(connection, esn, UNREGISTERED_BUSY,
		     "the daemon holds its limit of 65536 mobiles");
	} else if (!spend_allowance(connection->bsc)) {
		tell(connection, esn, UNREGISTERED_BUSY,
		     "the daemon takes at most 5000 registrations a second");
	} else {
		/* A restarted peer need not wait for its old connection to time out. */
		if (holder) {
			tell(holder->connection, esn, UNREGISTERED_REPLACED,
			     "another peer has registered this ESN");
			forget(holder);
		}
		add(connection, request);
		tell(connection, esn, 0, "");
	}
	return true;
}

void registry_drop_all(struct connection *connection, const char *reason)
{
	struct registration *next;

	for (struct registration *registration = LIST_FIRST(&connection->registrations);
	     registration; registration = next) {
		next = LIST_NEXT(registration, link);
		if (registration->session) {
			session_interrupt(registration->session, reason);
		}
		forget(registration);
	}
}

static void list_in_order(const void *node, VISIT visit, void *context)
{
	struct registration ***end = context;

	if (visit == postorder || visit == leaf) {
		*(*end)++ = *(struct registration *const *)node;
	}
}

struct registration **registry_list(const struct bsc *bsc)
{
	struct registration **list = allocate(bsc->registration_count * sizeof(void *));
	struct registration **end = list;

	twalk_r(bsc->registration_tree, list_in_order, &end);
	return list;
}
