#include "daemon/bsc/cells.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "config/values.h"
#include "daemon/common/forms.h"
#include "daemon/common/log.h"
#include "daemon/common/soapy_radio.h"
#include "daemon/common/system.h"
#include "daemon/common/zmq_radio.h"

#define RETRY_US 500000

/* Where a link goes: an endpoint, or a frequency. */
static const char *place_of(const struct named_cell *cell, enum link_id link,
			    char text[ENDPOINT_TEXT_SIZE])
{
	const struct cell_config *config = &cell->config;

	if (config->radio == RADIO_ZMQ) {
		return endpoint_format(link == LINK_FORWARD ? &cell->tx : &config->rx, text);
	}
	snprintf(text, ENDPOINT_TEXT_SIZE, "%.2f MHz",
		 (link == LINK_FORWARD ? config->band.forward_hz : config->band.reverse_hz) / 1e6);
	return text;
}

static void open_cell(struct bsc *bsc, struct named_cell *cell)
{
	const struct cell_config *config = &cell->config;
	char address[ADDRESS_TEXT_SIZE];
	char tx[ENDPOINT_TEXT_SIZE];
	char rx[ENDPOINT_TEXT_SIZE];

	cell->tx = config->tx;

	struct radio *radio =
		config->radio == RADIO_SOAPY
			? soapy_radio_open(&config->soapy, &config->band, LINK_FORWARD,
					   &cell->trouble)
			: zmq_radio_open(&cell->tx, &config->rx, bsc->core.config.allow,
					 bsc->core.config.allow_count, &cell->trouble);

	if (radio) {
		snprintf(address, sizeof(address), "cell %s", config->name);
		cell->live = live_cell_open(&bsc->core, address, &config->settings, system_frame(),
					    radio);
		log_line(LOG_NOTICE, "%s sends on %s, and receives from %s", address,
			 place_of(cell, LINK_FORWARD, tx), place_of(cell, LINK_REVERSE, rx));
	}
}

static struct named_cell *find_or_add(struct bsc *bsc, const struct cell_config *config)
{
	struct named_cell *cell;

	TAILQ_FOREACH (cell, &bsc->cells, entry) {
		if (strcmp(cell->config.name, config->name) == 0) {
			return cell;
		}
	}
	cell = allocate(sizeof(*cell));
	cell->config = *config;
	TAILQ_INSERT_TAIL(&bsc->cells, cell, entry);
	return cell;
}

static void forget(struct bsc *bsc, struct named_cell *cell)
{
	TAILQ_REMOVE(&bsc->cells, cell, entry);
	free(cell);
}

/* True once it can be closed without waiting. */
static bool wind_down(struct named_cell *cell)
{
	return !cell->live->sessions.size &&
	       (cell->config.radio != RADIO_SOAPY || live_cell_release_radio(cell->live));
}

/* SoapySDR would let a renamed cell share the device with its old self. */
static bool is_device_free(const struct bsc *bsc, struct named_cell *cell)
{
	const char *device = cell->config.soapy.device;
	const struct named_cell *other;

	TAILQ_FOREACH (other, &bsc->cells, entry) {
		if (*device && other->live && strcmp(other->config.soapy.device, device) == 0) {
			return fail(&cell->trouble, "cell %s still has its device",
				    other->config.name);
		}
	}
	return true;
}

/* Brings the cells in line with the configuration, and comes back for those that must wait. */
static void settle(evutil_socket_t fd UNUSED, short what UNUSED, void *context)
{
	struct bsc *bsc = context;
	const struct config *config = &bsc->core.config;
	struct named_cell *next;
	bool settled = true;

	for (struct named_cell *cell = TAILQ_FIRST(&bsc->cells); cell; cell = next) {
		next = TAILQ_NEXT(cell, entry);
		if (cell->outdated && cell->live && !wind_down(cell)) {
			cell->live->common.barred = true;
			settled = false;
		} else if (cell->outdated) {
			if (cell->live) {
				live_cell_close(cell->live);
			}
			forget(bsc, cell);
		}
	}
	for (size_t i = 0; i < config->cell_count; i++) {
		struct named_cell *cell = find_or_add(bsc, &config->cells[i]);
		const bool told = *cell->trouble.text;

		if (!cell->live && is_device_free(bsc, cell)) {
			open_cell(bsc, cell);
		}
		if (!cell->live && !told) {
			log_line(LOG_ERR, "cell %s: %s; trying again", cell->config.name,
				 cell->trouble.text);
		}
		settled &= cell->live != NULL;
	}
	if (!settled) {
		timer_set(bsc->cell_settler, RETRY_US);
	}
}

bool cells_open(struct bsc *bsc, struct error *error)
{
	TAILQ_INIT(&bsc->cells);
	bsc->cell_settler = evtimer_new(bsc->core.loop, settle, bsc);
	for (size_t i = 0; i < bsc->core.config.cell_count; i++) {
		struct named_cell *cell = find_or_add(bsc, &bsc->core.config.cells[i]);

		open_cell(bsc, cell);
		if (!cell->live) {
			*error = cell->trouble;
			return error_prefix(error, "cell %s: ", cell->config.name);
		}
	}
	return true;
}

