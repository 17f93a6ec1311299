#include <stdio.h>
#include <string.h>

#include "config/config.h"
#include "config/values.h"

#define DEFAULT_PORT 5025
#define MAX_NOISE_FIGURE_DB 60

static bool set_listen(struct config *config, const char *text, struct error *error)
{
	enum address_result result =
		address_parse_at(&config->scpi.listen, text, DEFAULT_PORT, error);

	config->try_again = result == ADDRESS_TRY_AGAIN;
	return result == ADDRESS_OK;
}

static bool set_identity(struct scpi_config *scpi, const char *text, struct error *error)
{
	size_t length = 0;

	while (text[length] >= ' ' && text[length] <= '~') {
		length++;
	}
	if (!length || text[length] || length >= sizeof(scpi->identity)) {
		return fail(error, "expected 1 to %zu printable ASCII characters, got \"%s\"",
			    sizeof(scpi->identity) - 1, SHOWN(text));
	}
	memcpy(scpi->identity, text, length + 1);
	return true;
}

static bool set_key(struct config *config, const struct node *item, struct error *error)
{
	static const char *const keys[] = { "listen", "identity", "noise-figure", NULL };

	if (same_name(item->key, keys[0])) {
		return set_listen(config, item->text, error);
	}
	if (same_name(item->key, keys[1])) {
		return set_identity(&config->scpi, item->text, error);
	}
	if (same_name(item->key, keys[2])) {
		return parse_decibels(item->text, 0, MAX_NOISE_FIGURE_DB,
				      &config->scpi.noise_figure_db, error);
	}
	return fail_unknown(error, "key", keys, item->key);
}

bool scpi_config_read(const struct yaml_file *file, const struct node *node, struct config *config)
{
	if (node->kind == NODE_TEXT &&
	    (same_name(node->text, "off") || same_name(node->text, "false"))) {
		return true;
	}
	if (!yaml_is_section(node)) {
		return yaml_refuse_kind(file, node,
					"keys such as {listen: \"127.0.0.1:5025\"}, or off");
	}
	if (node->kind == NODE_MAP) {
		set_listen(config, "127.0.0.1", file->error);
	}
	for (const struct node *item = node->child; item; item = item->next) {
		if (item->kind != NODE_TEXT) {
			return yaml_refuse_kind(file, item, "a single value");
		}
		if (!set_key(config, item, file->error)) {
			return yaml_blame(file, item->line, item->key);
		}
	}
	return true;
}
