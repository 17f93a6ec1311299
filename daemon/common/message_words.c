#include "daemon/common/message_words.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>

#include "daemon/common/forms.h"
#include "engines/service/mso.h"
#include "engines/service/tdso.h"
#include "proto/counter_record.h"
#include "proto/mso_record.h"

void say(struct words *words, const char *format, ...)
{
	char clause[RECORD_TEXT_SIZE + 64];
	va_list arguments;

	va_start(arguments, format);
	vsnprintf(clause, sizeof(clause), format, arguments);
	va_end(arguments);
	words->length +=
		(size_t)snprintf(words->text + words->length, sizeof(words->text) - words->length,
				 "%s%s", words->length ? ", " : "", clause);
	words->length = MIN(words->length, sizeof(words->text) - 1);
}

void say_service_option(struct words *words, uint32_t number)
{
	const struct service_option *option = service_option_find(number);

	say(words, "service option %u (%s)", number, option ? option->name : "unknown");
}

/* NULL unless snapshots use this vector. */
static const char *const *counter_names(const struct service_option *option,
					enum channel_id channel, uint8_t id, size_t count)
{
	for (int mini = 0; mini < 2; mini++) {
		struct channel_layout layout = { .channel = channel,
						 .kind = mini ? PDU_MINI : PDU_PLAIN };

		for (const struct counter_vector *vector = option->vectors(&layout); vector->count;
		     vector++) {
			if (vector->id == id && vector->count == count &&
			    vector->kind != VECTOR_LOCAL) {
				return vector->names;
			}
		}
	}
	return NULL;
}

static void describe_counters(struct words *words, const struct service_option *option,
			      const struct control_record *record)
{
	enum channel_id channel = (enum channel_id)(record->data[0] - option->retrieval_type);
	uint64_t values[CONTROL_MAX_OCTETS / 3];
	size_t count = (record->size - 2) / 3;
	const char *const *names = counter_names(option, channel, record->data[1], count);

	say(words, "%s vector %u", channel_names[channel], record->data[1]);
	if (!counter_record_decode(record, values, count)) {
		say(words, "%zu octets that are not whole counters", record->size - 2);
		return;
	}
	words->counters = names ? json_object() : NULL;
	for (size_t i = 0; i < count; i++) {
		if (!names) {
			say(words, "%u", (unsigned)values[i]);
			continue;
		}
		json_object_set_new(words->counters, names[i], json_integer((json_int_t)values[i]));
		if (values[i]) {
			say(words, "%s=%u", names[i], (unsigned)values[i]);
		}
	}
	if (names && !strchr(words->text, '=')) {
		say(words, "all 0");
	}
}

static void say_counter_orders(struct words *words, uint32_t copy, uint32_t clear)
{
	if (copy || clear) {
		say(words, "%s counters", !clear ? "copy" : copy ? "copy and clear" : "clear");
	}
}

static bool describe_mso(struct words *words, enum link_id link,
			 const struct control_record *record)
{
	static const char *const modes[] = { "variable", "eighth", "quarter", "half", "full" };
	struct mso_directive directive;

	if (record->data[0] == MSO_RECORD_RETRIEVAL) {
		words->name = link == LINK_FORWARD ? "MSO retrieval" : "MSO counters";
		describe_counters(words, &mso_option, record);
		return true;
	}
	if (record->data[0] != MSO_RECORD_CONTROL || !mso_directive_decode(record, &directive)) {
		return false;
	}
	words->name = "MSO directive";
	say(words, "%s rate", NAME_OF(modes, directive.test_mode));
	say_counter_orders(words, directive.copy, directive.clear);
	return true;
}

static void describe_test(struct words *words, const struct tdso_test *test)
{
	if (test->buffer_frames == TDSO_FRESH_DATA) {
		say(words, "fresh data");
	} else if (test->random_data) {
		say(words, "random data of %u frames", test->buffer_frames);
	} else {
		say(words, "pattern 0x%02x", test->pattern);
	}
	say(words, "%s %u:%u", test->random_activity ? "markov" : "on-off", test->activity[0],
	    test->activity[1]);
}

static bool describe_tdso(struct words *words, const struct control_record *record)
{
	static const char *const answers[TDSO_CONTROL_CODES] = {
		[TDSO_ACCEPTED] = "proposal accepted",
		[TDSO_BUFFER_TOO_LARGE] = "the proposed buffer is too large",
		[TDSO_UNSUITABLE] = "the proposal is unsuitable",
		[TDSO_UNRECOGNIZED] = "the proposal is not recognized",
		[TDSO_NO_FRESH_DATA] = "fresh data is not offered",
	};
	static const char *const directions[] = { "both links", "forward", "reverse" };
	struct tdso_directive directive;

	if (record->data[0] >= TDSO_RETRIEVE_FCH && record->data[0] < TDSO_RECORD_TYPES) {
		words->name = record->size == 2 ? "TDSO retrieval" : "TDSO counters";
		describe_counters(words, &tdso_option, record);
		return true;
	}
	if (record->data[0] >= TDSO_RECORD_TYPES || tdso_directive_decode(record, &directive)) {
		return false;
	}
	words->name = directive.code == TDSO_PROPOSAL ? "TDSO proposal" : "TDSO directive";
	if (answers[directive.code]) {
		say(words, "%s", answers[directive.code]);
	}
	say(words, "%s", directive.type ? channel_names[directive.type - 1] : "all channels");
	say(words, "%s", directions[directive.direction]);
	describe_test(words, &directive.test);
	say_counter_orders(words, directive.copy, directive.clear);
	return true;
}

void describe_control(struct words *words, enum link_id link, const struct message *message)
{
	const struct control_record *record = &message->control.record;
	uint32_t number = message->control.service_option;
	char hex[2 * CONTROL_MAX_OCTETS + 1];

	if (record->size >= 2 &&
	    ((number == mso_option.number && describe_mso(words, link, record)) ||
	     (number == tdso_option.number && describe_tdso(words, record)))) {
		return;
	}
	words->name = "Service Option Control";
	say_service_option(words, number);
	format_hex(hex, record->data, record->size);
	say(words, "unrecognized record \"%s\"", hex);
}
