#include <signal.h>
#include <stdlib.h>
#include <string.h>

#include "config/cell_config.h"
#include "config/option_syntax.h"
#include "daemon/cli/iq/iq.h"
#include "daemon/cli/iq/writer.h"
#include "daemon/cli/output.h"
#include "daemon/cli/text/conditions_text.h"
#include "daemon/cli/text/table.h"
#include "daemon/common/figures.h"
#include "engines/dsp/resampler.h"
#include "engines/iq/generator.h"

#define DEFAULT_FRAMES 50
#define PIECE_SAMPLES 16384

struct export
{
	struct iq_link link;
	const char *datatype;
	bool wav;
	struct cell_settings *cell; /* NULL for a traffic channel */
	struct band band;
	double signal_dbfs;
	struct iq_writer writer;
};

static volatile sig_atomic_t stopped;

static void stop(int number UNUSED)
{
	stopped = true;
}

static bool read_request(const struct invocation *invocation, struct export *export,
			 struct error *error)
{
	static const char *const types[] = { "cf32_le", "ci16_le", "ci16_be", "ci8", "cu8",
					     "cf32",	"ci16",	   WAV_TYPE,  NULL };
	/* The last three are short for others. */
	static const int meant[] = { 0, 1, 2, 3, 4, 0, 1, 1 };
	const char *name = invocation->words[1];
	json_auto_t *given =
		json_pack("{sI si}", "peer", (json_int_t)RUN_DEFAULT_ESN, "frames", DEFAULT_FRAMES);
	int type = has_ending(name, WAV_ENDING) ? name_index(types, WAV_TYPE) : 0;

	if (export->cell) {
		json_object_set_new(given, "level", json_string("samples"));
		json_object_set_new(given, "link", json_string("forward"));
	}
	export->link = (struct iq_link){ .walsh = LINK_DEFAULT_WALSH };
	export->band.rate_hz = IS95_SAMPLE_HZ;

	bool ok = iq_resolve(invocation, given, &export->link, error) &&
		  flag_choice(invocation, "format", types, &type, error) &&
		  iq_read_band(invocation, &export->band, error);

	export->datatype = types[meant[type]];
	export->wav = type == name_index(types, WAV_TYPE) || has_ending(name, WAV_ENDING);
	return ok &&
	       (!export->wav || has_ending(name, WAV_ENDING) || strcmp(name, PIPE_NAME) == 0 ||
		fail(error, "--format wav needs - or a file whose name ends in " WAV_ENDING));
}

static bool read_cell(const struct invocation *invocation, struct export *export,
		      struct error *error)
{
	struct cell_settings *cell = export->cell;
	int64_t sid = cell->sid;
	int64_t nid = cell->nid;
	int half_rate = 0;
	bool ok = flag_integer(invocation, "sid", 0, MAX_SID, &sid, error) &&
		  flag_integer(invocation, "nid", 0, MAX_NID, &nid, error) &&
		  flag_choice(invocation, "paging-rate",
			      (const char *const[]){ "9600", "4800", NULL }, &half_rate, error);

	cell->sid = (unsigned)sid;
	cell->nid = (unsigned)nid;
	cell->pilot_pn = export->link.pilot_pn;
	cell->paging_rate >>= half_rate;
	return ok;
}

static json_t *describe(const struct export *export)
{
	const struct run_options *run = &export->link.options;
	const int64_t samples = export->writer.samples;
	json_t *meta = export->cell ? sigmf_describe_cell(LINK_FORWARD, run->start_frame,
							  export->cell->pilot_pn, export->datatype,
							  export->band, samples)
				    : sigmf_describe(&export->link, export->datatype, export->band,
						     samples);
	json_auto_t *options = options_to_json(run);

	iq_keep_signal(export->cell ? IQ_CELL : IQ_EXPORT, options);
	sigmf_add_signal(meta, export->signal_dbfs, export->band, options);
	return meta;
}

