/* The table of commands, in the dialect of the Keysight 8960. docs/scpi.md lists it. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "config/values.h"
#include "daemon/scpi/instrument.h"

/* The bits of the status byte. */
enum { ERRORS_QUEUED = 4, EVENT_SUMMARY = 32, SERVICE_REQUEST = 64 };

/* One command on its way. A handler that returns without setting `waits` or `error` is done. */
struct action {
	struct instrument *instrument;
	const struct scpi_command *command;
	const struct row *row;
	struct scpi_match match;
	struct buffer reply;
	bool has_waited;
	bool waits;
	enum scpi_error error;
	struct error detail;
};

typedef void handler(struct action *action);

struct row {
	const char *header;
	handler *set, *query; /* either may be NULL */
	const char *help;
	const char *text; /* that a query always gives */
	enum setting setting;
	enum {
		UNCONFIRMED = 1, /* no manual or script was found with this spelling */
		SWITCHES_ON = 2,
		TAKES_VALUES = 4, /* its handlers check them */
	} flags;
};

static bool has_values(struct action *action, size_t count)
{
	if (action->command->count != count) {
		action->error = action->command->count < count ? SCPI_MISSING_PARAMETER
							       : SCPI_EXTRA_PARAMETER;
	}
	return !action->error;
}

static int place_of(struct action *action)
{
	const int place =
		settings_place(&action->instrument->settings, action->row->setting, &action->match);

	action->error = place < 0 ? SCPI_HEADER_SUFFIX : SCPI_OK;
	return place;
}

static void set_value(struct action *action)
{
	struct settings *settings = &action->instrument->settings;
	const enum setting setting = action->row->setting;
	const int place = place_of(action);

	if (has_values(action, 1)) {
		action->error = settings_set(settings, setting, place, action->command->values);
	}
	if (!action->error && action->row->flags & SWITCHES_ON) {
		settings->values[setting + 1][place] = 1;
	}
	instrument_follow_settings(action->instrument);
}

static void set_all_continuous(struct action *action)
{
	double *values = action->instrument->settings.values[SET_CONTINUOUS];

	values[CFER] = values[TFER] = action->match.choice;
}

static void get_value(struct action *action)
{
	const int place = place_of(action);

	if (!action->error) {
		settings_get(&action->instrument->settings, action->row->setting, place,
			     &action->reply);
	}
}

static void get_text(struct action *action)
{
	scpi_put(&action->reply, "%s", action->row->text);
}

static void set_format(struct action *action)
{
	char quoted[64];

	if (has_values(action, 1)) {
		snprintf(quoted, sizeof(quoted), "\"%s\"", action->command->values->text);
		action->error = same_name(quoted, action->row->text) ? SCPI_OK : SCPI_ILLEGAL_VALUE;
	}
}

static void identify(struct action *action)
{
	scpi_put(&action->reply, "%s", action->instrument->config->identity);
}

static void preset(struct action *action)
{
	instrument_preset(action->instrument);
}

static void clear_status(struct action *action)
{
	json_array_clear(action->instrument->errors);
	action->instrument->events = 0;
	action->instrument->awaits_completion = false;
}

static void get_events(struct action *action)
{
	scpi_put(&action->reply, "+%u", action->instrument->events);
	action->instrument->events = 0;
}

static void get_status_byte(struct action *action)
{
	const struct instrument *instrument = action->instrument;
	const double(*values)[RC_CHOICES] = instrument->settings.values;
	const unsigned status =
		(json_array_size(instrument->errors) ? ERRORS_QUEUED : 0) |
		(instrument->events & (unsigned)values[SET_EVENT_MASK][0] ? EVENT_SUMMARY : 0);

	scpi_put(&action->reply, "+%u",
		 status | (status & (unsigned)values[SET_SERVICE_MASK][0] ? SERVICE_REQUEST : 0));
}

