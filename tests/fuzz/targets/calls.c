/* The state machines of a call, each against another end that a saboteur controls. */
#include <stdlib.h>
#include <string.h>

#include "engines/conform/trial.h"
#include "engines/run/run.h"
#include "tests/fuzz/options.h"
#include "tests/fuzz/saboteur.h"

#define CALL 1
#define BATCH_FRAMES 32
/* Set-up, the wait for both sync frames, the last retrieval and the release fit in this. */
#define MAX_EXTRA_FRAMES (6 * SEGMENT_FRAMES)
/* The longest that a mobile keeps a message before it acts. */
#define MAX_ACTION_FRAMES 260
/* Coding costs a hundred times the rest, so a call at symbols level is cut short. */
#define MAX_CODED_FRAMES 64

/* An input chooses among these by place, so add to the end. */
static const char *const choices[] = {
	"{\"service\": \"tdso\", \"rc\": 3}",
	"{\"service\": \"loopback\"}",
	"{\"service\": \"mso+tdso\", \"rc\": 3, \"channels\": \"fch,sch0\"}",
	"{\"rc\": 2}",
	"{\"rc\": 5}",
	"{\"channels\": \"dcch\"}",
	"{\"channels\": \"fch,dcch,sch0,sch1\"}",
	"{\"channels\": \"fch,sch0\"}",
	"{\"sch-rate\": \"8x\"}",
	"{\"sch-frame-ms\": 40}",
	"{\"sch-change\": \"512:4x\", \"frames\": 1024}",
	"{\"frame-ms\": 5}",
	"{\"traffic\": \"secondary\"}",
	"{\"markov\": \"10:20\"}",
	"{\"proposals\": \"accept\"}",
	"{\"mode\": \"eighth\"}",
	"{\"link\": \"forward\"}",
	"{\"link\": \"reverse\"}",
	"{\"erase\": 0.1}",
	"{\"frames\": 1024, \"max-fer\": 0.1}",
	"{\"start-frame\": 0}",
	"{\"phy\": \"coded\", \"level\": \"symbols\", \"channels\": \"fch\"}",
	"{\"signalling\": \"in-band\"}",
	"{\"resend-frames\": 10, \"max-sendings\": 2, \"fade-frames\": 20}",
	"{\"bearer\": \"gmr1-tch9\"}",
	"{\"bearer\": \"gmr1-bcch\"}",
	"{\"bearer\": \"gsm-rlp\"}",
};

/* The daemon's end, a run or a conformance case, and a mobile. */
struct call {
	struct run_options options;
	struct run *run;
	int64_t first_frame; /* of the run */
	struct trial *trial;
	struct modem *modem; /* at symbols level */
	struct modem_memory memory;
	const struct fault *fault;
	struct mobile *mobile;
	struct saboteur saboteur;
	struct buffer sent;
	struct buffer made;
	struct buffer answers;
	struct buffer taken;
};

static struct cell_workspace *workspace(void)
{
	static struct cell_workspace *shared;

	return shared ? shared : (shared = cell_workspace_new());
}

/* The first octets choose, up to one that is no choice. A choice that does not fit is passed over.
 */
static void choose_options(struct input *input, struct run_options *options)
{
	const struct option_context context = { .clock = RUN_CLOCK_FAST };
	json_t *layer = json_pack("{ss ss si si}", "peer", "0x9f000307", "phy", "ideal", "frames",
				  SEGMENT_FRAMES, "seed", 1);
	struct error error;
	int64_t frames;

	for (unsigned left = 6, index;
	     left && input->size && (index = take_octet(input)) < ARRAY_SIZE(choices); left--) {
		json_t *tried = json_loads(choices[index], 0, NULL);

		REQUIRE(json_object_update_missing(tried, layer) == 0);
		if (options_resolve(tried, &context, options, &frames, &error)) {
			json_object_update(layer, tried);
		}
		json_decref(tried);
	}
	REQUIRE(options_resolve(layer, &context, options, &frames, &error));
	json_decref(layer);
}

