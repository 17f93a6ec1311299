#include "engines/conform/script.h"

#include <assert.h>
#include <string.h>

#include "engines/cell/call.h"
#include "engines/service/mso.h"
#include "engines/service/segment.h"
#include "proto/counter_record.h"
#include "proto/mso_record.h"

#define ASSIGNMENT_LEAD_FRAMES 8
#define SETUP_FRAMES 128
/* Two answers, each after the loop delay. Service Connect then goes out under 256 frames ahead. */
#define NEGOTIATION_FRAMES 300

static struct cue *add_cue(struct script *script, enum cue_kind kind, int64_t frame, int64_t action)
{
	assert(script->cue_count < SCRIPT_MAX_CUES);
	script->cues[script->cue_count] = (struct cue){ kind, frame, action, .record.size = 0 };
	return &script->cues[script->cue_count++];
}

static struct demand *add_demand(struct script *script, enum demand_kind kind, int64_t frame,
				 int64_t action)
{
	assert(script->demand_count < SCRIPT_MAX_CUES);
	script->demands[script->demand_count] =
		(struct demand){ kind, frame, action, .latest = action + script_patience(script) };
	return &script->demands[script->demand_count++];
}

void script_place(struct script *script, int64_t epoch)
{
	int64_t forward = script_sync(script, LINK_FORWARD, epoch);
	int64_t reverse = script_sync(script, LINK_REVERSE, forward);

	/* The one that follows the longer gap, so that no sync frame falls in the set-up. */
	script->origin = (reverse - forward < SEGMENT_FRAMES / 2 ? forward : reverse) / 4 * 4;
	script_connect(script, script->origin - SETUP_FRAMES);
}

int64_t script_segment(const struct script *script, int index)
{
	return script->origin + (int64_t)index * SEGMENT_FRAMES;
}

int64_t script_sync(const struct script *script, enum link_id link, int64_t time)
{
	return next_sync_frame(script->key, link, time);
}

int64_t script_after(const struct script *script, int64_t time)
{
	return 1 + MAX(script_sync(script, LINK_FORWARD, time),
		       script_sync(script, LINK_REVERSE, time));
}

int64_t script_patience(const struct script *script)
{
	return BS_ANSWER_FRAMES +
	       (script_is_in_band(script) ? in_band_patience(&SCRIPT_TIMERS) : 0);
}

bool script_loses(const struct script *script, enum loss_kind kind, int64_t frame)
{
	bool lost = false;

	for (size_t i = 0; i < ARRAY_SIZE(script->losses); i++) {
		const struct loss *loss = &script->losses[i];

		lost |= loss->kind == kind && frame >= loss->from &&
			frame < loss->from + loss->frames &&
			(frame - loss->from) % (loss->spared + 1) == 0;
	}
	return lost;
}

int64_t script_end(const struct script *script)
{
	int64_t end = script_sync(script, LINK_REVERSE, script->watched_until);

	for (size_t i = 0; i < script->demand_count; i++) {
		end = MAX(end, script->demands[i].latest);
	}
	return end;
}

void script_connect(struct script *script, int64_t action)
{
	const bool dials = script->features & FEATURE_ORIGINATION;
	const unsigned lead =
		call_connect_lead(&(struct call_settings){ .in_band = script_is_in_band(script) });
	struct demand *demand;

	script->connect_frame = action;
	script->demand_count = 0;
	demand = add_demand(script, DEMAND_COMPLETION, action - (dials ? NEGOTIATION_FRAMES : lead),
			    action);
	demand->earliest = demand->asked;
	if (dials) {
		script_await(script, DEMAND_PROPOSAL, demand->asked,
			     demand->asked + BS_ANSWER_FRAMES);
	}
}

void script_await(struct script *script, enum demand_kind kind, int64_t from, int64_t to)
{
	add_demand(script, kind, from, from)->latest = to;
}

void script_refuse(struct script *script, const char *subject)
{
	script->demands[0].kind = DEMAND_REJECT;
	script->demands[0].subject = subject;
}