static void await_call(struct action *action)
{
	action->waits = !instrument_is_settled(action->instrument);
}

static void flag_completion(struct action *action)
{
	action->instrument->awaits_completion = true;
}

static void get_completion(struct action *action)
{
	await_call(action);
	scpi_put(&action->reply, "1");
}

static void get_error(struct action *action)
{
	const char *oldest = json_string_value(json_array_get(action->instrument->errors, 0));

	scpi_put(&action->reply, "%s", oldest ? oldest : "+0,\"No error\"");
	json_array_remove(action->instrument->errors, 0);
}

static void originate(struct action *action)
{
	instrument_dial(action->instrument);
}

static void end_call(struct action *action)
{
	instrument_hang_up(action->instrument);
}

static void arm(struct action *action)
{
	struct instrument *instrument = action->instrument;

	instrument->armed_until_ms =
		instrument->now_ms +
		(int64_t)(instrument->settings.values[SET_ARM_TIMEOUT][0] * 1000);
}

static void get_connected(struct action *action)
{
	await_call(action);
	action->waits |= action->instrument->armed_until_ms != 0;
	scpi_put(&action->reply, "%d", action->instrument->call == LINE_CONNECTED);
}

static void get_call_state(struct action *action)
{
	static const char *const names[] = { "IDLE", "PAG", "CONN", "REL" };

	scpi_put(&action->reply, "%s", names[action->instrument->call]);
}

static enum measurement measurement_of(const struct action *action)
{
	return (enum measurement)action->match.choice;
}

static bool is_under_way(const struct action *action)
{
	return action->instrument->is_measuring &&
	       action->instrument->which == measurement_of(action);
}

static void initiate(struct action *action)
{
	instrument_measure(action->instrument, measurement_of(action));
}

static void abort_one(struct action *action)
{
	if (is_under_way(action)) {
		instrument_abort(action->instrument);
	}
}

static void abort_all(struct action *action)
{
	instrument_abort(action->instrument);
}

static void fetch(struct action *action)
{
	action->waits =
		is_under_way(action) && !action->instrument->results[measurement_of(action)].size;
	instrument_fetch(action->instrument, measurement_of(action), &action->reply);
}

static void read_anew(struct action *action)
{
	if (!action->has_waited) {
		initiate(action);
	}
	fetch(action);
}

static void get_done(struct action *action)
{
	struct instrument *instrument = action->instrument;
	void *first = json_object_iter(instrument->done);

	if (first) {
		scpi_put(&action->reply, "%s", json_object_iter_key(first));
		json_object_del(instrument->done, json_object_iter_key(first));
	} else {
		scpi_put(&action->reply, instrument->is_measuring ? "WAIT" : "NONE");
	}
}

static void initiate_nothing(struct action *action)
{
	const struct scpi_header *header = &action->command->header;

	instrument_mark_done(action->instrument, action->match.name,
			     strcmp(header->nodes[header->count - 1], "OFF") != 0);
}

/* The whole result and its first field have the integrity. Any other part is only a value. */
static void fetch_nothing(struct action *action)
{
	const struct scpi_header *header = &action->command->header;
	const char *last = header->nodes[header->count - 1];

	if (action->match.rest == header->count || scpi_choose("ALL", last) == 0) {
		scpi_put(&action->reply, "+1," SCPI_NO_VALUE);
	} else {
		scpi_put(&action->reply,
			 scpi_choose("INTegrity", last) == 0 ? "+1" : SCPI_NO_VALUE);
	}
}

static void store(struct action *action)
{
	action->error = stored_set(action->instrument->stored, action->row->header, &action->match,
				   action->command);
}

static void recall(struct action *action)
{
	stored_get(action->instrument->stored, action->row->header, &action->match,
		   &action->command->header, &action->reply);
}

static void set_option(struct action *action)
{
	if (has_values(action, 2)) {
		action->error = settings_set_option(&action->instrument->settings,
						    action->command->values, &action->detail);
		instrument_follow_settings(action->instrument);
	}
}

