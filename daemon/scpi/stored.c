#include "daemon/scpi/stored.h"

#include <ctype.h>
#include <math.h>

/* The same for both forms of each node. */
static void put_key(const char *pattern, const struct scpi_match *match,
		    const struct scpi_header *header, struct buffer *key)
{
	char name[SCPI_WORD_SIZE];

	scpi_put(key, "%s %s", pattern, match->name);
	for (size_t i = match->rest; i < header->count; i++) {
		scpi_abbreviate(header->nodes[i], name);
		scpi_put(key, ":%s", name);
	}
	buffer_append(key, "", 1);
}

/* Only its capitals tell where an unknown keyword's short form ends. */
static void put_word(struct buffer *reply, const char *word)
{
	const int state = scpi_choose("OFF|ON", word);

	if (state >= 0) {
		scpi_put(reply, "%d", state);
	}
	for (const char *at = word; state < 0 && *at; at++) {
		if (!isupper(word[0]) || !isupper(word[1]) || !islower(*at)) {
			scpi_put(reply, "%c", toupper(*at));
		}
	}
}

static void put_values(const struct scpi_command *command, struct buffer *reply)
{
	for (const struct scpi_value *value = command->values;
	     value < command->values + command->count; value++) {
		buffer_append(reply, ",", value > command->values);
		if (value->kind == SCPI_STRING) {
			scpi_put_string(reply, value->text);
		} else if (value->kind == SCPI_WORD) {
			put_word(reply, value->text);
		} else if (!*value->text && value->number == round(value->number) &&
			   fabs(value->number) < 1e15) {
			scpi_put(reply, "%+.0f", value->number);
		} else {
			scpi_put_real(reply, value->number);
		}
	}
}

enum scpi_error stored_set(json_t *stored, const char *pattern, const struct scpi_match *match,
			   const struct scpi_command *command)
{
	struct buffer text = { 0 };

	put_key(pattern, match, &command->header, &text);

	const size_t key_size = text.size;

	put_values(command, &text);

	const char *key = (char *)buffer_data(&text);
	const bool fits =
		json_object_size(stored) < SCPI_MAX_STORED || json_object_get(stored, key);

	if (fits && command->count) {
		json_object_set_new(stored, key,
				    json_stringn(key + key_size, text.size - key_size));
	}
	buffer_release(&text);
	return fits ? SCPI_OK : SCPI_OUT_OF_MEMORY;
}

void stored_get(const json_t *stored, const char *pattern, const struct scpi_match *match,
		const struct scpi_header *header, struct buffer *reply)
{
	struct buffer key = { 0 };

	put_key(pattern, match, header, &key);

	const char *text = json_string_value(json_object_get(stored, (char *)buffer_data(&key)));

	scpi_put(reply, "%s", text ? text : SCPI_NO_VALUE);
	buffer_release(&key);
}
