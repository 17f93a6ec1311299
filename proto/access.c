#include "proto/access.h"

#include "engines/base/bits.h"

/* IS-95-B, which added the fields after NAR_AN_CAP. */
#define P_REV_WITH_ALTERNATIVES 4
#define RC_MAP_UNIT_BITS 3

static void walk_addressing(struct fields *fields, struct access_message *message)
{
	walk(fields, "ACK_SEQ", 3, &message->ack_seq);
	walk(fields, "MSG_SEQ", 3, &message->msg_seq);
	walk(fields, "ACK_REQ", 1, &message->ack_req);
	walk(fields, "VALID_ACK", 1, &message->valid_ack);
	walk(fields, "ACK_TYPE", 3, &message->ack_type);
	mobile_address_walk(fields, true, &message->address);
	walk(fields, "AUTH_MODE", 2, &message->authentication.mode);
	if (message->authentication.mode == 1) {
		walk(fields, "AUTHR", 18, &message->authentication.authr);
		walk(fields, "RANDC", 8, &message->authentication.randc);
		walk(fields, "COUNT", 6, &message->authentication.count);
	}
}

static void walk_pilot_report(struct fields *fields, struct access_message *message)
{
	walk(fields, "ACTIVE_PILOT_STRENGTH", 6, &message->pilot_strength);
	walk_fixed(fields, "FIRST_IS_ACTIVE", 1, 1);
	walk_fixed(fields, "FIRST_IS_PTA", 1, 0);

	uint32_t count = walk_fixed(fields, "NUM_ADD_PILOTS", 3, 0);

	for (fields->repeat = 0; fields->repeat < count; fields->repeat++) {
		walk_fixed(fields, "PILOT_PN_PHASE", 15, 0);
		walk_fixed(fields, "PILOT_STRENGTH", 6, 0);
		walk_fixed(fields, "ACCESS_HO_EN", 1, 0);
		walk_fixed(fields, "ACCESS_ATTEMPTED", 1, 0);
	}
	fields->repeat = 0;
}

void access_header_walk(struct fields *fields, struct access_message *message)
{
	if (!message->cdma2000) {
		walk_addressing(fields, message);
		return;
	}
	struct section header = section_open(fields, "LAC_LENGTH", 5, LENGTH_WITH_ITSELF);

	walk_addressing(fields, message);
	section_close(fields, &header);
	walk_pilot_report(fields, message);
}

static void walk_station(struct fields *fields, struct access_message *message)
{
	walk(fields, "SLOT_CYCLE_INDEX", 3, &message->slot_cycle_index);
	walk(fields, "MOB_P_REV", 8, &message->mob_p_rev);
	walk(fields, "SCM", 8, &message->scm);
}

/* A flag, and the field that it announces. tbsc sends neither a user zone nor a location. */
static void walk_included(struct fields *fields, const char *flag, const char *name, unsigned width)
{
	if (walk_fixed(fields, flag, 1, 0)) {
		walk_fixed(fields, name, width, 0);
	}
}

static void walk_enhancements(struct fields *fields, struct mobile_abilities *abilities)
{
	walk(fields, "QPCH_SUPPORTED", 1, &abilities->qpch_supported);
	walk(fields, "ENHANCED_RC", 1, &abilities->enhanced_rc);
}

void registration_walk(struct fields *fields, struct access_message *message)
{
	walk(fields, "REG_TYPE", 4, &message->reg_type);
	walk_station(fields, message);
	walk(fields, "MOB_TERM", 1, &message->mob_term);
	fields_begin_tail(fields);
	walk_fixed(fields, "RETURN_CAUSE", 4, 0);
	if (message->cdma2000) {
		walk_enhancements(fields, &message->abilities);
		walk_included(fields, "UZID_INCL", "UZID", 16);
		walk_included(fields, "GEO_LOC_INCL", "GEO_LOC_TYPE", 3);
	}
}

/* The map's first bit is RC1. Handsets send six bits, however few they set. */
static void walk_rc_map(struct fields *fields, const char *const names[2], uint32_t *rcs)
{
	uint32_t units = 2;

	while (*rcs >> RC_MAP_UNIT_BITS * units) {
		units++;
	}
	unsigned width = RC_MAP_UNIT_BITS * walk_fixed(fields, names[0], 3, units);

	*rcs = width ? bits_reverse(walk_fixed(fields, names[1], width, bits_reverse(*rcs, width)),
				    width)
		     : 0;
}

static void walk_support(struct fields *fields, enum channel_id channel,
			 struct channel_support *support)
{
	static const struct {
		const char *supported, *frame_size, *maps[LINK_COUNT][2];
	} names[] = {
		{ "FCH_SUPPORTED",
		  "FCH_FRAME_SIZE",
		  { { "FOR_FCH_LEN", "FOR_FCH_RC_MAP" }, { "REV_FCH_LEN", "REV_FCH_RC_MAP" } } },
		{ "DCCH_SUPPORTED",
		  "DCCH_FRAME_SIZE",
		  { { "FOR_DCCH_LEN", "FOR_DCCH_RC_MAP" },
		    { "REV_DCCH_LEN", "REV_DCCH_RC_MAP" } } },
	};
	bool dcch = channel == CHANNEL_DCCH;