static void get_options(struct action *action)
{
	char *text = must_have(json_dumps(action->instrument->settings.options, JSON_ENSURE_ASCII));

	scpi_put_string(&action->reply, text);
	free(text);
}

static void get_run(struct action *action)
{
	scpi_put(&action->reply, "%+lld", (long long)action->instrument->last_run);
}

static void get_reason(struct action *action)
{
	scpi_put_string(&action->reply, action->instrument->reason);
}

static handler get_help;

#define VALUE(header, its_setting, its_flags, help)                                                \
	{                                                                                          \
		header, set_value, get_value, help, .setting = (its_setting), .flags = (its_flags) \
	}
#define LEVEL(node, all, one, setting, its_flags, help)                                            \
	VALUE(node "[:" all "]", setting, SWITCHES_ON | (its_flags), help ", and switches it on"), \
		VALUE(node ":" one, setting, its_flags, "the value alone"),                        \
		VALUE(node ":STATe", (setting) + 1, its_flags, "the switch alone")
#define STORED(header)                                                                             \
	{                                                                                          \
		header "...", store, recall, "stored and read back", .flags = TAKES_VALUES         \
	}
#define FER "CFERror|TFERror"
#define OTHERS "CPOWer|CTXSpurious|DAPower|WQUality|HWQuality|CAPPower|GPOWer|TROPower|CCTPhase"

