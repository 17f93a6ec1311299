#include <inttypes.h>
#include <math.h>
#include <unistd.h>

#include "config/labels.h"
#include "config/option_syntax.h"
#include "daemon/cli/iq/iq.h"
#include "daemon/cli/iq/recording.h"
#include "daemon/cli/output.h"
#include "daemon/cli/stored/source.h"
#include "daemon/cli/text/listing.h"
#include "daemon/common/figures.h"
#include "daemon/common/forms.h"
#include "daemon/common/import.h"
#include "daemon/common/system.h"
#include "engines/base/siphash.h"
#include "engines/dsp/resampler.h"
#include "engines/iq/analysis.h"
#include "engines/phy/is95/pulse.h"
#include "engines/scan/scan.h"
#include "engines/setup/model.h"

#define DEFAULT_OFFSET_HZ 10000
#define MAX_OFFSET_HZ 100000
#define SEED_SAMPLES 1024

struct request {
	struct iq_link link;
	struct band band;
	struct iq_scope scope;
	bool has_start;
};

/* Stands for the recording's noise, so that measuring it again is not taken for new evidence. */
static json_t *seed_of(struct iq_reader *reader)
{
	const uint64_t key[2] = { (uint64_t)reader->count };
	float iq[2 * SEED_SAMPLES] = { 0 };

	reader->next = (reader->sigmf.first_sample + reader->count) / 2;
	iq_reader_read(reader, iq, SEED_SAMPLES);
	return json_integer((uint32_t)siphash(key, (const uint8_t *)iq, sizeof(iq)));
}

static bool add_tags(const struct invocation *invocation, struct labels *labels,
		     struct error *error)
{
	for (const char *const *name = iq_tagged_flags; *name; name++) {
		const char *value = flag_value(invocation, *name);

		if (value && !labels_set_tag(labels, *name, value, error)) {
			return false;
		}
	}
	return true;
}

static bool read_request(const struct invocation *invocation, struct recording *recording,
			 struct request *request, struct error *error)
{
	const struct sigmf *sigmf = &recording->reader.sigmf;

	if (!json_is_string(json_object_get(sigmf->call, "peer")) &&
	    !flag_value(invocation, "esn")) {
		return fail(error, "the recording's metadata does not give the ESN; give --esn");
	}
	if (iq_beyond_measure(sigmf->options)) {
		return fail(error,
			    "the recorded run had the option %s, which measure cannot follow",
			    iq_beyond_measure(sigmf->options));
	}
	*request = (struct request){
		.link.pilot_pn = sigmf->pilot_pn < 0 ? ANY_PILOT_PN : (unsigned)sigmf->pilot_pn,
		.link.walsh = sigmf->walsh < 0 ? LINK_DEFAULT_WALSH : (unsigned)sigmf->walsh,
		.link.frame_offset = (unsigned)sigmf->frame_offset,
		.band.rate_hz = sigmf->rate_hz,
		.scope = { DEFAULT_OFFSET_HZ, .whole_cell = sigmf->whole_cell },
		.has_start = json_is_string(json_object_get(sigmf->call, "start-frame")) ||
			     flag_value(invocation, "start-frame"),
	};
	/* A file describes its signal. It has no say in how that is judged. */
	iq_keep_signal(IQ_EXPORT, sigmf->options);
	json_object_update(sigmf->options, sigmf->call);
	json_object_update_missing_new(sigmf->options,
				       json_pack("{so}", "seed", seed_of(&recording->reader)));
	json_object_set_new(sigmf->options, "frames", json_integer(RUN_MAX_FRAMES));
	return iq_resolve(invocation, sigmf->options, &request->link, error) &&
	       iq_read_band(invocation, &request->band, error) &&
	       flag_hertz(invocation, "max-offset-hz", 0, MAX_OFFSET_HZ,
			  &request->scope.max_offset_hz, error) &&
	       add_tags(invocation, &request->link.options.labels, error);
}

static struct error describe_ending(const struct analysis *analysis, const struct sigmf *sigmf)
{
	static const char *const causes[] = {
		[ENDING_SLIPPED] = "the link goes on with another timing: the recording has lost "
				   "or repeats samples there",
		[ENDING_PADDED] = "the recording has zeros in place of samples",
		[ENDING_BROKEN] =
			"the signal goes on, but its test data does not: the recording loops "
			"or lacks samples there, or the call has ended",
	};
	struct error text;

