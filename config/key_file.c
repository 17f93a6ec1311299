#include "config/key_file.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>
#include <unistd.h>

#include "config/text_file.h"
#include "config/values.h"

#define MOST_OCTETS 65536
#define SEPARATORS " \t\r,;:"
#define HEX_DIGITS 16
#define KEY_DIGITS 20
#define CHECK_DIGITS 6

static bool is_made_of(const char *text, size_t length, const char *letters)
{
	return strlen(text) == length && strspn(text, letters) == length;
}

static bool read_key(char *text, struct cave_key *key, struct error *error)
{
	const char *hex = text + (strncasecmp(text, "0x", 2) == 0 ? 2 : 0);

	if (is_made_of(hex, HEX_DIGITS, "0123456789abcdefABCDEF")) {
		key->bits = strtoull(hex, NULL, 16);
		return true;
	}
	if (!is_made_of(text, KEY_DIGITS + CHECK_DIGITS, "0123456789")) {
		return fail(error,
			    "expected an A-key of 16 hexadecimal digits, or 26 decimal ones");
	}
	const unsigned long check = strtoul(text + KEY_DIGITS, NULL, 10);

	text[KEY_DIGITS] = 0;
	errno = 0;
	key->bits = strtoull(text, NULL, 10);
	return (!errno && cave_check_digits(*key) == check) ||
	       fail(error, "the last six digits do not fit the A-key and the ESN");
}

static bool read_line(char *line, struct a_keys *keys, struct error *error)
{
	char *rest = NULL;
	const char *esn = strtok_r(strsep(&line, "#"), SEPARATORS, &rest);
	char *secret = esn ? strtok_r(NULL, SEPARATORS, &rest) : NULL;
	struct cave_key key;

	if (!esn) {
		return true;
	}
	if (!secret || strtok_r(NULL, SEPARATORS, &rest) || !parse_esn(esn, &key.esn, error)) {
		return fail(error, "expected an ESN, such as 0x9f000307, and then its A-key");
	}
	if (a_key_find(keys, key.esn)) {
		return fail(error, "that ESN has an A-key already");
	}
	if (keys->count == MAX_A_KEYS) {
		return fail(error, "expected at most %d A-keys", MAX_A_KEYS);
	}
	if (!read_key(secret, &key, error)) {
		return false;
	}
	keys->keys[keys->count].esn = key.esn;
	keys->keys[keys->count++].bits = key.bits;
	return true;
}

bool key_file_read(const char *path, struct a_keys *keys, struct error *error)
{
	size_t size;

	memset(keys, 0, sizeof(*keys));
	if (access(path, R_OK) != 0) {
		return fail(error, "expected the path of a file of A-keys: %s", strerror(errno));
	}
	char *text = text_file_read(path, MOST_OCTETS, &size, error);
	bool ok = text && (strlen(text) == size || fail(error, "expected plain text, in UTF-8"));
	char *rest = ok ? text + byte_order_mark_size(text) : NULL;

	for (unsigned number = 1; ok && rest; number++) {
		ok = read_line(strsep(&rest, "\n"), keys, error) ||
		     error_prefix(error, "line %u of the file: ", number);
	}
	free(text);
	return ok && (keys->count || fail(error, "the file has no A-key"));
}