static struct mobile *new_mobile(void)
{
	return mobile_new(RUN_DEFAULT_ESN, MOBILE_ST_IDLE, &(struct end_settings){ 0 });
}

static struct call *open_run(struct input input, enum link_id sabotaged)
{
	struct call *call = allocate(sizeof(*call));

	choose_options(&input, &call->options);
	call->run = run_new(run_settings(&call->options), CALL, BATCH_FRAMES);
	call->first_frame = run_next_frame(call->run);
	if (call->options.interface == INTERFACE_SYMBOLS) {
		call->modem = cell_workspace_modem(workspace());
	}
	call->mobile = new_mobile();
	call->saboteur = saboteur_open(input);
	if (call->options.signalling == SIGNALLING_IN_BAND) {
		call->saboteur.in_band = layout_unconnected(sabotaged, call->options.rc[sabotaged]);
	}
	return call;
}

static void close_call(struct call *call)
{
	if (call->run) {
		run_free(call->run);
	} else {
		trial_free(call->trial);
	}
	modem_memory_release(&call->memory);
	mobile_free(call->mobile);
	saboteur_close(&call->saboteur);
	buffer_release(&call->sent);
	buffer_release(&call->made);
	buffer_release(&call->answers);
	buffer_release(&call->taken);
	free(call);
}

/* False if answers are missing, where the daemon would wait for its peer-timeout. */
static bool step(struct call *call)
{
	size_t needed =
		call->run ? run_answers_needed(call->run) : trial_answers_needed(call->trial);
	struct record record;

	for (size_t i = 0, at = 0; i < needed; i++) {
		if (!record_next(&call->answers, &at, &record)) {
			return false;
		}
	}
	record_take(&call->answers, needed, &call->taken);
	buffer_clear(&call->sent);
	if (call->run) {
		run_step(call->run, workspace(), &call->taken, &call->sent);
	} else {
		trial_step(call->trial, &call->taken, &call->sent);
	}
	return true;
}

static bool is_too_dear(const struct call *call)
{
	return call->modem && run_next_frame(call->run) - call->first_frame >= MAX_CODED_FRAMES;
}

static void answer(struct call *call, struct buffer *stream)
{
	struct record record;

	for (size_t at = 0; record_next(&call->sent, &at, &record);) {
		modem_serve(call->modem, &call->memory, call->fault, call->mobile, &record, stream);
	}
}

static void answer_badly(struct call *call)
{
	struct record record;

	buffer_clear(&call->made);
	answer(call, &call->made);
	for (size_t at = 0; record_next(&call->made, &at, &record);) {
		saboteur_pass(&call->saboteur, &record, &call->answers);
	}
}

static void check_snapshot(struct run *run, int64_t *segment)
{
	struct snapshot *snapshot = run_take_snapshot(run);

	if (snapshot) {
		REQUIRE(snapshot->segment > *segment);
		*segment = snapshot->segment;
		for (size_t i = 0; i < snapshot->row_count; i++) {
			REQUIRE(snapshot->rows[i].errors <= snapshot->rows[i].frames);
		}
		REQUIRE(snapshot->audit != AUDIT_MISMATCH || run_mismatch(run));
		snapshot_free(snapshot);
	}
}

static void check_text(const char *text)
{
	struct error error;

	REQUIRE(text);
	explained(fail(&error, "%s", text), &error);
}

void fuzz_run(struct input input)
{
	struct call *call = open_run(input, LINK_REVERSE);
	struct run *run = call->run;
	int64_t last_frame = call->options.start_frame + call->options.frames + MAX_EXTRA_FRAMES;
	int64_t segment = -1;

	while (run_status(run) == RUN_RUNNING && step(call)) {
		REQUIRE(run_next_frame(run) < last_frame);
		check_snapshot(run, &segment);
		answer_badly(call);
		if (call->saboteur.wants_stop || is_too_dear(call)) {
			run_stop(run);
		}
	}
	if (run_status(run) == RUN_COMPLETE) {
		REQUIRE(segment >= 1 && !run_reason(run));
	} else if (run_status(run) != RUN_RUNNING) {
		check_text(run_reason(run));
	}
	if (run_mismatch(run)) {
		check_text(run_mismatch(run));
	}
	if (!call->saboteur.has_acted) {
		REQUIRE(run_status(run) == (call->modem ? RUN_STOPPED : RUN_COMPLETE));
		REQUIRE(!run_mismatch(run));
	}
	close_call(call);
}

