#include "engines/run/run.h"

#include <stdlib.h>

#include "engines/run/run_state.h"
#include "engines/setup/channels.h"

struct run_workspace *run_workspace_new(void)
{
	struct run_workspace *workspace = allocate(sizeof(*workspace));

	workspace->modem = modem_new();
	workspace->radio = radio_workspace_new(modem_workspace(workspace->modem));
	return workspace;
}

void run_workspace_free(struct run_workspace *workspace)
{
	radio_workspace_free(workspace->radio);
	modem_free(workspace->modem);
	buffer_release(&workspace->decoded);
	buffer_release(&workspace->sent);
	buffer_release(&workspace->received);
	free(workspace);
}

struct modem *run_workspace_modem(struct run_workspace *workspace)
{
	return workspace->modem;
}

static void on_control(unsigned connection, const struct control_record *record, void *context)
{
	struct run *run = context;
	struct error error;

	if (director_answer(&run->director, connection, record)) {
		return;
	}
	if (run->collector ? !collector_respond(run->collector, connection, record, &error)
			   : !meter_respond(run->meter, connection, record, &error)) {
		bs_release(run->bs, error.text);
	}
}

static void on_message(int64_t frame, const struct message *message, void *context)
{
	struct run *run = context;
	struct error error;

	if (message->kind == MESSAGE_CONTROL) {
		on_control((unsigned)traffic_connection(bs_traffic(run->bs), message),
			   &message->control.record, run);
	} else if (message->kind == MESSAGE_POWER_REPORT) {
		forward_power_report(&run->power, frame, message->power_report);
	} else {
		fail(&error, "the mobile rejected a %s: %s (ORDQ %u)",
		     message_name(LINK_FORWARD, message->order.rejected_type),
		     reject_reason_text(message->order.ordq), message->order.ordq);
		bs_release(run->bs, error.text);
	}
}

static void on_error(const struct frame_outcome *outcome, void *context)
{
	struct run *run = context;
	struct air_record *record = run->radios[outcome->link].records[outcome->channel];
	int64_t place = outcome->frame - run->schedule.sync_frame[outcome->link];

	if (!channels_measure(run->options, outcome->link, outcome->channel) || place < 0 ||
	    place >= run->radios[outcome->link].frames || shadow_excuses(&run->shadow, outcome)) {
		return;
	}
	if (record) {
		air_record_note_error(record, outcome->frame);
	}
	if (run->observer) {
		run->observer(outcome, run->observer_context);
	}
}

static void open_in_band(struct run *run)
{
	struct channel_layout layout = layout_for_signalling(&run->config, LINK_REVERSE);

	run->collector = collector_new(&run->director, run->meter);
	run->shadow = (struct shadow){
		.mobile = run->reference,
		.bs = run->bs,
		.option = run->options->service->options[layout.connection],
		.layout = layout,
	};
}

struct run *run_new(const struct run_options *options, uint32_t call, unsigned batch)
{
	struct run *run = allocate(sizeof(*run));

	run->options = options;
	run->schedule = schedule_plan(options);
	run->config = channels_config(options, &run->bearer);
	run->settings = (struct end_settings){
		.idle_copy = options->tdso.idle_copy,
		.in_band = run->schedule.in_band,
		.plan = &run->director.plan,
		.observer = on_error,
		.context = run,
	};
	run->batch = MAX(batch * run->schedule.loop_delay / LOOP_DELAY_FRAMES, 1);
	run->next_frame = run->schedule.first_frame;
	run->power = forward_power_start(options->power.target_fer,
					 run->schedule.sync_frame[LINK_FORWARD]);
	run->page = (struct page){
		.call = call,
		.service_option = run->config.connections[0].service_option,
		.rc = { options->rc[LINK_FORWARD], options->rc[LINK_REVERSE] },
		.first_frame = run->schedule.first_frame,
		.bearer = run->bearer,
		.features = (run->schedule.in_band ? FEATURE_IN_BAND : 0U) |
			    (controls_forward_power(options) ? FEATURE_POWER_REPORTS : 0U),
		.timers = options->timers,
	};
	run->bs = bs_new();
	bs_page(run->bs,
		&(struct bs_setup){
			.page = &run->page,
			.esn = options->esn,
			.config = &run->config,
			.settings = &run->settings,
			.reports = controls_forward_power(options) ? &run->power.parameters : NULL,
			.on_message = on_message,
			.context = run,
		});
	run->director = (struct director){
		.options = run->options,
		.schedule = &run->schedule,
		.bs = run->bs,
		.plan = { options->mode, options->tdso.test },
	};
	run->reference = mobile_new(options->esn, MOBILE_ST_IDLE, &run->settings);
	run->meter = meter_new(run->options, &run->schedule, &run->config, run->bs, run->reference,
			       run->radios);
	run->judge = judge_new(&options->criteria, run->schedule.segments);
	run->snapshot = meter_take(run->meter);
	for (enum link_id link = 0; link < LINK_COUNT; link++) {
		run->radios[link] = radio_open(run->options, &run->schedule, &run->config, link);
	}
	run->trail = (struct audit_trail){ .radios = run->radios, .bs = run->bs };
	if (run->schedule.in_band) {
		open_in_band(run);
	}
	return run;
}

void run_free(struct run *run)
{
	for (enum link_id link = 0; link < LINK_COUNT; link++) {
		radio_close(&run->radios[link]);
	}
	audit_release(&run->trail);
	shadow_release(&run->shadow);
	collector_free(run->collector);
	snapshot_free(run->snapshot);
	judge_free(run->judge);
	meter_free(run->meter);
	mobile_free(run->reference);
	bs_free(run->bs);
	free(run);
}

void run_stop(struct run *run)
{
	bs_release(run->bs, NULL);
}

void run_end_at(struct run *run, int64_t segment)
{
	run->last_segment = segment;
	judge_end_at(run->judge, segment);
}

enum run_status run_status(const struct run *run)
{
	return run->status;
}

const char *run_reason(const struct run *run)
{
	if (run->status == RUN_STOPPED) {
		return "stopped on request";
	}
	return run->status == RUN_FAILED || run->status == RUN_INTERRUPTED ? bs_fault(run->bs)
									   : NULL;
}

const char *run_mismatch(const struct run *run)
{
	return meter_mismatch(run->meter);
}

struct snapshot *run_take_snapshot(struct run *run)
{
	struct snapshot *snapshot = run->snapshot;

	run->snapshot = NULL;
	return snapshot;
}

void run_observe(struct run *run, frame_observer *observer, void *context)
{
	run->observer = observer;
	run->observer_context = context;
}

struct run_options run_options(const struct run *run)
{
	struct run_options options = *run->options;

	options.tdso.test = run->director.plan.tdso;
	return options;
}

const struct schedule *run_schedule(const struct run *run)
{
	return &run->schedule;
}

int64_t run_next_frame(const struct run *run)
{
	return run->next_frame;
}
