#include "config/config.h"

#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <sys/un.h>

#include "config/option_syntax.h"
#include "config/values.h"
#include "config/yaml_layer.h"

#define DEFAULT_MAX_CALLS 4096
#define DEFAULT_PEER_TIMEOUT_MS 5000
#define DEFAULT_METRICS_PORT 9454
#define MAX_CALLS 1000000
#define MIN_PEER_TIMEOUT_MS 100
#define MAX_PEER_TIMEOUT_MS 86400000
#define MAX_NETWORKS 1024
#define MAX_PROFILES 1024

struct loader {
	struct yaml_file file;
	struct config *config;
	const struct node *defaults;
	const struct node *profiles;
	const struct node *cells;
};

static bool set_address(struct config *config, struct address *address, const char *text,
			uint16_t default_port, struct error *error)
{
	enum address_result result = address_parse_at(address, text, default_port, error);

	config->try_again = result == ADDRESS_TRY_AGAIN;
	return result == ADDRESS_OK;
}

static bool set_listen(struct config *config, const char *text, struct error *error)
{
	return set_address(config, &config->listen, text, ADDRESS_DEFAULT_PORT, error);
}

static bool set_metrics(struct config *config, const char *text, struct error *error)
{
	if (same_name(text, "off") || same_name(text, "none") || same_name(text, "false") ||
	    same_name(text, "no")) {
		return true;
	}
	if (same_name(text, "on") || same_name(text, "true") || same_name(text, "yes")) {
		return fail(error, "expected where to serve them, such as 127.0.0.1:%d",
			    DEFAULT_METRICS_PORT);
	}
	return set_address(config, &config->metrics, text, DEFAULT_METRICS_PORT, error);
}

static bool set_path(char **path, const char *text, size_t longest, struct error *error)
{
	if (!*text || strlen(text) > longest) {
		return fail(error, "expected a path of 1 to %zu bytes, got %zu", longest,
			    strlen(text));
	}
	if (strpbrk(text, "\n\r")) {
		return fail(error, "expected a path on one line, got \"%s\"", SHOWN(text));
	}
	if (strncmp(text, "~/", 2) == 0) {
		return fail(error, "expected a path without ~, which only a shell expands");
	}
	free(*path);
	*path = copy_text(text);
	return true;
}

static bool set_control(struct config *config, const char *text, struct error *error)
{
	return set_path(&config->control, text, sizeof((struct sockaddr_un){ 0 }.sun_path) - 1,
			error);
}

static bool set_database(struct config *config, const char *text, struct error *error)
{
	return set_path(&config->database, text, PATH_MAX - 1, error);
}

static bool set_count(unsigned *count, const char *text, int64_t low, int64_t high,
		      struct error *error)
{
	int64_t value;

	if (!parse_integer(text, low, high, &value, error)) {
		return false;
	}
	*count = (unsigned)value;
	return true;
}

static bool set_max_calls(struct config *config, const char *text, struct error *error)
{
	return set_count(&config->max_calls, text, 1, MAX_CALLS, error);
}

static bool set_threads(struct config *config, const char *text, struct error *error)
{
	return set_count(&config->threads, same_name(text, "auto") ? "0" : text, 0,
			 OPTION_MAX_THREADS, error);
}

static bool set_peer_timeout(struct config *config, const char *text, struct error *error)
{
	int64_t ms;

	if (!parse_duration(text, MIN_PEER_TIMEOUT_MS, MAX_PEER_TIMEOUT_MS, &ms, error)) {
		return false;
	}
	config->peer_timeout_ms = (unsigned)ms;
	return true;
}

static bool add_network(struct config *config, const char *text, struct error *error)
{
	if (config->allow_count == MAX_NETWORKS) {
		return fail(error, "expected at most %d networks", MAX_NETWORKS);
	}
	config->allow =
		reallocate(config->allow, (config->allow_count + 1) * sizeof(*config->allow));
	return network_parse(&config->allow[config->allow_count++], text, error);
}

static bool read_network(struct loader *loader, const struct node *node)
{
	if (node->kind != NODE_TEXT) {
		return yaml_refuse(&loader->file, node->line, "allow",
				   "expected a network, got %s; put an IPv6 address in quotes",
				   node_description(node));
	}
	return add_network(loader->config, node->text, loader->file.error) ||
	       yaml_blame(&loader->file, node->line, "allow");
}