	if (analysis->ending == ENDING_GAP) {
		fail(&text,
		     "after %" PRId64 " frames the recording has a gap: core:datetime shows %.6g "
		     "ms %s at sample %" PRId64,
		     analysis->frames, 1e3 * fabs(sigmf->gap_seconds),
		     sigmf->gap_seconds > 0 ? "missing" : "too many", sigmf->gap_sample);
	} else if (analysis->ending == ENDING_LOST) {
		fail(&text,
		     "the signal was lost after %" PRId64
		     " frames: it ends there, samples are missing, or the sample rate is wrong",
		     analysis->frames);
	} else {
		fail(&text, "after %" PRId64 " frames %s", analysis->frames,
		     causes[analysis->ending]);
	}
	return text;
}

/* Takes over the analysis' snapshot. */
static void fill_report(struct run_report *report, struct run_options options,
			const struct iq_reader *reader, const struct analysis *analysis)
{
	const bool lost = analysis->ending != ENDING_WHOLE;
	struct error text;

	options.frames = analysis->frames;
	/* It stays one with which the measurement can be repeated. */
	options.start_frame +=
		analysis->first_frame == options.start_frame + 1 &&
		(double)analysis->first_sample <= reader->sigmf.rate_hz * FRAME_US / 1e6;

	report->options = form_dump_new(options_to_json(&options));
	fail(&text, RECORDING_PEER "%s", reader->path);
	report->peer = copy_text(text.text);
	format_uuid(report->uuid, 4, system_random(), system_random());
	report->esn = options.esn;
	report->ended_ms = unix_ms();
	report->snapshot = analysis->snapshot;
	report->status = lost ? RUN_INTERRUPTED : RUN_COMPLETE;
	report->decision = analysis->snapshot->decision;
	if (lost) {
		report->reason = copy_text(describe_ending(analysis, &reader->sigmf).text);
		report->decision = (struct decision){
			.verdict = options.criteria.max_fer > 0 ? VERDICT_UNDECIDED : VERDICT_NONE,
		};
		for (size_t i = 0; i < report->snapshot->row_count; i++) {
			report->snapshot->rows[i].deciding = false;
		}
	}
}

/* Gives the report its id. */
static enum exit_status store(const struct invocation *invocation, struct run_report *report)
{
	struct source target;
	struct error error;
	json_auto_t *result = NULL;

	if (flag_value(invocation, "no-store")) {
		return EXIT_OK;
	}
	if (!invocation->database && access(invocation->socket, F_OK) != 0) {
		note("the result is not stored, since there is neither --db nor a daemon");
		return EXIT_OK;
	}
	if (source_open_writer(&target, invocation) != EXIT_OK) {
		return EXIT_TROUBLE;
	}
	enum exit_status status =
		source_call(&target, "db.import",
			    json_pack("{so s[o]}", "run", import_form_run(report), "snapshots",
				      import_form_snapshot(report->snapshot)),
			    &result);
	const struct unpacker answer = unpack_start(result, &error);

	report->id = result ? unpack_count(answer, "id") : 0;
	status = exit_worst(status, complain_of_answer(answer));
	source_close(&target);
	return status == EXIT_OK ? EXIT_OK : EXIT_TROUBLE;
}

static void print_finding(const struct iq_link *link, const struct analysis *analysis)
{
	struct phrase text = { "" };

	if (link->options.link == LINKS_FORWARD) {
		phrase_add(&text, ", PILOT_PN %u", analysis->pilot_pn);
	}
	phrase_add(&text, ", %zu path%s%s", analysis->paths, analysis->paths > 1 ? "s" : "",
		   analysis->mirrored ? ", spectrum mirrored" : "");
	if (analysis->clock_error != 0) {
		phrase_add(&text, ", sample clock %+.0f ppm", 1e6 * analysis->clock_error);
	}
	print_field("Found", "frame %" PRId64 " at sample %" PRId64 "%s", analysis->first_frame,
		    analysis->first_sample, text.text);
}

