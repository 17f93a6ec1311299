#include "engines/cell/roster.h"

#include <string.h>

void roster_release(struct roster *roster)
{
	for (size_t i = 0; i < roster->count; i++) {
		transcript_release(&roster->entries[i].story);
	}
	buffer_release(&roster->events);
}

bool roster_admits(const struct cell_settings *settings, uint32_t esn)
{
	if (settings->a_keys.count && !a_key_find(&settings->a_keys, esn)) {
		return false;
	}
	for (size_t i = 0; i < settings->mobile_count; i++) {
		if (settings->mobiles[i] == esn) {
			return true;
		}
	}
	return settings->mobile_count == 0;
}

struct roster_entry *roster_find(struct roster *roster, uint32_t esn)
{
	return roster_find_address(roster, &(struct mobile_address){ .has_esn = true, .esn = esn });
}

struct roster_entry *roster_find_address(struct roster *roster,
					 const struct mobile_address *address)
{
	for (size_t i = 0; i < roster->count; i++) {
		struct roster_entry *entry = &roster->entries[i];

		if (address->has_esn ? entry->mobile.esn == address->esn
				     : address->has_imsi && entry->imsi.s == address->imsi.s) {
			return entry;
		}
	}
	return NULL;
}

static void announce(struct roster *roster, enum cell_event_kind kind,
		     const struct roster_entry *entry)
{
	struct cell_event event = { kind, .mobile = entry->mobile };

	buffer_append(&roster->events, &event, sizeof(event));
}

struct roster_entry *roster_add(struct roster *roster, const struct access_message *message,
				int64_t frame)
{
	if (roster->count == CELL_MAX_MOBILES) {
		return NULL;
	}
	struct roster_entry *entry = &roster->entries[roster->count++];

	*entry = (struct roster_entry){ { message->address.esn, .revision = message->mob_p_rev },
					message->address.imsi,
					.first_frame = frame };
	announce(roster, CELL_REGISTERED, entry);
	return entry;
}

void roster_remove(struct roster *roster, struct roster_entry *entry, enum cell_event_kind why)
{
	announce(roster, why, entry);
	transcript_release(&entry->story);
	*entry = roster->entries[--roster->count];
}

void roster_refuse(struct roster *roster, uint32_t esn, const char *cause)
{
	const struct cell_event event = { CELL_REFUSED, { .esn = esn }, cause };

	buffer_append(&roster->events, &event, sizeof(event));
}

bool roster_event(struct roster *roster, struct cell_event *event)
{
	if (!roster->events.size) {
		return false;
	}
	memcpy(event, buffer_data(&roster->events), sizeof(*event));
	buffer_consume(&roster->events, sizeof(*event));
	return true;
}
