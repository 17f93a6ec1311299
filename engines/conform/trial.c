#include "engines/conform/trial.h"

#include <inttypes.h>
#include <stdlib.h>

#include "engines/cell/cell.h"
#include "engines/cell/compare.h"
#include "engines/conform/band.h"
#include "engines/conform/frames.h"
#include "engines/conform/judge.h"

struct trial {
	struct script script;
	struct cell_workspace *workspace;
	struct cell *cell;
	struct call *call;
	struct modem *modem; /* NULL unless the mobile's interface is symbols */
	struct band band;
	struct buffer answers; /* as the call takes them: MuxPDUs, with any message beside them */
	struct buffer sent;
	/* What was found in making those, which counts once the call has come to that frame. */
	struct case_result ahead;
	int64_t ahead_frame;
	struct case_result found;
	struct case_result result; /* what was found, once the call is cleared */
};

static void send_cues(int64_t frame, void *context)
{
	struct trial *trial = context;
	const struct script *script = &trial->script;
	struct base_station *bs = call_bs(trial->call);

	for (const struct cue *cue = script->cues; cue < script->cues + script->cue_count; cue++) {
		if (cue->frame != frame) {
			continue;
		}
		if (cue->kind == CUE_ASSIGNMENT) {
			for (enum link_id link = 0; link < LINK_COUNT; link++) {
				if (script->config.sch_count[link]) {
					bs_assign(bs, link, cue->sch_rate, cue->action);
				}
			}
		} else if (cue->kind == CUE_DIRECTIVE) {
			bs_direct(bs, 0, &cue->record, cue->action);
		} else {
			bs_control(bs, 0, &cue->record, cue->action == frame ? NULL : &cue->action);
		}
	}
}

/* The script answers a proposal, if at all. */
static void answer_retrieval(unsigned connection, const struct control_record *record,
			     void *context)
{
	struct trial *trial = context;
	const struct service_option *option = trial->script.option;
	struct control_record reply;

	if (option->answer && record->size && record->data[0] >= option->retrieval_type &&
	    option->answer(call_service(trial->call, END_BS, connection), record, NULL, &reply) ==
		    ANSWER_NOW) {
		bs_control(call_bs(trial->call), connection, &reply, NULL);
	}
}

static void carry(const struct frame *sent, struct frame_writer *received, void *context)
{
	struct trial *trial = context;
	const struct traffic *traffic = &call_bs(trial->call)->traffic;

	if (!traffic->in_band ||
	    !band_spoil(&trial->band, traffic_signalling_layout(traffic, LINK_FORWARD), sent,
			received)) {
		frames_pass(&trial->script, traffic, LINK_FORWARD, sent, received);
	}
}

static void judge_answer(const struct call_answer *answer, void *context)
{
	struct trial *trial = context;
	struct case_result *result = &trial->found;
	struct frame expected;

	if (result->verdict != CASE_RUNNING) {
		return;
	}
	frame_read(answer->expected, &expected);
	frames_pass(&trial->script, &call_bs(trial->call)->traffic, LINK_REVERSE, &expected, NULL);
	if (trial->ahead.verdict && expected.number == trial->ahead_frame) {
		*result = trial->ahead;
	} else {
		judge_frame(&trial->script, &expected, answer->received, result);
	}
	if (result->verdict != CASE_RUNNING) {
		bs_abandon(call_bs(trial->call), BS_FAULT_NONE, NULL);
	} else if (expected.number == script_end(&trial->script)) {
		result->verdict = CASE_PASS;
		bs_release(call_bs(trial->call), NULL);
	}
}

struct trial *trial_new(const struct conform_case *which, uint32_t esn, uint32_t call, bool symbols)
{
	struct trial *trial = allocate(sizeof(*trial));
	struct script *script = &trial->script;

	case_write(which, esn, script);
	trial->workspace = cell_workspace_new();
	trial->modem = symbols ? cell_workspace_modem(trial->workspace) : NULL;
	band_open(&trial->band, script);

	const bool in_band = script_is_in_band(script);
	const unsigned loop_delay = in_band ? SHORT_LOOP_DELAY_FRAMES : LOOP_DELAY_FRAMES;

