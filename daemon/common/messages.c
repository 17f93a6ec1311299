#include "daemon/common/messages.h"

#include <stdlib.h>

#include "daemon/common/forms.h"
#include "daemon/common/message_words.h"
#include "engines/service/service.h"
#include "proto/common_channel.h"

#define MAX_ENTRIES (TRANSCRIPT_FIRST + 1 + TRANSCRIPT_LAST)

static void describe_notice(struct words *words, const struct record *record)
{
	struct notice notice;

	if (record->type == RECORD_CLEAR) {
		words->name = "Clear";
		return;
	}
	words->name = record->type == RECORD_PAGE ? "Page" : "Page Response";
	if (!notice_read(record, &notice)) {
		say(words, "malformed");
	} else if (record->type == RECORD_PAGE) {
		say(words, "ESN 0x%08x", notice.esn);
		say_service_option(words, notice.service_option);
		if (notice.bearer.block_bits) {
			say(words, "bearer %s%s%s", notice.bearer.name,
			    *notice.bearer.rate ? " " : "", notice.bearer.rate);
		} else {
			say(words, "RC %u/%u", notice.rc[LINK_FORWARD], notice.rc[LINK_REVERSE]);
		}
		if (notice.features & FEATURE_IN_BAND) {
			say(words, "in-band signalling");
		}
		if (notice.features & FEATURE_ORIGINATION) {
			say(words, "the mobile is to originate");
		}
		if (notice.features & FEATURE_MASK) {
			say(words, "long code mask 0x%011llx", (unsigned long long)notice.mask);
		}
	} else if (notice.code) {
		say(words, "refused with code %u: %s", notice.code, notice.text);
	} else {
		say(words, "accepted");
	}
}

static void describe_order(struct words *words, const struct order *order)
{
	static const char *const registration[] = { "Registration Accepted", "Registration Request",
						    "Registration Rejected" };

	if (order->code == ORDER_RELEASE) {
		words->name = "Release Order";
	} else if (order->code == ORDER_CONNECT) {
		words->name = "Connect Order";
	} else if (order->code == ORDER_ACKNOWLEDGMENT) {
		words->name = "Acknowledgment Order";
	} else if (order->code == ORDER_PILOT_REQUEST) {
		words->name = "Pilot Measurement Request";
	} else if (order->code == ORDER_AUDIT) {
		words->name = "Audit Order";
	} else if (order->code == ORDER_BASE_CHALLENGE) {
		words->name = "Base Station Challenge Order";
	} else if (order->code == ORDER_SSD_UPDATE) {
		words->name = order->ordq ? "SSD Update Rejection" : "SSD Update Confirmation";
	} else if (order->code == ORDER_REORDER) {
		words->name = "Reorder Order";
	} else if (order->code == ORDER_OPTION_REQUEST || order->code == ORDER_OPTION_RESPONSE) {
		words->name = order->code == ORDER_OPTION_REQUEST ? "Service Option Request"
								  : "Service Option Response";
		say_service_option(words, order->service_option);
	} else if (order->code == ORDER_REGISTRATION && order->ordq < ARRAY_SIZE(registration)) {
		words->name = registration[order->ordq];
	} else if (order->code == ORDER_REJECT) {
		words->name = "Reject Order";
		say(words, "of the %s: %s (ORDQ %u)",
		    message_name(LINK_FORWARD, order->rejected_type),
		    reject_reason_text(order->ordq), order->ordq);
	} else {
		words->name = "Order";
		say(words, "ORDER %u, ORDQ %u", order->code, order->ordq);
	}
}

static void describe_config(struct words *words, const struct service_config *config)
{
	const struct dedicated_config *dedicated[] = { &config->fch, &config->dcch };

	for (size_t i = 0; i < config->connection_count; i++) {
		say_service_option(words, config->connections[i].service_option);
	}
	for (size_t i = 0; i < ARRAY_SIZE(dedicated); i++) {
		if (dedicated[i]->included) {
			say(words, "%s RC %u/%u", channel_names[i], dedicated[i]->rc[LINK_FORWARD],
			    dedicated[i]->rc[LINK_REVERSE]);
		}
	}
	for (enum link_id link = 0; link < LINK_COUNT; link++) {
		for (size_t i = 0; i < config->sch_count[link]; i++) {
			const struct sch_config *sch = &config->sch[link][i];

			say(words, "%s sch%u 0x%x %s", link_names[link], sch->id, sch->mux,
			    sch->turbo ? "turbo" : "conv");
		}
	}
}

static const char *const sch_rates[] = { "1x", "2x", "4x", "8x", "16x" };