void script_direct(struct script *script, int64_t action, unsigned flags)
{
	struct cue *cue = add_cue(script, CUE_DIRECTIVE, action - DIRECTIVE_LEAD_FRAMES, action);

	cue->directive = script->directive;
	cue->directive.copy = !!(flags & DIRECT_COPY);
	cue->directive.clear = !!(flags & DIRECT_CLEAR);
	if (script->option == &mso_option) {
		/* Table 22 goes from variable through rate 1/8 up to rate 1. */
		uint32_t code = script->mode == MODE_VARIABLE ? 0 : MODE_COUNT - script->mode;

		mso_directive_encode(
			&cue->record,
			(struct mso_directive){ code, cue->directive.copy, cue->directive.clear });
	} else {
		tdso_directive_encode(&cue->record, cue->directive);
	}
	/* A refusal changes nothing. */
	if (cue->directive.code == TDSO_UNSUITABLE || cue->directive.code == TDSO_UNRECOGNIZED) {
		cue->kind = CUE_RECORD;
	}
}

void script_hear_proposal(struct script *script, int64_t frame,
			  const struct tdso_directive *proposal)
{
	for (struct cue *cue = script->cues; cue < script->cues + script->cue_count; cue++) {
		if (cue->directive.code == TDSO_ACCEPTED &&
		    cue->frame > frame + LOOP_DELAY_FRAMES &&
		    proposal->test.buffer_frames != TDSO_FRESH_DATA &&
		    proposal->type <= TDSO_CONTROL_FCH) {
			cue->directive = *proposal;
			cue->directive.code = TDSO_ACCEPTED;
			tdso_directive_encode(&cue->record, cue->directive);
		}
	}
}

void script_assign(struct script *script, int64_t start, unsigned sch_rate)
{
	add_cue(script, CUE_ASSIGNMENT, start - ASSIGNMENT_LEAD_FRAMES, start)->sch_rate = sch_rate;
}

void script_provoke(struct script *script, const char *subject, uint32_t ordq, const char *octets,
		    size_t size)
{
	/* One at a time, since a reject does not say which record it is for. */
	int64_t frame = script->demands[script->demand_count - 1].latest + 1;
	struct cue *cue = add_cue(script, CUE_RECORD, frame, frame);
	struct demand *demand = add_demand(script, DEMAND_REJECT, frame, frame);

	cue->record.size = size;
	memcpy(cue->record.data, octets, size);
	demand->subject = subject;
	demand->ordq = ordq;
}

struct demand *script_retrieve(struct script *script, int64_t frame, int64_t action,
			       enum channel_id channel, unsigned id, int64_t from, int64_t to)
{
	struct demand *demand = add_demand(script, DEMAND_COUNTERS, frame, action);

	demand->channel = channel;
	demand->type = (uint8_t)(script->option->retrieval_type + channel);
	demand->id = (uint8_t)id;
	demand->fields =
		script->option == &mso_option ? mso_response(id) : tdso_response(channel, id);
	for (enum link_id link = 0; link < LINK_COUNT; link++) {
		demand->from[link] = script_sync(script, link, from);
		demand->to[link] = script_sync(script, link, to);
	}
	counter_record_encode(&add_cue(script, CUE_RECORD, frame, action)->record, demand->type,
			      demand->id, NULL, 0);
	return demand;
}

void script_expect(struct script *script, int64_t time, int64_t from, int64_t to)
{
	int64_t frame = script_after(script, time);
	bool mso = script->option == &mso_option;

	for (enum channel_id channel = 0; channel < CHANNEL_COUNT; channel++) {
		if (!(config_channels(&script->config, 0) & CHANNEL_BIT(channel))) {
			continue;
		}
		for (unsigned id = mso ? 3 : !is_sch(channel); id <= (mso ? 7 : 2); id++, frame++) {
			script_retrieve(script, frame, frame, channel, id, from, to);
		}
	}
}
