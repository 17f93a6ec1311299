#include "proto/common_channel.h"

#include <string.h>

#include "engines/base/bits.h"
#include "engines/base/crc.h"

const char *const common_channel_names[] = { "sync", "paging", "access", NULL };

static const struct {
	const char *name;
	enum common_channel channel;
	uint8_t type;
} kinds[COMMON_KIND_COUNT] = {
	[COMMON_OTHER] = { "message of an unknown type" },
	[COMMON_SYNC_MESSAGE] = { "Sync Channel Message", COMMON_SYNC, 0x01 },
	[COMMON_SYSTEM_PARAMETERS] = { "System Parameters Message", COMMON_PAGING, 0x01 },
	[COMMON_ACCESS_PARAMETERS] = { "Access Parameters Message", COMMON_PAGING, 0x02 },
	[COMMON_NEIGHBOR_LIST] = { "Neighbor List Message", COMMON_PAGING, 0x03 },
	[COMMON_EXTENDED_NEIGHBOR_LIST] = { "Extended Neighbor List Message", COMMON_PAGING, 0x0E },
	[COMMON_CHANNEL_LIST] = { "CDMA Channel List Message", COMMON_PAGING, 0x04 },
	[COMMON_EXTENDED_CHANNEL_LIST] = { "Extended CDMA Channel List Message", COMMON_PAGING,
					   0x1B },
	[COMMON_EXTENDED_PARAMETERS] = { "Extended System Parameters Message", COMMON_PAGING,
					 0x0D },
	[COMMON_GENERAL_PAGE] = { "General Page Message", COMMON_PAGING, 0x11 },
	[COMMON_PAGING_ORDER] = { "Order Message", COMMON_PAGING, PAGING_ORDER_TYPE },
	[COMMON_CHANNEL_ASSIGNMENT] = { "Channel Assignment Message", COMMON_PAGING, 0x08 },
	[COMMON_EXTENDED_ASSIGNMENT] = { "Extended Channel Assignment Message", COMMON_PAGING,
					 0x15 },
	[COMMON_FEATURE_NOTIFICATION] = { "Feature Notification Message", COMMON_PAGING, 0x0C },
	[COMMON_CHALLENGE] = { "Authentication Challenge Message", COMMON_PAGING, 0x0A },
	[COMMON_SSD_UPDATE] = { "SSD Update Message", COMMON_PAGING, 0x0B },
	[COMMON_REGISTRATION] = { "Registration Message", COMMON_ACCESS, 1 },
	[COMMON_ACCESS_ORDER] = { "Order Message", COMMON_ACCESS, 2 },
	[COMMON_ORIGINATION] = { "Origination Message", COMMON_ACCESS, 4 },
	[COMMON_PAGE_RESPONSE] = { "Page Response Message", COMMON_ACCESS, 5 },
	[COMMON_CHALLENGE_RESPONSE] = { "Authentication Challenge Response Message", COMMON_ACCESS,
					6 },
};

const char *common_message_name(enum common_kind kind)
{
	return kinds[kind].name;
}

static enum common_kind kind_of(enum common_channel channel, uint32_t type)
{
	for (enum common_kind kind = 0; kind < COMMON_KIND_COUNT; kind++) {
		if (kinds[kind].channel == channel && kinds[kind].type == type) {
			return kind;
		}
	}
	return COMMON_OTHER;
}

