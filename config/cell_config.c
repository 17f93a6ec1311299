#include "config/cell_config.h"

#include <string.h>

#include "config/config.h"
#include "config/key_file.h"
#include "config/sigmf.h"
#include "config/values.h"

#define NAME_LETTERS "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789._-"

enum key {
	SID,
	NID,
	PILOT_PN,
	BAND_CLASS,
	CHANNEL,
	PAGING_RATE,
	RADIO,
	TX,
	RX,
	MOBILES,
	A_KEYS,
	DEVICE
};
/* Those from DEVICE on are a software radio's. */
static const char *const keys[] = {
	"sid",		 "nid",		  "pilot-pn",	 "band-class", "channel",
	"paging-rate",	 "radio",	  "tx",		 "rx",	       "mobiles",
	"a-keys",	 "device",	  "sample-rate", "tx-gain",    "rx-gain",
	"tx-antenna",	 "rx-antenna",	  "delay",	 "lead",       "spectrum",
	"tx-full-scale", "rx-full-scale", "power",	 NULL
};

static bool set_number(unsigned *number, const char *text, int64_t high, struct error *error)
{
	int64_t value = 0;
	bool ok = parse_integer(text, 0, high, &value, error);

	*number = (unsigned)value;
	return ok;
}

static bool set_endpoint(struct config *config, struct address *address, const char *text,
			 struct error *error)
{
	enum address_result result = endpoint_parse(address, text, error);

	config->try_again = result == ADDRESS_TRY_AGAIN;
	return result == ADDRESS_OK;
}

static bool add_mobile(struct cell_settings *settings, const char *text, struct error *error)
{
	if (settings->mobile_count == CELL_MAX_MOBILES) {
		return fail(error, "expected at most %d ESNs", CELL_MAX_MOBILES);
	}
	return parse_esn(text, &settings->mobiles[settings->mobile_count++], error);
}

static bool add_sector(struct cell_settings *settings, const char *text, struct error *error)
{
	unsigned pilot_pn = 0;

	if (settings->neighbor_count + 1 == CELL_MAX_SECTORS) {
		return fail(error, "expected at most %d sectors", CELL_MAX_SECTORS);
	}
	if (!set_number(&pilot_pn, text, MAX_PILOT_PN, error)) {
		return false;
	}
	for (size_t i = 0; i <= settings->neighbor_count; i++) {
		const unsigned other = sector_pilot(settings, i);

		if ((pilot_pn - other + SECTOR_SPACING - 1) % PILOT_PNS < 2 * SECTOR_SPACING - 1) {
			return fail(error, "expected offsets at least %d apart, got %u and %u",
				    SECTOR_SPACING, other, pilot_pn);
		}
	}
	settings->neighbors[settings->neighbor_count++] = pilot_pn;
	return true;
}

static bool set_value(struct config *config, struct cell_config *cell, enum key key,
		      const char *text, struct error *error)
{
	struct cell_settings *settings = &cell->settings;
	int choice = 0;

	switch (key) {
	case SID:
		return set_number(&settings->sid, text, MAX_SID, error);
	case NID:
		return set_number(&settings->nid, text, MAX_NID, error);
	case PILOT_PN:
		return set_number(&settings->pilot_pn, text, MAX_PILOT_PN, error);
	case BAND_CLASS:
		return set_number(&settings->band_class, text, 31, error);
	case CHANNEL:
		return set_number(&settings->channel, text, 2047, error);
	case PAGING_RATE:
		return parse_choice(text, (const char *const[]){ "9600", "4800", NULL }, &choice,
				    error) &&
		       set_number(&settings->paging_rate, text, 9600, error);
	case RADIO:
		return parse_choice(text, radio_kinds, &cell->radio, error);
	case TX:
		return set_endpoint(config, &cell->tx, text, error);
	case RX:
		return set_endpoint(config, &cell->rx, text, error) &&
		       endpoint_check_remote(&cell->rx, error);
	case MOBILES:
		return add_mobile(settings, text, error);
	case A_KEYS:
		return key_file_read(text, &settings->a_keys, error);
	default:
		return soapy_config_set(&cell->soapy, keys[key], text, error);
	}
}

