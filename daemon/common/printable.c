#include "daemon/common/printable.h"

#include <stdio.h>
#include <string.h>

#include "config/values.h"

/* Controls, line separators, and the marks that reorder the text around them. */
static bool is_control(uint32_t character)
{
	return character < 0x20 || (character >= 0x7F && character < 0xA0) ||
	       (character >= 0x2028 && character <= 0x202E) ||
	       (character >= 0x2066 && character <= 0x2069);
}

char *printable(const char *text)
{
	char *copy = allocate(4 * strlen(text) + 1);

	for (char *end = copy; *text;) {
		uint32_t character;
		size_t size = utf8_character(text, &character);

		if (size && !is_control(character)) {
			end = mempcpy(end, text, size);
			text += size;
		} else {
			end += sprintf(end, "\\x%02x", (unsigned char)*text++);
		}
	}
	return copy;
}

/* JSON escapes only the controls below 0x20. The others can only stand inside strings. */
char *printable_json(const char *json)
{
	char *copy = allocate(6 * strlen(json) + 1);

	for (char *end = copy; *json;) {
		uint32_t character;
		size_t size = utf8_character(json, &character);

		if (size && is_control(character)) {
			end += sprintf(end, "\\u%04x", character);
			json += size;
		} else {
			*end++ = *json++;
		}
	}
	return copy;
}
