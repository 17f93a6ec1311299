#include "engines/conform/trial.h"

#include <stdlib.h>

#include "engines/cell/cell.h"
#include "engines/conform/frames.h"
#include "engines/conform/judge.h"

struct trial {
	struct script script;
	struct cell_workspace *workspace;
	struct cell *cell;
	struct call *call;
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

	frames_pass(&trial->script, &call_bs(trial->call)->traffic, LINK_FORWARD, sent, received);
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
	judge_frame(&trial->script, &expected, answer->received, result);
	if (result->verdict != CASE_RUNNING) {
		bs_abandon(call_bs(trial->call), BS_FAULT_NONE, NULL);
	} else if (expected.number == script_end(&trial->script)) {
		result->verdict = CASE_PASS;
		bs_release(call_bs(trial->call), NULL);
	}
}

struct trial *trial_new(const struct conform_case *which, uint32_t esn, uint32_t call)
{
	struct trial *trial = allocate(sizeof(*trial));
	struct script *script = &trial->script;

	case_write(which, esn, script);
	trial->workspace = cell_workspace_new();
	trial->cell = cell_new(script->demands[0].asked, LOOP_DELAY_FRAMES / 2);
	trial->call = cell_dial(trial->cell,
				&(struct call_settings){
					.esn = esn,
					.mask = script->mask,
					.features = script->features,
					.config = script->config,
					.connect_sequence = SCRIPT_SERV_CON_SEQ,
					.connect_from = script->connect_frame,
					.loop_delay = LOOP_DELAY_FRAMES,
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
	free(trial);
}

size_t trial_answers_needed(const struct trial *trial)
{
	return cell_answers_needed(trial->cell, trial->call);
}

void trial_step(struct trial *trial, const struct buffer *answers, struct buffer *stream)
{
	const struct base_station *bs = call_bs(trial->call);
	struct case_result *result = &trial->result;

	cell_step(trial->cell, trial->workspace, answers, stream);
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