static bool read_mobiles(const struct yaml_file *file, const struct node *node,
			 struct cell_settings *settings)
{
	for (const struct node *item = node->child; item; item = item->next) {
		if (item->kind != NODE_TEXT) {
			return yaml_refuse(file, item->line, node->key, "expected an ESN, got %s",
					   node_description(item));
		}
		if (!add_mobile(settings, item->text, file->error)) {
			return yaml_blame(file, item->line, node->key);
		}
	}
	return node->child || yaml_refuse(file, node->line, node->key,
					  "expected at least one ESN; without the key, any mobile "
					  "may register");
}

static bool read_sectors(const struct yaml_file *file, const struct node *node,
			 struct cell_settings *settings)
{
	for (const struct node *item = node->child; item; item = item->next) {
		if (item->kind != NODE_TEXT) {
			return yaml_refuse(file, item->line, node->key,
					   "expected an offset, got %s", node_description(item));
		}
		if (item == node->child ? !set_number(&settings->pilot_pn, item->text, MAX_PILOT_PN,
						      file->error)
					: !add_sector(settings, item->text, file->error)) {
			return yaml_blame(file, item->line, node->key);
		}
	}
	return node->child ||
	       yaml_refuse(file, node->line, node->key, "expected at least one offset");
}

/* `given` has a bit for each key. */
static bool read_key(const struct yaml_file *file, const struct node *node, struct config *config,
		     struct cell_config *cell, unsigned *given)
{
	enum key key = SID;

	while (keys[key] && !same_name(keys[key], node->key)) {
		key++;
	}
	if (!keys[key]) {
		fail_unknown(file->error, "key", keys, node->key);
		return yaml_blame(file, node->line, node->key);
	}
	*given |= 1U << key;
	if (key == MOBILES && node->kind == NODE_LIST) {
		return read_mobiles(file, node, &cell->settings);
	}
	if (key == PILOT_PN && node->kind == NODE_LIST) {
		return read_sectors(file, node, &cell->settings);
	}
	if (node->kind != NODE_TEXT) {
		return yaml_refuse_kind(file, node,
					key == MOBILES ? "a list of ESNs" : "a single value");
	}
	return set_value(config, cell, key, node->text, file->error) ||
	       yaml_blame(file, node->line, node->key);
}

/* The cell is the last so far. */
static bool check_streams(const struct config *config, const struct cell_config *cell,
			  struct error *error)
{
	char text[ENDPOINT_TEXT_SIZE];

	if (!config_allows(config, &cell->rx)) {
		return fail(error, "its rx, %s, is not in allow", endpoint_format(&cell->rx, text));
	}
	if (address_equal(&cell->tx, &cell->rx)) {
		return fail(error, "its tx and rx are both %s", endpoint_format(&cell->rx, text));
	}
	for (const struct cell_config *other = config->cells; other < cell; other++) {
		const struct address *own[] = { &cell->tx, &cell->rx };

		for (size_t i = 0; i < ARRAY_SIZE(own); i++) {
			if (other->radio == RADIO_ZMQ && address_port(own[i]) &&
			    (address_equal(own[i], &other->tx) ||
			     address_equal(own[i], &other->rx))) {
				return fail(error,
					    "cell %s has %s already; give each its own tx and rx",
					    other->name, endpoint_format(own[i], text));
			}
		}
	}
	return true;
}

/* The bands are licensed, so no default puts a cell on the air. */
static bool check_soapy(const struct config *config, struct cell_config *cell, unsigned given,
			struct error *error)
{
	static const enum key needed[] = { DEVICE, CHANNEL, MOBILES };

	for (size_t i = 0; i < ARRAY_SIZE(needed); i++) {
		if (!(given >> needed[i] & 1)) {
			return fail(error,
				    "radio soapy sends only with device, channel and mobiles, and "
				    "it has no %s",
				    keys[needed[i]]);
		}
	}
	for (const struct cell_config *other = config->cells; other < cell; other++) {
		if (strcmp(other->soapy.device, cell->soapy.device) == 0 && *cell->soapy.device) {
			return fail(error, "cell %s has that device already", other->name);
		}
	}
	return soapy_config_check(&cell->soapy, error) &&
	       band_channel_find(cell->settings.band_class, cell->settings.channel, &cell->band,
				 error);
}