	walk(fields, names[dcch].supported, 1, &support->supported);
	if (!support->supported) {
		return;
	}
	walk(fields, names[dcch].frame_size, dcch ? 2 : 1, &support->frame_size);
	for (enum link_id link = 0; link < LINK_COUNT; link++) {
		walk_rc_map(fields, names[dcch].maps[link], &support->rcs[link]);
	}
}

static void walk_abilities(struct fields *fields, struct mobile_abilities *abilities)
{
	walk_fixed(fields, "OTD_SUPPORTED", 1, 0);
	walk_enhancements(fields, abilities);
	walk(fields, "FOR_RC_PREF", 5, &abilities->rc_preference[LINK_FORWARD]);
	walk(fields, "REV_RC_PREF", 5, &abilities->rc_preference[LINK_REVERSE]);
	walk_support(fields, CHANNEL_FCH, &abilities->fch);
	walk_support(fields, CHANNEL_DCCH, &abilities->dcch);
}

/* The field is there if the cell's AUTH is not 0, which is when the mobile authenticates. */
static void walk_encryption(struct fields *fields, const struct access_message *message)
{
	if (message->authentication.mode) {
		walk_fixed(fields, "ENCRYPTION_SUPPORTED", 4, 0);
	}
}

static void walk_alternatives(struct fields *fields)
{
	uint32_t count = walk_fixed(fields, "NUM_ALT_SO", 3, 0);

	for (fields->repeat = 0; fields->repeat < count; fields->repeat++) {
		walk_fixed(fields, "ALT_SO", 16, 0);
	}
	fields->repeat = 0;
}

static void walk_digits(struct fields *fields, struct access_message *message)
{
	walk(fields, "DIGIT_MODE", 1, &message->digit_mode);
	if (message->digit_mode) {
		walk_fixed(fields, "NUMBER_TYPE", 3, 0);
		walk_fixed(fields, "NUMBER_PLAN", 4, 0);
	}
	walk_fixed(fields, "MORE_FIELDS", 1, 0);

	uint32_t count = walk_fixed(fields, "NUM_FIELDS", 8, (uint32_t)message->digit_count);

	message->digit_count = MIN(count, MAX_DIALLED_DIGITS);
	for (fields->repeat = 0; fields->repeat < count; fields->repeat++) {
		uint8_t spare = 0;
		uint8_t *digit = fields->repeat < MAX_DIALLED_DIGITS
					 ? &message->digits[fields->repeat]
					 : &spare;

		*digit = (uint8_t)walk_fixed(fields, "CHAR", message->digit_mode ? 8 : 4, *digit);
	}
	fields->repeat = 0;
}

static void walk_request(struct fields *fields, struct access_message *message)
{
	walk(fields, "MOB_TERM", 1, &message->mob_term);
	walk_station(fields, message);
	walk(fields, "REQUEST_MODE", 3, &message->request_mode);
}

void origination_walk(struct fields *fields, struct access_message *message)
{
	walk_request(fields, message);
	walk(fields, "SPECIAL_SERVICE", 1, &message->special_service);
	if (message->special_service) {
		walk(fields, "SERVICE_OPTION", 16, &message->service_option);
	}
	walk_fixed(fields, "PM", 1, 0);
	walk_digits(fields, message);
	fields_begin_tail(fields);
	walk_fixed(fields, "NAR_AN_CAP", 1, 0);
	if (message->mob_p_rev < P_REV_WITH_ALTERNATIVES) {
		return;
	}
	walk_fixed(fields, "PACA_REORIG", 1, 0);
	walk_fixed(fields, "RETURN_CAUSE", 4, 0);
	walk_fixed(fields, "MORE_RECORDS", 1, 0);
	walk_encryption(fields, message);
	walk_fixed(fields, "PACA_SUPPORTED", 1, 0);
	walk_alternatives(fields);
	if (!message->cdma2000) {
		return;
	}
	walk_fixed(fields, "DRS", 1, 1);
	walk_included(fields, "UZID_INCL", "UZID", 16);
	walk(fields, "CH_IND", 2, &message->abilities.ch_ind);
	walk(fields, "SR_ID", 3, &message->sr_id);
	walk_abilities(fields, &message->abilities);
	walk_included(fields, "GEO_LOC_INCL", "GEO_LOC_TYPE", 3);
	walk(fields, "REV_FCH_GATING_REQ", 1, &message->abilities.rev_fch_gating_req);
}

void page_response_walk(struct fields *fields, struct access_message *message)
{
	walk_request(fields, message);
	walk(fields, "SERVICE_OPTION", 16, &message->service_option);
	walk_fixed(fields, "PM", 1, 0);
	fields_begin_tail(fields);
	walk_fixed(fields, "NAR_AN_CAP", 1, 0);
	if (message->mob_p_rev < P_REV_WITH_ALTERNATIVES) {
		return;
	}
	walk_encryption(fields, message);
	walk_alternatives(fields);
	if (message->cdma2000) {
		walk_included(fields, "UZID_INCL", "UZID", 16);
		walk(fields, "CH_IND", 2, &message->abilities.ch_ind);
		walk_abilities(fields, &message->abilities);
		walk(fields, "REV_FCH_GATING_REQ", 1, &message->abilities.rev_fch_gating_req);
	}
}