/* The first row that matches counts. */
static const struct row rows[] = {
	{ "*IDN", NULL, identify, .help = "the identity" },
	{ "*RST", preset, .help = "presets, and ends the call" },
	{ "*CLS", clear_status, .help = "clears the errors and the event register" },
	{ "*OPC", flag_completion, get_completion, .help = "once the call is connected or idle" },
	{ "*WAI", await_call, .help = "waits for the same" },
	{ "*ESR", NULL, get_events, .help = "reads and clears the event register" },
	VALUE("*ESE", SET_EVENT_MASK, 0, "its mask"),
	{ "*STB", NULL, get_status_byte, .help = "the status byte" },
	VALUE("*SRE", SET_SERVICE_MASK, 0, "its mask"),
	{ "*OPT", NULL, get_text, "no options", .text = "0" },
	{ "SYSTem:ERRor[:NEXT]", NULL, get_error, .help = "takes the oldest error" },
	{ "SYSTem:PRESet#", preset, .help = "as *RST" },
	{ "SYSTem:APPLication[:NAME]", NULL, get_text, "the application", .text = "\"tbsc\"" },
	{ "SYSTem:APPLication:FORMat[:NAME]", set_format, get_text, "only IS-2000/IS-95/AMPS",
	  .text = "\"IS-2000/IS-95/AMPS\"", .flags = TAKES_VALUES },

	VALUE("CALL[:CELL]:OPERating:MODE", SET_MODE, 0, "only CALL has calls"),
	VALUE("CALL[:CELL]:SYSTem[:TYPE]", SET_SYSTEM, 0, "IS-95 is RC2 with SO9, and else RC1"),
	VALUE("CALL[:CELL]:RCONfig", SET_RC, 0, "the radio configurations"),
	VALUE("CALL[:CELL]:SOPTion[:RCONfig#]", SET_OPTION, UNCONFIRMED,
	      "for each RC; the first three are loopback, the next two TDSO, and the rest make no "
	      "call"),
	LEVEL("CALL[:CELL]:POWer", "SAMPlitude", "AMPLitude", SET_POWER, 0,
	      "the cell's power, Ior"),
	LEVEL("CALL:AWGNoise[:INTernal]:POWer", "SAMPlitude", "AMPLitude", SET_NOISE, 0,
	      "the noise, Ioc"),
	LEVEL("CALL[:CELL]:FCHannel[:FORWard]", "SLEVel", "LEVel", SET_FCH, UNCONFIRMED,
	      "the FCH's Ec/Ior"),
	LEVEL("CALL[:CELL]:TRAFfic[:FORWard]", "SLEVel", "LEVel", SET_TRAFFIC, 0,
	      "the same in IS-95"),
	LEVEL("CALL[:CELL]:SCHannel[:FORWard]", "SLEVel", "LEVel", SET_SCH, 0, "the SCH's Ec/Ior"),
	LEVEL("CALL[:CELL]:PILot|SYNC|PAGing", "SLEVel", "LEVel", SET_COMMON, 0,
	      "their Ec/Ior at level samples"),
	VALUE("CALL[:CELL]:TRAFfic[:FORWard]:DRATe", SET_RATE, 0, "the frame rate in loopback"),
	VALUE("CALL[:CELL]:SCHannel[:FORWard]:DRATe[:RCONfig#]", SET_SCH_RATE, 0,
	      "for each RC; RC5 has BPS14400 to BPS230400"),
	VALUE("CALL[:CELL]:SCHannel[:FORWard]:ENCoder", SET_ENCODER, UNCONFIRMED,
	      "the lowest rate is always convolutional"),
	{ "CALL:ORIGinate", originate, .help = "begins the call" },
	{ "CALL:END", end_call, .help = "ends it", .flags = UNCONFIRMED },
	{ "CALL:CONNected[:STATe]", NULL, get_connected,
	  .help = "1 or 0, once it is connected or idle" },
	{ "CALL:CONNected:ARM[:IMMediate]", arm, .help = "makes that wait for a change",
	  .flags = UNCONFIRMED },
	VALUE("CALL:CONNected:TIMeout", SET_ARM_TIMEOUT, 0, "for so long"),
	{ "CALL:STATus[:STATe][:VOICe]", NULL, get_call_state, .help = "IDLE, PAG, CONN or REL",
	  .flags = UNCONFIRMED },
	{ "CALL:STATus[:STATe]:DATA", NULL, get_text, "OFF", .text = "OFF" },

	VALUE("SETup:CFERror:COUNt", SET_CFER_COUNT, UNCONFIRMED, "the most frames in loopback"),
	VALUE("SETup:TFERror:COUNt", SET_TFER_COUNT, 0, "the same in TDSO"),
	VALUE("SETup:" FER ":CONTinuous", SET_CONTINUOUS, UNCONFIRMED, "a run every 10 s or more"),
	{ "SETup[:ALL]:CONTinuous:OFF|ON", set_all_continuous, .help = "for both",
	  .flags = UNCONFIRMED },
	LEVEL("SETup:" FER ":CONFidence", "SLEVel", "LEVel", SET_CONFIDENCE, UNCONFIRMED,
	      "the verdict's confidence"),
	VALUE("SETup:" FER ":CONFidence:REQuirement[:RATio]", SET_REQUIREMENT, UNCONFIRMED,
	      "the FER to pass"),
	LEVEL("SETup:" FER ":TIMeout", "STIMe", "TIME", SET_TIMEOUT, UNCONFIRMED, "the timeout"),
	/* A slip in one of those must not pass for a setting that means nothing. */
	{ .header = "SETup:" FER "..." },
	{ "INITiate:" FER "[:ON]", initiate, .help = "starts a run" },
	{ "INITiate:" FER ":OFF", abort_one, .help = "stops it" },
	{ "ABORt:" FER, abort_one, .help = "the same", .flags = UNCONFIRMED },
	{ "ABORt[:ALL]", abort_all, .help = "stops either", .flags = UNCONFIRMED },
	{ "INITiate:DONE", NULL, get_done,
	  .help = "WAIT, then the measurement's name once, then NONE" },
	{ "FETCh:" FER "[:ALL]", NULL, fetch, .help = "the result, once there is one" },
	{ "READ:" FER "[:ALL]", NULL, read_anew, .help = "starts a run, and gives its result" },
	{ "INITiate:" OTHERS "...", initiate_nothing, .help = "measures nothing",
	  .flags = UNCONFIRMED },
	{ "FETCh|READ:" OTHERS "...", NULL, fetch_nothing, "integrity 1, and no value",
	  .flags = UNCONFIRMED },

	STORED("CALL[:CELL]:BAND|CHANnel|SID|NID|PNOFfset|PROTocol|CLPControl|RLGain"),
	STORED("SYSTem:CORRection|COMMunicate"),
	STORED("SETup|RFANalyzer|DISPlay"),

	{ "TBSC:OPTion", set_option, get_options,
	  "a run option's name and value, which is empty for its built-in one",
	  .flags = TAKES_VALUES },
	{ "TBSC:RUN", NULL, get_run, .help = "the id of the last result's run, or 0" },
	{ "TBSC:REASon", NULL, get_reason,
	  .help = "why the call or the measurement came to nothing" },
	{ "TBSC:HELP", NULL, get_help, .help = "this table, as three strings a row" },
};