void fuzz_conform(struct input input)
{
	const unsigned choice = take_octet(&input);
	const bool symbols = choice >> 7;
	const struct conform_case *which = case_at(choice & 0x7F);

	if (!which || which->air) {
		return;
	}
	struct call *call = allocate(sizeof(*call));

	call->trial = trial_new(which, RUN_DEFAULT_ESN, CALL, symbols);
	call->modem = symbols ? cell_workspace_modem(workspace()) : NULL;
	call->fault = fault_at(take_octet(&input));
	call->mobile = new_mobile();
	call->saboteur = saboteur_open(input);

	const struct case_result *result = trial_result(call->trial);

	while (result->verdict == CASE_RUNNING && step(call)) {
		answer_badly(call);
	}
	if (result->verdict == CASE_FAIL) {
		check_text(result->expected.text);
		check_text(result->seen.text);
	} else if (result->verdict == CASE_SKIPPED || result->verdict == CASE_ERROR) {
		check_text(result->reason.text);
	}
	REQUIRE(call->saboteur.has_acted || call->fault || result->verdict == CASE_PASS);
	close_call(call);
}

/* Whatever a mobile is sent, it answers with one well-formed record at most. */
static void check_answer(const struct record *sent, const struct buffer *made)
{
	struct record record;
	struct frame frame;
	struct notice notice;
	struct message message;

	if (!made->size) {
		return;
	}
	REQUIRE(record_peek(made, 0, &record) == RECORD_OK && record_size(&record) == made->size);
	REQUIRE(record_call(&record) == record_call(sent));
	if (sent->type != RECORD_FRAME) {
		REQUIRE(notice_read(&record, &notice) && notice.type == RECORD_PAGE_RESPONSE);
		return;
	}
	REQUIRE(frame_read(&record, &frame) && frame.number == frame_number(sent));
	for (size_t i = 0; i < frame.message_count; i++) {
		REQUIRE(signalling_decode(LINK_REVERSE, frame.messages[i].data,
					  frame.messages[i].size, &message) == MESSAGE_OK);
	}
}

/* Another mobile answers the run, which would otherwise release the call at the first reject. */
void fuzz_mobile(struct input input)
{
	struct call *call = open_run(input, LINK_FORWARD);
	struct mobile *victim = new_mobile();
	struct modem_memory memory = { 0 };
	struct buffer given = { 0 };
	struct record record;

	for (int64_t end = INT64_MAX; run_next_frame(call->run) < end &&
				      run_status(call->run) == RUN_RUNNING && !is_too_dear(call);) {
		if (call->saboteur.is_done) {
			end = MIN(end, run_next_frame(call->run) + MAX_ACTION_FRAMES);
		}
		REQUIRE(step(call));
		answer(call, &call->answers);
		buffer_clear(&given);
		for (size_t at = 0; record_next(&call->sent, &at, &record);) {
			saboteur_pass(&call->saboteur, &record, &given);
		}
		for (size_t at = 0; record_next(&given, &at, &record);) {
			buffer_clear(&call->made);
			modem_serve(call->modem, &memory, NULL, victim, &record, &call->made);
			check_answer(&record, &call->made);
		}
	}
	mobile_handle(victim, MOBILE_EV_RESET);
	REQUIRE(mobile_state(victim) == MOBILE_ST_UNREGISTERED && !mobile_call(victim));
	modem_memory_release(&memory);
	mobile_free(victim);
	buffer_release(&given);
	close_call(call);
}