	trial->cell = cell_new(script->demands[0].asked, loop_delay / 2);
	trial->call = cell_dial(trial->cell,
				&(struct call_settings){
					.esn = esn,
					.mask = script->mask,
					.features = script->features,
					.config = script->config,
					.connect_sequence = SCRIPT_SERV_CON_SEQ,
					.connect_from = script->connect_frame,
					.loop_delay = loop_delay,
					.in_band = in_band,
					.timers = SCRIPT_TIMERS,
				},
				call);
	call_use(trial->call, &(struct call_user){ .sending = send_cues,
						   .control = answer_retrieval,
						   .answered = judge_answer,
						   .carry = carry,
						   .context = trial });
	return trial;
}

void trial_free(struct trial *trial)
{
	cell_free(trial->cell);
	cell_workspace_free(trial->workspace);
	buffer_release(&trial->answers);
	buffer_release(&trial->sent);
	free(trial);
}

size_t trial_answers_needed(const struct trial *trial)
{
	return cell_answers_needed(trial->cell, trial->call);
}

/* Until then, the mobile may yet turn out to lack the channels. */
static bool has_connected(const struct trial *trial, int64_t frame)
{
	const struct demand *connect = trial->script.demands;

	return connect->kind == DEMAND_COMPLETION && connect->met &&
	       frame >= trial->script.connect_frame;
}

/* Decoding would mend a wrong symbol, so they have to be the very code of what it gives. */
static struct record decode_answer(struct trial *trial, const struct record *answer,
				   struct case_result *result)
{
	const int64_t frame = frame_number(answer);
	struct channel_layout layouts[CHANNEL_COUNT];

	traffic_layouts(&call_bs(trial->call)->traffic, LINK_REVERSE, frame, layouts);
	for (enum channel_id channel = 0; channel < CHANNEL_COUNT && !result->verdict; channel++) {
		if (has_connected(trial, frame) && layout_has_frame(&layouts[channel], frame) &&
		    !compare_channel(trial->modem, NULL, &layouts[channel], answer, NULL,
				     &result->seen)) {
			result->verdict = CASE_FAIL;
			fail(&result->expected, "a well encoded frame %#" PRIx64 " on the %s",
			     (uint64_t)frame, channel_names[channel]);
		}
	}
	return modem_decode(trial->modem, NULL, layouts, answer);
}

/* What is no frame goes on as it is, for the call to refuse. */
static void prepare_answer(struct trial *trial, struct record answer)
{
	const struct traffic *traffic = &call_bs(trial->call)->traffic;
	struct case_result *ahead = &trial->ahead;
	struct frame frame;

	if (ahead->verdict || trial->found.verdict || !frame_read(&answer, &frame)) {
		record_append(&trial->answers, &answer);
		return;
	}
	trial->ahead_frame = frame.number;
	if (trial->modem) {
		answer = decode_answer(trial, &answer, ahead);
		frame_read(&answer, &frame);
	}
	if (traffic->in_band && !ahead->verdict) {
		struct frame_writer writer = frame_begin(&trial->answers, frame.call, frame.number);

		band_hear(&trial->band, traffic_signalling_layout(traffic, LINK_REVERSE), &frame,
			  &writer, ahead);
	} else {
		record_append(&trial->answers, &answer);
	}
}

static void send_record(struct trial *trial, struct record record, struct buffer *stream)
{
	struct channel_layout layouts[CHANNEL_COUNT];

	if (trial->modem && record.type == RECORD_FRAME &&
	    has_connected(trial, frame_number(&record))) {
		traffic_layouts(&call_bs(trial->call)->traffic, LINK_FORWARD, frame_number(&record),
				layouts);
		record = modem_soften(trial->modem, layouts, &record);
	}
	record_append(stream, &record);
}

void trial_step(struct trial *trial, const struct buffer *answers, struct buffer *stream)
{
	const struct base_station *bs = call_bs(trial->call);
	struct case_result *result = &trial->result;
	struct record record;

	buffer_clear(&trial->answers);
	buffer_clear(&trial->sent);
	for (size_t at = 0; record_next(answers, &at, &record);) {
		prepare_answer(trial, record);
	}
	cell_step(trial->cell, trial->workspace, &trial->answers, &trial->sent);
	for (size_t at = 0; record_next(&trial->sent, &at, &record);) {
		send_record(trial, record, stream);
	}
	if (!call_is_cleared(trial->call)) {
		return;
	}
	*result = trial->found;
	if (result->verdict == CASE_RUNNING) {
		result->verdict = bs->fault == BS_FAULT_REFUSED ? CASE_SKIPPED : CASE_ERROR;
		fail(&result->reason, "%s", bs->fault_text);
	}
}

const struct case_result *trial_result(const struct trial *trial)
{
	return &trial->result;
}