static void walk_body(struct fields *fields, struct common_message *message)
{
	enum common_kind kind = message->kind;

	switch (kind) {
	case COMMON_SYNC_MESSAGE:
		sync_message_walk(fields, &message->sync);
		break;
	case COMMON_SYSTEM_PARAMETERS:
		system_parameters_walk(fields, &message->overhead);
		break;
	case COMMON_ACCESS_PARAMETERS:
		access_parameters_walk(fields, &message->overhead);
		break;
	case COMMON_NEIGHBOR_LIST:
	case COMMON_EXTENDED_NEIGHBOR_LIST:
		neighbor_list_walk(fields, kind != COMMON_NEIGHBOR_LIST, &message->overhead);
		break;
	case COMMON_CHANNEL_LIST:
	case COMMON_EXTENDED_CHANNEL_LIST:
		channel_list_walk(fields, kind != COMMON_CHANNEL_LIST, &message->overhead);
		break;
	case COMMON_EXTENDED_PARAMETERS:
		extended_parameters_walk(fields, &message->overhead);
		break;
	case COMMON_GENERAL_PAGE:
		general_page_walk(fields, &message->page);
		break;
	case COMMON_PAGING_ORDER:
		paging_order_walk(fields, &message->directed);
		break;
	case COMMON_CHANNEL_ASSIGNMENT:
	case COMMON_EXTENDED_ASSIGNMENT:
		channel_assignment_walk(fields, kind != COMMON_CHANNEL_ASSIGNMENT,
					&message->directed);
		break;
	case COMMON_FEATURE_NOTIFICATION:
		feature_notification_walk(fields, &message->directed);
		break;
	case COMMON_CHALLENGE:
	case COMMON_SSD_UPDATE:
		challenge_walk(fields, kind == COMMON_SSD_UPDATE, &message->directed);
		break;
	case COMMON_CHALLENGE_RESPONSE:
		walk(fields, "AUTHU", 18, &message->access.authu);
		break;
	case COMMON_REGISTRATION:
		registration_walk(fields, &message->access);
		break;
	case COMMON_ACCESS_ORDER:
		order_walk(fields, ORDER_ON_ACCESS, &message->access.order);
		break;
	case COMMON_ORIGINATION:
		origination_walk(fields, &message->access);
		break;
	case COMMON_PAGE_RESPONSE:
		page_response_walk(fields, &message->access);
		break;
	default:
		break;
	}
}

/* From MSG_LENGTH to the padding. False if the fields do not fit. */
static bool walk_message(struct fields *fields, enum common_channel channel,
			 struct common_message *message)
{
	walk_fixed(fields, "MSG_LENGTH", 8, 0);
	if (channel == COMMON_ACCESS) {
		uint32_t layout = walk_fixed(fields, "PD", 2, message->access.cdma2000);

		/* Revision 7 and later have a layout of their own, but not towards this cell. */
		fields->overrun |= layout > 1;
		message->access.cdma2000 = layout;
		walk(fields, "MSG_ID", 6, &message->type);
		access_header_walk(fields, &message->access);
	} else {
		walk(fields, "MSG_TYPE", 8, &message->type);
	}
	message->kind = kind_of(channel, message->type);
	walk_body(fields, message);
	return !fields->overrun || fields->in_tail;
}

size_t common_message_encode(const struct common_message *message, uint8_t out[MESSAGE_MAX_OCTETS])
{
	struct fields fields =
		fields_writer(memset(out, 0, MESSAGE_MAX_OCTETS), MESSAGE_MAX_OCTETS);
	struct common_message copy = *message;

	fields.end -= CRC30_BITS;
	copy.type = kinds[copy.kind].type;
	if (!walk_message(&fields, kinds[copy.kind].channel, &copy)) {
		return 0;
	}
	size_t size = OCTETS(fields.position + CRC30_BITS);

	out[0] = (uint8_t)size;
	bits_put(out, 8 * size - CRC30_BITS, CRC30_BITS, crc30_of_message(out, size));
	return size;
}

static bool has_its_length(const uint8_t *data, size_t size)
{
	return size >= COMMON_MIN_OCTETS && data[0] == size;
}

bool common_message_is_intact(const uint8_t *data, size_t size)
{
	return has_its_length(data, size) && crc30_holds(data, size);
}

enum message_result common_message_decode(enum common_channel channel, const uint8_t *data,
					  size_t size, struct common_message *message,
					  field_visit *visit, void *context)
{
	struct fields fields = fields_reader(data, size);

	memset(message, 0, sizeof(*message));
	if (!common_message_is_intact(data, size)) {
		return has_its_length(data, size) ? MESSAGE_ERR_CRC : MESSAGE_ERR_LENGTH;
	}
	fields.end -= CRC30_BITS;
	/* Handsets do overstate a length, and the CRC has shown that this is what they sent. */
	fields.cuts_sections = true;
	fields.visit = visit;
	fields.context = context;
	return walk_message(&fields, channel, message) ? MESSAGE_OK : MESSAGE_ERR_STRUCTURE;
}