static enum exit_status print_result(const struct run_report *report, const struct iq_link *link,
				     const struct analysis *analysis, bool json)
{
	struct listing listing = { .style = json ? LISTING_JSON : LISTING_RESULT };
	json_auto_t *run = form_run(report);

	if (!json) {
		print_finding(link, analysis);
	}
	json_object_set_new(
		run, "found",
		json_pack("{sI sI so? sI sb sI}", "frame", (json_int_t)analysis->first_frame,
			  "sample", (json_int_t)analysis->first_sample, "pilot_pn",
			  link->options.link == LINKS_FORWARD ? json_integer(analysis->pilot_pn)
							      : NULL,
			  "paths", (json_int_t)analysis->paths, "mirrored", analysis->mirrored,
			  "clock_ppm", (json_int_t)llround(1e6 * analysis->clock_error)));
	listing_add(&listing, run);
	return exit_worst(listing_finish(&listing), listing.outcome);
}

/* That of the first sample. */
static bool find_start(const struct sample_source *source, const struct sigmf *sigmf,
		       struct request *request, struct error *error)
{
	const int64_t warm_up_us = llround(1e6 * (double)sigmf->first_sample / sigmf->rate_hz);
	struct iq_link *link = &request->link;
	struct cell_time told;

	if (link->options.link == LINKS_FORWARD &&
	    scan_time(source, link->pilot_pn, request->scope.max_offset_hz, &told)) {
		link->options.start_frame = told.frame;
		link->pilot_pn = told.pilot_pn;
		return true;
	}
	if (!sigmf->unix_us) {
		return fail(error, "neither its metadata nor a sync channel gives the frame in "
				   "which it begins; give --start-frame");
	}
	link->options.start_frame = system_frame_at(sigmf->unix_us - warm_up_us + FRAME_US / 2);
	return true;
}

/* The analysis gets 4 samples a chip around the carrier. Its findings are in the file's terms. */
static bool analyse(const struct recording *recording, struct request *request,
		    struct analysis *analysis, struct error *error)
{
	const struct sigmf *sigmf = &recording->reader.sigmf;
	const struct band band = request->band;
	struct tuning tuning = { &recording->source, -band.offset_hz / band.rate_hz, false };
	const struct sample_source centred = samples_tuned(&tuning);
	struct resampler *resampler = resampler_new(&centred, band.rate_hz, IS95_SAMPLE_HZ);
	const struct sample_source *source = resampler_output(resampler);
	bool found = request->has_start || find_start(source, sigmf, request, error);
	const struct iq_settings settings = iq_settings(&request->link);

	request->scope.first_sample =
		llround((double)sigmf->first_sample * IS95_SAMPLE_HZ / band.rate_hz);
	request->scope.gap_sample =
		llround((double)sigmf->gap_sample * IS95_SAMPLE_HZ / band.rate_hz);
	found = found && analyse_recording(source, &settings, &request->scope, analysis, error);
	resampler_free(resampler);
	if (found) {
		analysis->first_sample =
			llround((double)analysis->first_sample * band.rate_hz / IS95_SAMPLE_HZ);
		analysis->snapshot->rows[0].measures[MEASURE_CARRIER_OFFSET] += band.offset_hz;
	}
	return found;
}

static enum exit_status measure(const struct invocation *invocation, struct recording *recording,
				struct request *request)
{
	struct run_report report = { .audit = AUDIT_NONE,
				     .version = PACKAGE_VERSION,
				     .model = run_model(&request->link.options),
				     .started_ms = unix_ms() };
	struct analysis analysis;
	struct error error;
	bool found = analyse(recording, request, &analysis, &error);
	enum exit_status status;

	if (found) {
		fill_report(&report, request->link.options, &recording->reader, &analysis);
	}
	if (recording->reader.failed) {
		status = complain_of(&recording->reader.error);
	} else if (!found) {
		status = complain(EXIT_USAGE, "%s: %s", recording->reader.path, error.text);
	} else {
		if (analysis.left_out && analysis.ending == ENDING_WHOLE) {
			note("frames at the start or the end have no %s, and are left out: "
			     "%" PRId64,
			     request->scope.whole_cell ? "test data" : "trace of the link",
			     analysis.left_out);
		}
		status = store(invocation, &report);
		status = exit_worst(
			status, print_result(&report, &request->link, &analysis, invocation->json));
	}
	run_report_release(&report);
	return status;
}

enum exit_status iq_measure(const struct invocation *invocation)
{
	struct recording recording;
	struct request request = { 0 };
	struct error error;
	enum exit_status status =
		recording_open(&recording, invocation, &error) &&
				read_request(invocation, &recording, &request, &error)
			? measure(invocation, &recording, &request)
			: complain_of(&error);

	recording_close(&recording);
	return status;
}
