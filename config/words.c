/* The part of values.h that matches, suggests and quotes words. */
#include "config/values.h"

#include <jansson.h>
#include <stdio.h>
#include <string.h>

#define MAX_COMPARED 64
#define MAX_LISTED 10

static int fold(char c)
{
	if (c >= 'A' && c <= 'Z') {
		return c - 'A' + 'a';
	}
	return c == '_' ? '-' : c;
}

static size_t common_prefix(const char *a, const char *b)
{
	size_t length = 0;

	while (a[length] && fold(a[length]) == fold(b[length])) {
		length++;
	}
	return length;
}

int compare_names(const char *a, const char *b)
{
	size_t length = common_prefix(a, b);

	return fold(a[length]) - fold(b[length]);
}

bool same_name(const char *a, const char *b)
{
	return compare_names(a, b) == 0;
}

/* The edits that turn one into the other, where swapping two neighbours is one edit. */
static size_t distance(const char *a, size_t a_length, const char *b, size_t b_length)
{
	uint8_t cost[MAX_COMPARED + 1][MAX_COMPARED + 1] = { 0 };

	for (size_t i = 0; i <= a_length; i++) {
		for (size_t j = 0; j <= b_length; j++) {
			if (i == 0 || j == 0) {
				cost[i][j] = (uint8_t)(i + j);
				continue;
			}
			int best = MIN(cost[i - 1][j], cost[i][j - 1]) + 1;

			best = MIN(best, cost[i - 1][j - 1] + (fold(a[i - 1]) != fold(b[j - 1])));
			if (i > 1 && j > 1 && fold(a[i - 1]) == fold(b[j - 2]) &&
			    fold(a[i - 2]) == fold(b[j - 1])) {
				best = MIN(best, cost[i - 2][j - 2] + 1);
			}
			cost[i][j] = (uint8_t)best;
		}
	}
	return cost[a_length][b_length];
}

const char *closest_name(const char *word, const char *const *names)
{
	size_t length = strnlen(word, MAX_COMPARED);
	size_t best = MIN((length + 2) / 3, 3) + 1;
	const char *closest = NULL;

	for (; *names; names++) {
		size_t edits = distance(word, length, *names, strnlen(*names, MAX_COMPARED));

		if (edits < best) {
			best = edits;
			closest = *names;
		} else if (!closest && length >= 3 && common_prefix(word, *names) == length) {
			closest = *names;
		}
	}
	return closest;
}

/* "a, b or c". False if there are none, or too many to be of help. */
static bool list_names(const char *const *names, struct error *list)
{
	size_t used = 0;

	list->text[0] = '\0';
	for (size_t i = 0; names[i]; i++) {
		const char *before = names[i + 1] ? ", " : " or ";

		used += (size_t)snprintf(list->text + used, sizeof(list->text) - used, "%s%s",
					 i ? before : "", SHOWN(names[i]));
		if (i == MAX_LISTED || used >= sizeof(list->text)) {
			return false;
		}
	}
	return used > 0;
}

bool parse_choice(const char *word, const char *const *names, int *index, struct error *error)
{
	struct error list;

	for (int i = 0; names[i]; i++) {
		if (same_name(word, names[i])) {
			*index = i;
			return true;
		}
	}
	list_names(names, &list);
	return fail(error, "expected %s, got \"%s\"", list.text, SHOWN(word));
}

bool fail_unknown(struct error *error, const char *kind, const char *const *names, const char *word)
{
	const char *closest = closest_name(word, names);
	struct error list;

	if (closest) {
		return fail(error, "unknown %s; did you mean \"%s\"?", kind, SHOWN(closest));
	}
	if (list_names(names, &list)) {
		return fail(error, "unknown %s; expected %s", kind, list.text);
	}
	return fail(error, "unknown %s", kind);
}

/* By Jansson's rules, since every text ends up in JSON. */
static bool is_utf8_span(const char *text, size_t size)
{
	json_auto_t *string = json_stringn(text, size);

	return string != NULL;
}

size_t utf8_character(const char *text, uint32_t *code)
{
	uint8_t first = (uint8_t)*text;
	size_t size = first >= 0xF0 ? 4 : first >= 0xE0 ? 3 : 2;

	if (first < 0x80) {
		*code = first;
		return 1;
	}
	if (!is_utf8_span(text, strnlen(text, size))) {
		return 0;
	}
	*code = first & (0x7FU >> size);
	for (size_t i = 1; i < size; i++) {
		*code = *code << 6 | ((uint8_t)text[i] & 0x3FU);
	}
	return size;
}

bool is_utf8(const char *text)
{
	return is_utf8_span(text, strlen(text));
}

size_t byte_order_mark_size(const char *text)
{
	return strncmp(text, "\xEF\xBB\xBF", 3) == 0 ? 3 : 0;
}

struct shown show_text(const char *text)
{
	struct shown shown = { "" };
	size_t used = 0;

	for (; *text && used + sizeof("\\xNN...") <= sizeof(shown.text); text++) {
		uint8_t octet = (uint8_t)*text;

		if (octet >= ' ' && octet <= '~') {
			shown.text[used++] = *text;
		} else {
			used += (size_t)snprintf(shown.text + used, sizeof("\\xNN"), "\\x%02x",
						 octet);
		}
	}
	if (*text) {
		memcpy(shown.text + used, "...", sizeof("..."));
	}
	return shown;
}
