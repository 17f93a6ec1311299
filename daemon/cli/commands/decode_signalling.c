#include "daemon/cli/commands/decode_signalling.h"

#include <ctype.h>
#include <stdio.h>
#include <string.h>

#include "config/values.h"
#include "daemon/cli/lines.h"
#include "daemon/cli/output.h"
#include "daemon/common/figures.h"
#include "daemon/common/forms.h"
#include "engines/base/bits.h"
#include "proto/common_channel.h"

#define SEPARATORS " \t:,"

/* The traffic channel's two links, and then the common channels. */
static const char *const channels[] = { "forward", "reverse", "sync", "paging", "access", NULL };

struct decoder {
	int channel;
	bool json;
	size_t printed;
};

struct octets {
	uint8_t data[MESSAGE_MAX_OCTETS];
	size_t size;
};

static bool add_group(struct octets *octets, const char *group, struct error *error)
{
	static const char digits[] = "0123456789abcdef";
	const char *text = group + (strncasecmp(group, "0x", 2) == 0 ? 2 : 0);
	size_t count = strspn(text, "0123456789abcdefABCDEF");

	if (text[count] || !count) {
		return fail(error, "expected hexadecimal digits, got \"%s\"", SHOWN(group));
	}
	if (count % 2) {
		return fail(error, "expected two digits for each octet, got \"%s\"", SHOWN(group));
	}
	if (octets->size + count / 2 > MESSAGE_MAX_OCTETS) {
		return fail(error, "a message has at most %d octets", MESSAGE_MAX_OCTETS);
	}
	for (size_t i = 0; i < count; i++) {
		bits_put(octets->data, 8 * octets->size + 4 * i, 4,
			 (uint32_t)(strchr(digits, tolower((unsigned char)text[i])) - digits));
	}
	octets->size += count / 2;
	return true;
}

static bool parse_octets(char *line, struct octets *octets, struct error *error)
{
	char *rest;

	line[strcspn(line, "#")] = 0;
	for (char *group = strtok_r(line, SEPARATORS, &rest); group;
	     group = strtok_r(NULL, SEPARATORS, &rest)) {
		if (!add_group(octets, group, error)) {
			return false;
		}
	}
	return true;
}

static void add_field(const struct field *field, void *fields)
{
	char hex[2 * MESSAGE_MAX_OCTETS + 1];
	struct phrase name = phrase_of("%s", field->name);

	if (field->repeat) {
		phrase_add(&name, "_%u", field->repeat + 1);
	}
	if (field->octets) {
		format_hex(hex, field->octets, field->octet_count);
	}
	json_object_set_new(fields, name.text,
			    field->octets ? json_string(hex)
					  : json_integer((json_int_t)field->value));
}

static void print_fields(const struct decoder *decoder, const char *title, json_t *fields)
{
	const char *name;
	json_t *value;

	if (decoder->json) {
		json_object_set_new(fields, "message", json_string(title));
		print_json(fields);
		return;
	}
	printf("%s%s\n", decoder->printed ? "\n" : "", title);
	json_object_foreach (fields, name, value) {
		long long number = json_integer_value(value);

		if (json_is_string(value)) {
			printf("  %-18s %s%s\n", name, json_string_length(value) ? "0x" : "-",
			       json_string_value(value));
		} else if (number < 10) {
			printf("  %-18s %lld\n", name, number);
		} else {
			printf("  %-18s %lld (0x%02llx)\n", name, number, number);
		}
	}
}

static enum message_result describe(int channel, const struct octets *octets, json_t *fields,
				    const char **title)
{
	struct common_message message;
	enum message_result result;

	if (channel < LINK_COUNT) {
		result = signalling_describe((enum link_id)channel, octets->data, octets->size,
					     add_field, fields);
		*title = message_name((enum link_id)channel, octets->data[1]);
	} else {
		result = common_message_decode((enum common_channel)(channel - LINK_COUNT),
					       octets->data, octets->size, &message, add_field,
					       fields);
		*title = common_message_name(message.kind);
	}
	return result;
}

static bool decode_line(char *line, void *context, struct error *error)
{
	struct decoder *decoder = context;
	struct octets octets = { 0 };

	if (!parse_octets(line, &octets, error)) {
		return false;
	}
	json_auto_t *fields = json_object();
	const char *title;
	enum message_result result = describe(decoder->channel, &octets, fields, &title);

	if (result == MESSAGE_OK) {
		print_fields(decoder, title, fields);
		decoder->printed++;
	}
	return result == MESSAGE_OK || fail(error, "%s", message_result_text(result));
}

enum exit_status decode_signalling(const struct invocation *invocation)
{
	struct error error;
	int channel;

	if (invocation->word_count != 2) {
		return complain(EXIT_USAGE,
				"usage: tbsc decode signalling forward|reverse|sync|paging|access");
	}
	if (!parse_choice(invocation->words[1], channels, &channel, &error)) {
		return complain(EXIT_USAGE, "the channel: %s", error.text);
	}
	return lines_read(decode_line, &(struct decoder){ channel, invocation->json, 0 });
}