static void get_help(struct action *action)
{
	for (const struct row *row = rows; row < rows + ARRAY_SIZE(rows); row++) {
		struct buffer values = { 0 };

		if (!row->help) {
			continue;
		}
		if (row->setting) {
			setting_describe(row->setting, &values);
		}
		scpi_put(&action->reply, "%s\"%s%s\",\"%.*s\",\"%s%s\"", row == rows ? "" : ",",
			 row->header, row->set ? "" : "?", (int)values.size,
			 values.size ? (char *)buffer_data(&values) : "", row->help,
			 row->flags & UNCONFIRMED ? " (unconfirmed)" : "");
		buffer_release(&values);
	}
}

static void carry_out(struct action *action, struct scpi_command *command)
{
	struct scpi_header *header = &command->header;

	/* tbsc has one format, so each of these last nodes means that. */
	if (header->count > 2 &&
	    scpi_choose("SELected|DIGital2000|DIGital95", header->nodes[header->count - 1]) >= 0) {
		header->count--;
	}
	const struct row *row = rows;

	while (row < rows + ARRAY_SIZE(rows) && !scpi_match(row->header, header, &action->match)) {
		row++;
	}
	if (row == rows + ARRAY_SIZE(rows) || !(command->is_query ? row->query : row->set)) {
		action->error = SCPI_UNDEFINED_HEADER;
	} else if ((!command->is_query && (row->setting || row->flags & TAKES_VALUES)) ||
		   has_values(action, 0)) {
		action->row = row;
		(command->is_query ? row->query : row->set)(action);
	}
}

enum scpi_progress instrument_step(struct instrument *instrument, struct scpi_message *message,
				   struct buffer *reply)
{
	struct scpi_command command;
	struct action action = { instrument, &command, .has_waited = message->has_waited };
	struct scpi_place place = message->place;

	if (!scpi_has_more(message->text, &place)) {
		buffer_append(reply, "\n", message->has_replied);
		return SCPI_DONE;
	}
	action.error = scpi_parse(message->text, &place, &command);
	if (!action.error) {
		carry_out(&action, &command);
	}
	if (action.error) {
		instrument_complain(instrument, action.error,
				    *action.detail.text ? action.detail.text : NULL);
	} else if (command.is_query && !action.waits) {
		buffer_append(reply, ";", message->has_replied);
		buffer_append(reply, buffer_data(&action.reply), action.reply.size);
		message->has_replied = true;
	}
	buffer_release(&action.reply);
	/* What it has set going may be over at once, so a wait is tried twice. */
	const bool waits = action.waits && message->has_waited;

	message->has_waited = action.waits;
	message->place = action.waits ? message->place : place;
	instrument_advance(instrument);
	return waits ? SCPI_WAITS : SCPI_GOES_ON;
}