static void describe_assignment(struct words *words, const struct sch_assignment *assignment,
				int64_t frame)
{
	for (enum link_id link = 0; link < LINK_COUNT; link++) {
		for (size_t i = 0; i < assignment->count[link]; i++) {
			const struct sch_grant *grant = &assignment->grants[link][i];

			say(words, "%s sch%u %s from frame %lld", link_names[link], grant->id,
			    grant->duration ? NAME_OF(sch_rates, grant->rate_index) : "off",
			    (long long)sch_grant_start(assignment, grant, frame));
		}
	}
}

static void describe_parameters(struct words *words, const struct power_parameters *parameters)
{
	words->name = "Power Control Parameters";
	if (parameters->by_threshold) {
		say(words, "report at %u bad frames", parameters->threshold);
	}
	if (parameters->by_period) {
		say(words, "report every %u frames", power_period_frames(parameters->period_code));
	}
}

static void describe_negotiation(struct words *words, const struct message *message)
{
	static const char *const purposes[] = { "accepts", "rejects", "proposes" };

	words->name =
		message->kind == MESSAGE_SERVICE_REQUEST ? "Service Request" : "Service Response";
	say(words, "%s", NAME_OF(purposes, message->connect.purpose));
	if (message->connect.purpose == PURPOSE_PROPOSE) {
		describe_config(words, &message->connect.config);
	}
}

/* The fields that tell the story. 'tbsc decode signalling' lists them all. */
static void say_field(const struct field *field, void *words)
{
	static const char *const shown[] = {
		"P_REV",
		"SID",
		"NID",
		"PILOT_PN",
		"SYS_TIME",
		"PRAT",
		"REG_ZONE",
		"NOM_PWR",
		"INIT_PWR",
		"PWR_STEP",
		"NUM_STEP",
		"PROBE_PN_RAN",
		"MOB_P_REV",
		"SERVICE_OPTION",
		"ASSIGN_MODE",
		"CODE_CHAN",
		"FRAME_OFFSET",
		"FOR_RC",
		"REV_RC",
		"BYPASS_ALERT_ANSWER",
		"CDMA_FREQ",
		"CODE_CHAN_FCH",
		"CODE_CHAN_DCCH",
		"FOR_RC_PREF",
		"REV_RC_PREF",
		"PLCM_39",
		NULL,
	};

	if (name_index(shown, field->name) >= 0) {
		say(words, "%s %llu", field->name, (unsigned long long)field->value);
	}
}

static void describe_common(struct words *words, enum common_channel channel,
			    const struct record *record)
{
	static const char *const reasons[] = { "timer",	     "power-up", "zone",    "power-down",
					       "parameters", "an order", "distance" };
	struct common_message message;

	say(words, "%s channel", common_channel_names[channel]);

	enum message_result result = common_message_decode(channel, record->body, record->body_size,
							   &message, say_field, words);

	words->name = common_message_name(message.kind);
	if (result != MESSAGE_OK) {
		words->name = "Malformed message";
		say(words, "%s", message_result_text(result));
	} else if (message.kind == COMMON_REGISTRATION) {
		say(words, "on %s", NAME_OF(reasons, message.access.reg_type));
	} else if (message.kind == COMMON_ACCESS_ORDER) {
		describe_order(words, &message.access.order);
	} else if (message.kind == COMMON_PAGING_ORDER && message.directed.count) {
		describe_order(words, &message.directed.records[0].order);
	}
}

static bool is_common(const struct record *record)
{
	return record->type >= TRANSCRIPT_COMMON &&
	       record->type < TRANSCRIPT_COMMON + COMMON_CHANNEL_COUNT;
}

static void describe_report(struct words *words, const struct pilot_report *report)
{
	words->name = "Pilot Strength Measurement";
	for (size_t i = 0; i < report->count; i++) {
		const struct reported_pilot *pilot = &report->pilots[i];

		say(words, "PILOT_PN %u at %.1f dB%s",
		    (pilot->phase + PILOT_PN_CHIPS / 2) / PILOT_PN_CHIPS % PILOT_PNS,
		    pilot->strength / -2.0, pilot->keep ? "" : " (to drop)");
	}
}

static void describe_direction(struct words *words, const struct message *message)
{
	const struct handoff_direction *direction = &message->direction;

	words->name = message->kind == MESSAGE_EXTENDED_HANDOFF ? "Extended Handoff Direction"
								: "Universal Handoff Direction";
	for (size_t i = 0; i < direction->count; i++) {
		say(words, "PILOT_PN %u", direction->pilots[i].pilot_pn);
	}
	if (direction->hard_included) {
		say(words, "hard");
	}
	if (direction->search_included) {
		say(words, "add at %.1f dB, drop at %.1f dB", direction->search.t_add / -2.0,
		    direction->search.t_drop / -2.0);
	}
}

