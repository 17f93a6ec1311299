#include "daemon/bsc/metrics.h"

#include <errno.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "config/values.h"
#include "daemon/bsc/cells.h"
#include "daemon/bsc/http.h"
#include "daemon/common/system.h"
#include "daemon/core/session.h"
#include "engines/base/cpu.h"
#include "engines/setup/model.h"

struct metrics {
	struct bsc *bsc;
	struct http *http;
	int64_t started_ms;
	uint64_t runs[RUN_STATUS_COUNT];
	uint64_t verdicts[VERDICT_COUNT];
	uint64_t mismatches;
	uint64_t frames[LINK_COUNT * CHANNEL_COUNT];
	uint64_t errors[LINK_COUNT * CHANNEL_COUNT];
};

/* A faulty mobile's counters can fall, which a Prometheus counter must not. */
static uint64_t growth(uint64_t before, uint64_t now)
{
	return now > before ? now - before : 0;
}

static void count_snapshot(const struct snapshot *previous, const struct snapshot *snapshot,
			   void *context)
{
	struct metrics *metrics = context;

	for (size_t i = 0; i < MIN(previous->row_count, snapshot->row_count); i++) {
		const struct result_row *row = &snapshot->rows[i];
		size_t place = (size_t)row->link * CHANNEL_COUNT + row->channel;

		if (row->rate == ROW_ALL) {
			metrics->frames[place] += growth(previous->rows[i].frames, row->frames);
			metrics->errors[place] += growth(previous->rows[i].errors, row->errors);
		}
	}
}

static void count_run(const struct run_report *report, void *context)
{
	struct metrics *metrics = context;

	metrics->runs[report->status]++;
	metrics->verdicts[report->decision.verdict]++;
	metrics->mismatches += report->audit == AUDIT_MISMATCH;
}

/* By Prometheus's convention the counters, and only they, end in _total. */
static void put_heading(struct evbuffer *body, const char *name, const char *help)
{
	const char *ending = strrchr(name, '_');

	evbuffer_add_printf(body, "# HELP %s %s\n# TYPE %s %s\n", name, help, name,
			    strcmp(ending, "_total") == 0 ? "counter" : "gauge");
}

static void put_count(struct evbuffer *body, const char *name, const char *help, uint64_t count)
{
	put_heading(body, name, help);
	evbuffer_add_printf(body, "%s %" PRIu64 "\n", name, count);
}

static void put_seconds(struct evbuffer *body, const char *name, const char *help, double ms)
{
	char text[REAL_TEXT_SIZE];

	put_heading(body, name, help);
	evbuffer_add_printf(body, "%s %s\n", name, format_real(ms / 1000, text));
}

/* A count for each of `values`, which ends in NULL. */
static void put_labelled(struct evbuffer *body, const char *name, const char *help,
			 const char *label, const char *const *values, const uint64_t *counts)
{
	put_heading(body, name, help);
	for (size_t i = 0; values[i]; i++) {
		evbuffer_add_printf(body, "%s{%s=\"%s\"} %" PRIu64 "\n", name, label, values[i],
				    counts[i]);
	}
}

static void put_by_channel(struct evbuffer *body, const char *name, const char *help,
			   const uint64_t *counts)
{
	put_heading(body, name, help);
	for (enum link_id link = 0; link < LINK_COUNT; link++) {
		for (enum channel_id channel = 0; channel < CHANNEL_COUNT; channel++) {
			evbuffer_add_printf(body, "%s{link=\"%s\",channel=\"%s\"} %" PRIu64 "\n",
					    name, link_names[link], channel_names[channel],
					    *counts++);
		}
	}
}

static double worst_lag_ms(const struct bsc *bsc)
{
	const struct session *session;
	double worst = 0;

	TAILQ_FOREACH (session, &bsc->core.sessions, entry) {
		worst = MAX(worst, session->live.report.transport.max_lag_ms);
	}
	return worst;
}

static void put_state(struct evbuffer *body, const struct metrics *metrics)
{
	const struct bsc *bsc = metrics->bsc;

	put_heading(body, "tbsc_build_info", "Always 1; the labels name the release.");
	evbuffer_add_printf(body, "tbsc_build_info{version=\"%s\",model=\"%u\",simd=\"%s\"} 1\n",
			    PACKAGE_VERSION, newest_model(), cpu_path_name());
	put_seconds(body, "tbsc_start_time_seconds", "When the daemon started, in Unix time.",
		    (double)metrics->started_ms);
	put_count(body, "tbsc_peers", "Registered mobiles.", bsc->core.registration_count);
	put_count(body, "tbsc_calls", "Calls in progress.", bsc->core.session_count);
	put_count(body, "tbsc_max_calls", "The limit on calls in progress.",
		  bsc->core.config.max_calls);
	put_seconds(body, "tbsc_max_lag_seconds",
		    "The latest that a call in progress has sent a frame.", worst_lag_ms(bsc));
	put_count(body, "tbsc_storage_failing", "1 while results are not being stored.",
		  bsc->core.storage_failing);
}