void cells_reconfigure(struct bsc *bsc, const struct config *old)
{
	const struct config *config = &bsc->core.config;
	/* A socket keeps the filter with which it was bound. */
	const bool same_allow =
		config->allow_count == old->allow_count &&
		memcmp(config->allow, old->allow, old->allow_count * sizeof(*old->allow)) == 0;
	struct named_cell *cell;

	TAILQ_FOREACH (cell, &bsc->cells, entry) {
		bool kept = false;

		for (size_t i = 0; same_allow && i < config->cell_count; i++) {
			kept |= cell_config_equal(&cell->config, &config->cells[i]);
		}
		cell->outdated |= !kept;
	}
	settle(-1, 0, bsc);
}

void cells_release(struct bsc *bsc)
{
	struct named_cell *next;

	for (struct named_cell *cell = TAILQ_FIRST(&bsc->cells); cell; cell = next) {
		next = TAILQ_NEXT(cell, entry);
		forget(bsc, cell);
	}
	if (bsc->cell_settler) {
		event_free(bsc->cell_settler);
	}
}

static json_t *form_cell(const struct named_cell *cell)
{
	const struct cell_settings *settings = &cell->config.settings;
	const struct cell_status status =
		cell->live ? cell->live->status : (struct cell_status){ .fault = cell->trouble };
	const struct cell_counts *counts = &status.counts;
	const char *state = !cell->live	     ? "down"
			    : cell->outdated ? "closing"
			    : status.flowing ? "streaming"
					     : "waiting";
	char tx[ENDPOINT_TEXT_SIZE];
	char rx[ENDPOINT_TEXT_SIZE];
	json_t *neighbors = json_array();

	for (size_t i = 0; i < settings->neighbor_count; i++) {
		json_array_append_new(neighbors, json_integer(settings->neighbors[i]));
	}
	return json_pack("{ss ss ss ss si si si so si si sI sI sI sI sI sI sI sI sI so so}", "name",
			 cell->config.name, "state", state, "tx", place_of(cell, LINK_FORWARD, tx),
			 "rx", place_of(cell, LINK_REVERSE, rx), "sid", settings->sid, "nid",
			 settings->nid, "pilot_pn", settings->pilot_pn, "neighbors", neighbors,
			 "band_class", settings->band_class, "channel", settings->channel,
			 "mobiles", (json_int_t)counts->mobiles, "calls", (json_int_t)counts->calls,
			 "samples", (json_int_t)status.samples, "probes",
			 (json_int_t)counts->probes, "bad_probes", (json_int_t)counts->bad_probes,
			 "registrations", (json_int_t)counts->registrations, "rejections",
			 (json_int_t)counts->rejections, "pages", (json_int_t)counts->pages,
			 "faults", (json_int_t)status.faults, "last_fault",
			 form_text(*status.fault.text ? status.fault.text : NULL), "last_rejection",
			 form_text(*status.refusal.text ? status.refusal.text : NULL));
}

json_t *cells_form(const struct bsc *bsc)
{
	const struct named_cell *cell;
	json_t *cells = json_array();

	TAILQ_FOREACH (cell, &bsc->cells, entry) {
		json_array_append_new(cells, form_cell(cell));
	}
	return cells;
}

/* That of the mobile, or without one the only cell that has mobiles. */
static struct live_cell *find_recorded(struct core *core, const json_t *peer, struct error *error)
{
	struct live_cell *found = NULL;
	struct live_cell *cell;
	uint32_t esn;

	if (peer) {
		if (!parse_esn(json_is_string(peer) ? json_string_value(peer) : "", &esn, error)) {
			error_prefix(error, "peer: ");
			return NULL;
		}
		const struct registration *mobile = registry_find(core, esn);

		fail_as(error, ERROR_UNAVAILABLE, "no mobile 0x%08x is on a cell", esn);
		return mobile ? live_cell_of(mobile) : NULL;
	}
	LIST_FOREACH (cell, &core->cells, entry) {
		if (!LIST_EMPTY(&cell->common.registrations) && found) {
			fail(error, "several cells have mobiles, so give an ESN");
			return NULL;
		}
		found = LIST_EMPTY(&cell->common.registrations) ? found : cell;
	}
	fail_as(error, ERROR_UNAVAILABLE, "no mobile is on a cell, and only a cell has samples");
	return found;
}

void cells_record(struct request *request, const json_t *params, void *context)
{
	struct error error;
	struct live_cell *cell = find_recorded(context, json_object_get(params, "peer"), &error);

	if (!cell) {
		request_refuse(request, &error);
	} else if (live_cell_is_recorded(cell)) {
		request_fail(request, ERROR_UNAVAILABLE, "%s is being recorded already",
			     cell->common.address);
	} else {
		int socket = rpc_hand_over(request);

		if (socket >= 0) {
			live_cell_record(cell, socket);
		}
	}
}