static bool check_radio(const struct config *config, struct cell_config *cell, unsigned given,
			struct error *error)
{
	const bool soapy = cell->radio == RADIO_SOAPY;
	const unsigned foreign = given & (soapy ? 1U << TX | 1U << RX : ~0U << DEVICE);

	if (foreign) {
		return fail(error, "%s needs radio: %s", keys[__builtin_ctz(foreign)],
			    radio_kinds[soapy ? RADIO_ZMQ : RADIO_SOAPY]);
	}
	return soapy ? check_soapy(config, cell, given, error) : check_streams(config, cell, error);
}

static bool read_cell(const struct yaml_file *file, const struct node *node, struct config *config)
{
	const size_t length = strlen(node->key);

	if (config->cell_count == MAX_CELLS) {
		return yaml_refuse(file, node->line, node->key, "expected at most %d cells",
				   MAX_CELLS);
	}
	if (!length || length >= CELL_NAME_SIZE || node->key[strspn(node->key, NAME_LETTERS)]) {
		return yaml_refuse(file, node->line, node->key,
				   "expected a name of 1 to %d letters, digits, dots, _ and -",
				   CELL_NAME_SIZE - 1);
	}
	if (!yaml_is_section(node)) {
		return yaml_refuse_kind(file, node,
					"a cell's keys, such as sid and tx, under its name");
	}
	struct cell_config *cell = &config->cells[config->cell_count++];
	unsigned given = 0;

	memcpy(cell->name, node->key, length);
	cell->settings = CELL_DEFAULT_SETTINGS;
	soapy_config_init(&cell->soapy);
	endpoint_parse(&cell->tx, CELL_DEFAULT_FORWARD, file->error);
	endpoint_parse(&cell->rx, CELL_DEFAULT_REVERSE, file->error);
	for (const struct node *item = node->child; item; item = item->next) {
		if (!read_key(file, item, config, cell, &given)) {
			return false;
		}
	}
	return check_radio(config, cell, given, file->error) ||
	       yaml_blame(file, node->line, node->key);
}

bool cells_read(const struct yaml_file *file, const struct node *node, struct config *config)
{
	if (!yaml_is_section(node)) {
		return yaml_refuse_kind(file, node, "names, each with its cell's keys");
	}
	config->cells = allocate(MAX_CELLS * sizeof(*config->cells));
	for (const struct node *item = node->child; item; item = item->next) {
		if (!read_cell(file, item, config)) {
			return false;
		}
	}
	return true;
}

static bool a_keys_equal(const struct a_keys *a, const struct a_keys *b)
{
	bool equal = a->count == b->count;

	for (size_t i = 0; equal && i < a->count; i++) {
		const struct cave_key *other = a_key_find(b, a->keys[i].esn);

		equal = other && other->bits == a->keys[i].bits;
	}
	return equal;
}

bool cell_config_equal(const struct cell_config *a, const struct cell_config *b)
{
	const struct cell_settings *x = &a->settings;
	const struct cell_settings *y = &b->settings;

	return strcmp(a->name, b->name) == 0 && soapy_config_equal(&a->soapy, &b->soapy) &&
	       address_equal(&a->tx, &b->tx) && address_equal(&a->rx, &b->rx) && x->sid == y->sid &&
	       x->nid == y->nid && x->pilot_pn == y->pilot_pn && x->band_class == y->band_class &&
	       x->channel == y->channel && x->paging_rate == y->paging_rate &&
	       x->neighbor_count == y->neighbor_count &&
	       memcmp(x->neighbors, y->neighbors, sizeof(x->neighbors)) == 0 &&
	       a_keys_equal(&x->a_keys, &y->a_keys) && x->mobile_count == y->mobile_count &&
	       memcmp(x->mobiles, y->mobiles, sizeof(x->mobiles)) == 0;
}