static void put_results(struct evbuffer *body, const struct metrics *metrics)
{
	/* No run ends as void. */
	const char *endings[RUN_VOID + 1] = { 0 };

	memcpy(endings, run_status_names, RUN_VOID * sizeof(*endings));
	put_labelled(body, "tbsc_runs_total", "Runs that have ended.", "status",
		     endings + RUN_COMPLETE, metrics->runs + RUN_COMPLETE);
	put_labelled(body, "tbsc_verdicts_total", "Runs that have ended with a verdict.", "verdict",
		     verdict_names + VERDICT_PASS, metrics->verdicts + VERDICT_PASS);
	put_count(body, "tbsc_audit_mismatches_total", "Runs that have ended with a failed audit.",
		  metrics->mismatches);
	put_by_channel(body, "tbsc_frames_total", "Frames measured.", metrics->frames);
	put_by_channel(body, "tbsc_frame_errors_total", "Measured frames in error.",
		       metrics->errors);
}

static void put_traffic(struct evbuffer *body, const struct bsc *bsc)
{
	static const char *const reasons[] = { "duplicate", "malformed", "denied", "unknown_token",
					       NULL };
	const struct udp_counts *udp = udp_counts(bsc->udp);
	const uint64_t ignored[] = { udp->duplicate, udp->malformed, bsc->denied,
				     bsc->unknown_token };

	put_count(body, "tbsc_datagrams_received_total", "Datagrams received.", udp->received);
	put_count(body, "tbsc_datagrams_sent_total", "Datagrams sent.", udp->sent);
	put_count(body, "tbsc_datagrams_resent_total", "Datagrams sent again.", udp->resent);
	put_labelled(body, "tbsc_datagrams_ignored_total", "Datagrams that were of no use.",
		     "reason", reasons, ignored);
	put_count(body, "tbsc_control_requests_total", "Requests on the control socket.",
		  bsc->rpc.received);
	put_count(body, "tbsc_control_requests_rejected_total", "Requests that were refused.",
		  bsc->rpc.rejected);
}

static void put_cells(struct evbuffer *body, const struct bsc *bsc)
{
	static const struct {
		const char *name;
		const char *key; /* in the cell's form; NULL for whether it is streaming */
		const char *help;
	} rows[] = {
		{ "tbsc_cell_streaming", NULL, "1 while the cell's samples flow both ways." },
		{ "tbsc_cell_mobiles", "mobiles", "Mobiles that the cell has registered." },
		{ "tbsc_cell_calls", "calls", "Calls on the cell." },
		{ "tbsc_cell_samples_total", "samples",
		  "Reverse samples that the cell has taken." },
		{ "tbsc_cell_probes_total", "probes", "Access probes that were read." },
		{ "tbsc_cell_bad_probes_total", "bad_probes",
		  "Access probes that were unreadable." },
		{ "tbsc_cell_registrations_total", "registrations", "Registration Messages." },
		{ "tbsc_cell_rejections_total", "rejections", "Mobiles that were turned away." },
		{ "tbsc_cell_pages_total", "pages", "Pages that were sent." },
		{ "tbsc_cell_faults_total", "faults",
		  "Stalls, restarts, spoilt replies and faults of a radio." },
	};
	json_t *cells = cells_form(bsc);

	for (size_t i = 0; json_array_size(cells) && i < ARRAY_SIZE(rows); i++) {
		put_heading(body, rows[i].name, rows[i].help);
		for (size_t k = 0; k < json_array_size(cells); k++) {
			const json_t *cell = json_array_get(cells, k);
			const char *state = json_string_value(json_object_get(cell, "state"));

			/* A cell's name has no letter that needs escaping. */
			evbuffer_add_printf(
				body, "%s{cell=\"%s\"} %lld\n", rows[i].name,
				json_string_value(json_object_get(cell, "name")),
				rows[i].key ? json_integer_value(json_object_get(cell, rows[i].key))
					    : strcmp(state, "streaming") == 0);
		}
	}
	json_decref(cells);
}

static void write_page(struct evbuffer *body, void *context)
{
	const struct metrics *metrics = context;

	put_state(body, metrics);
	put_results(body, metrics);
	put_traffic(body, metrics->bsc);
	put_cells(body, metrics->bsc);
}

bool metrics_open(struct bsc *bsc, struct error *error)
{
	char address[ADDRESS_TEXT_SIZE];

	if (!bsc->core.config.metrics.size) {
		return true;
	}
	struct metrics *metrics = allocate(sizeof(*metrics));
	const struct http_page page = { "/metrics", "text/plain; version=0.0.4; charset=utf-8",
					write_page, metrics };

	*metrics = (struct metrics){ .bsc = bsc, .started_ms = unix_ms() };
	metrics->http = http_open(bsc->core.loop, &bsc->core.config.metrics, page);
	if (!metrics->http) {
		const char *cause = strerror(errno);

		free(metrics);
		return fail(error, "metrics: cannot listen on %s: %s",
			    address_format(&bsc->core.config.metrics, address), cause);
	}
	bsc->metrics = metrics;
	bsc->core.observer = (struct core_observer){ NULL, count_snapshot, count_run, metrics };
	return true;
}

void metrics_close(struct metrics *metrics)
{
	if (metrics) {
		http_close(metrics->http);
		free(metrics);
	}
}