static bool read_allow(struct loader *loader, const struct node *node)
{
	loader->config->allow_count = 0;
	if (node->kind == NODE_TEXT) {
		return read_network(loader, node);
	}
	if (node->kind != NODE_LIST) {
		return yaml_refuse_kind(&loader->file, node, "a list of networks");
	}
	for (const struct node *item = node->child; item; item = item->next) {
		if (!read_network(loader, item)) {
			return false;
		}
	}
	return node->child ||
	       yaml_refuse(&loader->file, node->line, node->key,
			   "expected at least one network, or no peer could register");
}

static bool read_defaults(struct loader *loader, const struct node *node)
{
	loader->defaults = node;
	return yaml_read_layer(&loader->file, node, loader->config->defaults, NULL);
}

static bool read_profile(struct loader *loader, const struct node *node)
{
	json_t *profiles = loader->config->profiles;
	bool named = option_set(NULL, "profile", node->key, loader->file.error) &&
		     (!same_name(node->key, "none") ||
		      fail(loader->file.error,
			   "expected another name, since this one means no profile"));

	if (!named) {
		return yaml_blame(&loader->file, node->line, node->key);
	}
	if (json_object_size(profiles) == MAX_PROFILES) {
		return yaml_refuse(&loader->file, node->line, node->key,
				   "expected at most %d profiles", MAX_PROFILES);
	}
	for (const struct node *item = node->child; item; item = item->next) {
		if (item->key && same_name(item->key, "profile")) {
			return yaml_refuse(&loader->file, item->line, item->key,
					   "a profile cannot name another; write its options out");
		}
	}
	json_object_set_new(profiles, node->key, json_object());
	return yaml_read_layer(&loader->file, node, json_object_get(profiles, node->key), NULL);
}

static bool read_profiles(struct loader *loader, const struct node *node)
{
	loader->profiles = node;
	if (!yaml_is_section(node)) {
		return yaml_refuse_kind(&loader->file, node, "names, each with its run options");
	}
	for (const struct node *item = node->child; item; item = item->next) {
		if (!read_profile(loader, item)) {
			return false;
		}
	}
	return true;
}

/* They are read last, since `allow` may come after them. */
static bool note_cells(struct loader *loader, const struct node *node)
{
	loader->cells = node;
	return true;
}

static bool read_scpi(struct loader *loader, const struct node *node)
{
	return scpi_config_read(&loader->file, node, loader->config);
}

/* A key has `set` if its value is one piece of text, and otherwise `read`. */
static const struct key {
	const char *name;
	bool (*set)(struct config *config, const char *text, struct error *error);
	bool (*read)(struct loader *loader, const struct node *node);
} keys[] = {
	{ "listen", .set = set_listen },       { "control", .set = set_control },
	{ "database", .set = set_database },   { "allow", .read = read_allow },
	{ "max-calls", .set = set_max_calls }, { "peer-timeout", .set = set_peer_timeout },
	{ "threads", .set = set_threads },     { "metrics", .set = set_metrics },
	{ "defaults", .read = read_defaults }, { "profiles", .read = read_profiles },
	{ "cells", .read = note_cells },       { "scpi", .read = read_scpi },
};

static bool refuse_key(const struct loader *loader, const struct node *node)
{
	const char *names[ARRAY_SIZE(keys) + 1] = { 0 };
	struct option_help option;

	for (size_t i = 0; i < ARRAY_SIZE(keys); i++) {
		names[i] = keys[i].name;
	}
	fail_unknown(loader->file.error, "key", names, node->key);
	for (size_t i = 0; option_describe(i, &option); i++) {
		if (same_name(node->key, option.name) && !same_name(node->key, "profile")) {
			fail(loader->file.error,
			     "unknown key here; a run option goes under \"defaults\"");
		}
	}
	return yaml_blame(&loader->file, node->line, node->key);
}

static bool read_key(struct loader *loader, const struct node *node)
{
	for (const struct key *key = keys; key < keys + ARRAY_SIZE(keys); key++) {
		if (!same_name(node->key, key->name)) {
			continue;
		}
		if (key->read) {
			return key->read(loader, node);
		}
		if (node->kind != NODE_TEXT) {
			return yaml_refuse_kind(&loader->file, node, "a single value");
		}
		return key->set(loader->config, node->text, loader->file.error) ||
		       yaml_blame(&loader->file, node->line, node->key);
	}
	return refuse_key(loader, node);
}

