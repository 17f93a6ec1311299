#include "daemon/bsc/methods.h"

#include "daemon/bsc/capture.h"
#include "daemon/bsc/cells.h"
#include "daemon/bsc/reload.h"
#include "daemon/common/forms.h"
#include "daemon/common/system.h"
#include "engines/base/cpu.h"
#include "engines/setup/model.h"

static void put_count(json_t *object, const char *key, uint64_t count)
{
	json_object_set_new(object, key, json_integer((json_int_t)count));
}

static json_t *form_datagrams(struct bsc *bsc)
{
	const struct udp_counts *counts = udp_counts(bsc->udp);
	json_t *datagrams = json_object();

	put_count(datagrams, "received", counts->received);
	put_count(datagrams, "sent", counts->sent);
	put_count(datagrams, "resent", counts->resent);
	put_count(datagrams, "duplicate", counts->duplicate);
	put_count(datagrams, "malformed", counts->malformed);
	put_count(datagrams, "denied", bsc->denied);
	put_count(datagrams, "unknown_token", bsc->unknown_token);
	return datagrams;
}

static void get_status(struct request *request, const json_t *params UNUSED, void *context)
{
	struct bsc *bsc = context;
	char listen[ADDRESS_TEXT_SIZE];
	json_t *requests = json_object();
	json_t *status = json_pack("{ss si ss ss so}", "version", PACKAGE_VERSION, "model",
				   newest_model(), "simd", cpu_path_name(), "listen",
				   address_format(&bsc->core.config.listen, listen), "database",
				   form_text(store_file(recorder_store(bsc->core.recorder))));

	json_object_set_new(
		status, "metrics",
		form_text(bsc->metrics ? address_format(&bsc->core.config.metrics, listen) : NULL));
	json_object_set_new(
		status, "scpi",
		form_text(bsc->scpi ? address_format(&bsc->core.config.scpi.listen, listen)
				    : NULL));
	put_count(status, "uptime_s", (uint64_t)(monotonic_us() - bsc->started_us) / 1000000);
	put_count(status, "threads", bsc->core.config.threads);
	put_count(status, "peers", bsc->core.registration_count);
	put_count(status, "calls", bsc->core.session_count);
	put_count(status, "max_calls", bsc->core.config.max_calls);
	json_object_set_new(status, "storage_error", form_text(recorder_error(bsc->core.recorder)));
	put_count(status, "unstored", recorder_unstored(bsc->core.recorder));
	json_object_set_new(status, "cells", cells_form(bsc));
	json_object_set_new(status, "datagrams", form_datagrams(bsc));
	put_count(requests, "received", bsc->rpc.received);
	put_count(requests, "rejected", bsc->rpc.rejected);
	json_object_set_new(status, "requests", requests);
	request_answer(request, status);
}

static const char *const no_params[] = { NULL };
static const char *const id_param[] = { "id", NULL };
static const char *const peer_param[] = { "peer", NULL };

const struct method bsc_methods[] = {
	{ "status", no_params, get_status },	     { "reload", no_params, reload_request },
	{ "run.capture", NULL, capture_start },	     { "capture.read", id_param, capture_read },
	{ "cell.record", peer_param, cells_record }, { 0 },
};