static void describe_message(struct words *words, const struct transcript_entry *entry)
{
	struct message message;
	enum message_result result = signalling_decode(entry->link, entry->record.body,
						       entry->record.body_size, &message);

	if (result != MESSAGE_OK) {
		words->name = "Malformed message";
		say(words, "%s", message_result_text(result));
	} else if (message.kind == MESSAGE_ORDER) {
		describe_order(words, &message.order);
	} else if (message.kind == MESSAGE_SERVICE_CONNECT) {
		words->name = "Service Connect";
		describe_config(words, &message.connect.config);
	} else if (message.kind == MESSAGE_CONNECT_COMPLETION) {
		words->name = "Service Connect Completion";
	} else if (message.kind == MESSAGE_CONTROL) {
		describe_control(words, entry->link, &message);
	} else if (message.kind == MESSAGE_SCH_ASSIGNMENT) {
		words->name = "SCH assignment";
		describe_assignment(words, &message.assignment, entry->number);
	} else if (message.kind == MESSAGE_SCH_REQUEST) {
		words->name = "SCH request";
		say(words, "%s",
		    message.sch_request.count ? NAME_OF(sch_rates, message.sch_request.rate_index)
					      : "none");
	} else if (message.kind == MESSAGE_POWER_PARAMETERS) {
		describe_parameters(words, &message.power_parameters);
	} else if (message.kind == MESSAGE_POWER_REPORT) {
		words->name = "Power Measurement Report";
		say(words, "%u bad of %u frames", message.power_report.errors,
		    message.power_report.frames);
	} else if (message.kind == MESSAGE_SERVICE_REQUEST ||
		   message.kind == MESSAGE_SERVICE_RESPONSE) {
		describe_negotiation(words, &message);
	} else if (message.kind == MESSAGE_RETRIEVE || message.kind == MESSAGE_PARAMETERS) {
		words->name =
			entry->link == LINK_FORWARD ? "Retrieve Parameters" : "Parameters Response";
		say(words, "%zu statistics", message.parameters.count);
	} else if (message.kind == MESSAGE_ALERT) {
		words->name = "Alert With Information";
	} else if (message.kind == MESSAGE_PILOT_REPORT) {
		describe_report(words, &message.pilot_report);
	} else if (is_direction(&message)) {
		describe_direction(words, &message);
	} else if (message.kind == MESSAGE_HANDOFF_COMPLETION) {
		words->name = "Handoff Completion";
	} else if (message.kind == MESSAGE_NEIGHBOR_UPDATE) {
		words->name = "Neighbor List Update";
	} else {
		words->name = "Unknown message";
		say(words, "MSG_TYPE 0x%02x", message.type);
	}
	if (result == MESSAGE_OK && message.use_time) {
		say(words, "acts at %lld",
		    (long long)action_frame_after(entry->number, message.action_time));
	}
	if (entry->resent) {
		say(words, "sent again");
	}
}

static json_t *form_entry(const struct transcript_entry *entry)
{
	const struct record *record = &entry->record;
	bool in_frame = record->type == RECORD_FRAME || is_common(record);
	struct words words = { 0 };

	if (!record->type) {
		return json_pack("{sI}", "omitted", (json_int_t)entry->number);
	}
	if (is_common(record)) {
		describe_common(&words, (enum common_channel)(record->type - TRANSCRIPT_COMMON),
				record);
	} else if (in_frame) {
		describe_message(&words, entry);
	} else {
		describe_notice(&words, record);
	}
	char *hex = allocate(2 * record->body_size + 1);

	format_hex(hex, record->body, record->body_size);
	json_t *form = json_pack("{so? ss ss so so? ss}", "frame",
				 in_frame ? json_integer(entry->number) : NULL, "link",
				 link_names[entry->link], "message", words.name, "text",
				 form_text(words.text), "counters", words.counters, "octets", hex);

	free(hex);
	return form;
}

/* The daemon sends up to 64 frames ahead of the answers, which the order is not to show. */
static bool goes_before(const struct transcript_entry *a, const struct transcript_entry *b)
{
	if (a->record.type != RECORD_FRAME || b->record.type != RECORD_FRAME) {
		return false;
	}
	return a->link == LINK_REVERSE && b->link == LINK_FORWARD && a->number < b->number;
}

json_t *form_messages(const struct buffer *saved)
{
	struct transcript_entry entries[MAX_ENTRIES];
	struct transcript_entry entry;
	json_t *messages = json_array();
	size_t count = 0;

	for (size_t at = 0; count < MAX_ENTRIES && transcript_next(saved, &at, &entry); count++) {
		size_t place = count;

		for (; place > 0 && goes_before(&entry, &entries[place - 1]); place--) {
			entries[place] = entries[place - 1];
		}
		entries[place] = entry;
	}
	for (size_t i = 0; i < count; i++) {
		json_array_append_new(messages, form_entry(&entries[i]));
	}
	return messages;
}