/* The last option of the layer without which that option is not refused, or else the layer. */
static const struct node *find_culprit(const struct node *node, json_t *layer,
				       const struct option_context *context,
				       const struct error *cause)
{
	const struct node *culprit = node;

	for (const struct node *item = node->child; item; item = item->next) {
		json_auto_t *others = json_object();
		struct error other_cause;
		const char *name;
		json_t *value;

		json_object_foreach (layer, name, value) {
			if (!same_name(name, item->key)) {
				json_object_set(others, name, value);
			}
		}
		if (options_check_profile(others, context, &other_cause) ||
		    !error_concerns(&other_cause, cause->key)) {
			culprit = item;
		}
	}
	return culprit;
}

/* Options that are each valid may still not go together. */
static bool check_layer(const struct loader *loader, const struct node *node, json_t *layer,
			const struct option_context *context)
{
	struct error cause;

	if (options_check_profile(layer, context, &cause)) {
		return true;
	}
	const struct node *culprit = find_culprit(node, layer, context, &cause);

	return yaml_refuse(&loader->file, culprit->line, culprit->key, "%s",
			   same_name(cause.key, culprit->key) ? error_detail(&cause) : cause.text);
}

/* Each profile is checked as a run would use it: over the defaults, in place of their profile. */
static bool check_layers(const struct loader *loader)
{
	const struct config *config = loader->config;
	const struct node *node = loader->profiles ? loader->profiles->child : NULL;
	json_auto_t *defaults = json_copy(config->defaults);
	struct option_context context = { 0 };

	json_object_del(defaults, "profile");
	bool ok = !loader->defaults || check_layer(loader, loader->defaults, defaults, &context);

	context.defaults = defaults;
	for (; ok && node; node = node->next) {
		ok = check_layer(loader, node, json_object_get(config->profiles, node->key),
				 &context);
	}
	context = (struct option_context){ .profiles = config->profiles };
	return ok && (!loader->defaults ||
		      check_layer(loader, loader->defaults, config->defaults, &context));
}

static bool read_root(struct loader *loader, const struct node *root)
{
	if (!yaml_is_section(root)) {
		return fail(loader->file.error, "%s:%u: expected lines of \"key: value\", got %s",
			    loader->file.path, root->line, node_description(root));
	}
	for (const struct node *node = root->child; node; node = node->next) {
		if (!read_key(loader, node)) {
			return false;
		}
	}
	return (!loader->cells || cells_read(&loader->file, loader->cells, loader->config)) &&
	       check_layers(loader);
}

bool config_load(struct config *config, const char *path, struct error *error)
{
	struct loader loader = { .file = { path, error }, .config = config };
	struct node *root = NULL;

	*config = (struct config){
		.control = copy_text(CONFIG_DEFAULT_CONTROL),
		.database = copy_text(CONFIG_DEFAULT_DATABASE),
		.scpi = SCPI_DEFAULTS,
		.max_calls = DEFAULT_MAX_CALLS,
		.peer_timeout_ms = DEFAULT_PEER_TIMEOUT_MS,
		.defaults = json_object(),
		.profiles = json_object(),
	};
	bool ok = set_listen(config, "127.0.0.1", error) &&
		  add_network(config, "127.0.0.0/8", error) && add_network(config, "::1", error);

	if (ok && path) {
		root = tree_load(path, error);
		ok = root && read_root(&loader, root);
	}
	tree_free(root);
	if (!ok) {
		bool try_again = config->try_again;

		config_release(config);
		config->try_again = try_again;
	}
	return ok;
}

void config_release(struct config *config)
{
	free(config->control);
	free(config->database);
	free(config->allow);
	free(config->cells);
	json_decref(config->defaults);
	json_decref(config->profiles);
	*config = (struct config){ 0 };
}

bool config_allows(const struct config *config, const struct address *address)
{
	for (size_t i = 0; i < config->allow_count; i++) {
		if (network_holds(&config->allow[i], address)) {
			return true;
		}
	}
	return false;
}