static void write_samples(struct export *export, const struct sample_source *source)
{
	float *iq = allocate(sizeof(float[2 * PIECE_SAMPLES]));
	bool ok = true;

	for (int64_t done = 0; ok && done < source->count && !stopped; done += PIECE_SAMPLES) {
		size_t count = (size_t)MIN(source->count - done, PIECE_SAMPLES);

		samples_fetch(source, done, count, iq);
		ok = iq_writer_put(&export->writer, iq, count);
	}
	free(iq);
}

static struct generator *make_generator(const struct export *export)
{
	const struct iq_settings settings = iq_settings(&export->link);

	return export->cell ? generator_of_cell(&settings, export->cell) : generator_new(&settings);
}

static void generate(struct export *export)
{
	const struct band band = export->band;
	struct generator *generator = make_generator(export);
	const struct sample_source made = generator_source(generator);
	struct resampler *resampler = resampler_new(&made, IS95_SAMPLE_HZ, band.rate_hz);
	struct tuning tuning = { resampler_output(resampler), band.offset_hz / band.rate_hz,
				 false };
	const struct sample_source source = samples_tuned(&tuning);

	write_samples(export, &source);
	export->signal_dbfs = generator_signal_dbfs(generator);
	resampler_free(resampler);
	generator_free(generator);
}

static void print_outcome(const struct export *export)
{
	const struct run_options *run = &export->link.options;
	const struct iq_writer *writer = &export->writer;

	print_field("Wrote", "%s%s%s", writer->data_path, writer->meta_path ? " and " : "",
		    writer->meta_path ? writer->meta_path : "");
	print_field("Samples", "%lld of %s at %.10g MHz, %.1f MB; the signal is at %.2f dBFS",
		    (long long)writer->samples, export->datatype, export->band.rate_hz / 1e6,
		    (double)writer->samples * (double)sample_octets(writer->format) / 1e6,
		    export->signal_dbfs);
	if (export->cell) {
		print_field("Cell",
			    "SID %u, NID %u, PILOT_PN %u, paging at %u bit/s, from frame %lld",
			    export->cell->sid, export->cell->nid, export->cell->pilot_pn,
			    export->cell->paging_rate, (long long)run->start_frame);
	} else {
		print_field("Mobile", "%s, from frame %lld", esn_text(run->esn).text,
			    (long long)run->start_frame);
		print_signal(run);
	}
}

static bool write_files(struct export *export, bool json, struct error *error)
{
	const double seconds = (double)export->link.options.frames * FRAME_US / 1e6;

	if (!iq_writer_has_room(&export->writer, seconds * export->band.rate_hz, error)) {
		return false;
	}
	generate(export);
	if (stopped) {
		return fail_as(error, ERROR_SYSTEM, "stopped on request, so %s",
			       export->writer.data.draft ? "nothing was written"
							 : "the samples end early");
	}
	json_auto_t *meta = describe(export);
	bool ok = iq_writer_commit(&export->writer, meta, error);

	if (ok && json) {
		print_json(meta);
	} else if (ok) {
		print_outcome(export);
	}
	return ok;
}

static enum exit_status write_recording(const struct invocation *invocation,
					struct cell_settings *cell)
{
	struct export export = { .cell = cell };
	struct error error;

	signal(SIGINT, stop);
	signal(SIGTERM, stop);

	bool ok = read_request(invocation, &export, &error) &&
		  (!cell || read_cell(invocation, &export, &error)) &&
		  iq_writer_open(&export.writer, invocation->words[1], export.datatype, export.wav,
				 export.band.rate_hz, &error) &&
		  write_files(&export, invocation->json, &error);

	iq_writer_release(&export.writer);
	return ok ? EXIT_OK : complain_of(&error);
}

enum exit_status iq_export(const struct invocation *invocation)
{
	return write_recording(invocation, NULL);
}

enum exit_status iq_cell(const struct invocation *invocation)
{
	return write_recording(invocation, &CELL_DEFAULT_SETTINGS);
}
