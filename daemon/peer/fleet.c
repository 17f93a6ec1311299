#include "daemon/peer/fleet.h"

#include <inttypes.h>
#include <search.h>
#include <stdio.h>
#include <stdlib.h>

#include "daemon/common/log.h"
#include "engines/cell/modem.h"
#include "engines/setup/options.h"

struct member {
	uint32_t call; /* first, as the key of the tree; 0 while it is not in it */
	struct mobile *mobile;
	struct modem_memory memory;
	bool dismissed;
};

struct fleet {
	uint32_t first_esn;
	uint32_t interface;
	struct modem *modem; /* at the symbols interface; else NULL */
	size_t count;
	size_t registered;
	size_t dismissed;
	uint32_t logged_code; /* of the last refusal, so that each kind is logged once */
	const struct fault *fault;
	void *calls;
	size_t last_served;
	struct member members[];
};

struct fleet *fleet_new(uint32_t first_esn, size_t count, uint32_t interface,
			const struct end_settings *settings)
{
	struct fleet *fleet = allocate(sizeof(*fleet) + count * sizeof(struct member));

	fleet->first_esn = first_esn;
	fleet->interface = interface;
	fleet->modem = interface == INTERFACE_SYMBOLS ? modem_new() : NULL;
	fleet->count = count;
	for (size_t i = 0; i < count; i++) {
		fleet->members[i].mobile =
			mobile_new(first_esn + (uint32_t)i, MOBILE_ST_UNREGISTERED, settings);
	}
	return fleet;
}

void fleet_free(struct fleet *fleet)
{
	fleet_reset(fleet);
	for (size_t i = 0; i < fleet->count; i++) {
		mobile_free(fleet->members[i].mobile);
		modem_memory_release(&fleet->members[i].memory);
	}
	modem_free(fleet->modem);
	free(fleet);
}

void fleet_plant(struct fleet *fleet, const struct fault *fault)
{
	fleet->fault = fault;
}

void fleet_register(struct fleet *fleet, struct buffer *stream)
{
	char name[RECORD_TEXT_SIZE];

	/* With a fault it is another program, to a study and to the reader of a result. */
	snprintf(name, sizeof(name), "tbsc-peer " PACKAGE_VERSION "%s%s",
		 fleet->fault ? ", fault " : "", fleet->fault ? fleet->fault->name : "");
	for (size_t i = 0; fleet->registered < fleet->count && i < fleet->count; i++) {
		if (!fleet->members[i].dismissed) {
			mobile_register(fleet->members[i].mobile, fleet->interface, name, stream);
		}
	}
}

static void follow_call(struct fleet *fleet, struct member *member)
{
	if (member->call) {
		tdelete(member, &fleet->calls, compare_uint32);
	}
	if (member->call != mobile_call(member->mobile)) {
		modem_memory_release(&member->memory);
	}
	member->call = mobile_call(member->mobile);
	if (member->call) {
		tree_add(&fleet->calls, member, compare_uint32);
	}
}

static struct member *member_in_call(struct fleet *fleet, uint32_t call)
{
	/* Frames come in runs for one call, or call after call, so few need the search. */
	for (size_t i = fleet->last_served; i < MIN(fleet->last_served + 2, fleet->count); i++) {
		if (call && fleet->members[i].call == call) {
			fleet->last_served = i;
			return &fleet->members[i];
		}
	}
	struct member **found = tfind(&call, &fleet->calls, compare_uint32);

	if (!found) {
		return NULL;
	}
	fleet->last_served = (size_t)(*found - fleet->members);
	return *found;
}

static void note_refusal(struct fleet *fleet, struct member *member, const struct notice *notice)
{
	bool final = notice->code != UNREGISTERED_BUSY;

	if (notice->code != fleet->logged_code) {
		log_mobile(LOG_WARNING, notice->esn, "0x%08" PRIx32 " is not registered: %s%s",
			   notice->esn, notice->text, final ? "" : "; trying again");
	}
	fleet->logged_code = notice->code;
	fleet->dismissed += final && !member->dismissed;
	member->dismissed |= final;
}

static bool is_registered(const struct member *member)
{
	return mobile_state(member->mobile) >= MOBILE_ST_IDLE;
}

static void log_unexpected(struct member *member)
{
	struct unexpected unexpected = mobile_take_unexpected(member->mobile);
	uint32_t esn = mobile_esn(member->mobile);

	if (unexpected.count) {
		log_mobile(LOG_WARNING, esn,
			   "0x%08" PRIx32 " ignored %s while %s (unexpected events: %" PRIu64 ")",
			   esn, unexpected.event, unexpected.state, unexpected.count);
	}
}

static void receive_notice(struct fleet *fleet, const struct record *record,
			   const struct notice *notice, struct buffer *stream)
{
	uint32_t index = notice->esn - fleet->first_esn;
	struct member *member = index < fleet->count ? &fleet->members[index] : NULL;

	if (notice->type == RECORD_CLEAR) {
		member = member_in_call(fleet, notice->call);
	}
	if (!member) {
		return;
	}
	fleet->registered -= is_registered(member);
	mobile_receive(member->mobile, record, stream);
	fleet->registered += is_registered(member);
	follow_call(fleet, member);
	log_unexpected(member);
	if (notice->type == RECORD_UNREGISTERED) {
		note_refusal(fleet, member, notice);
	} else if (notice->type == RECORD_REGISTERED && fleet->registered == fleet->count) {
		fleet->logged_code = 0;
		log_mobile(LOG_NOTICE, fleet->first_esn,
			   "registered %zu mobile%s from ESN 0x%08" PRIx32, fleet->count,
			   fleet->count == 1 ? "" : "s", fleet->first_esn);
	}
}

void fleet_receive(struct fleet *fleet, const struct record *record, struct buffer *stream)
{
	struct notice notice;

	if (record->type == RECORD_FRAME) {
		struct member *member = member_in_call(fleet, record_call(record));

		if (member) {
			modem_serve(fleet->modem, &member->memory, fleet->fault, member->mobile,
				    record, stream);
		}
	} else if (record->type <= RECORD_CLEAR && notice_read(record, &notice)) {
		receive_notice(fleet, record, &notice, stream);
	}
}

void fleet_reset(struct fleet *fleet)
{
	for (size_t i = 0; i < fleet->count; i++) {
		mobile_handle(fleet->members[i].mobile, MOBILE_EV_RESET);
		follow_call(fleet, &fleet->members[i]);
	}
	fleet->registered = 0;
}

bool fleet_is_dismissed(const struct fleet *fleet)
{
	return fleet->dismissed == fleet->count;
}
