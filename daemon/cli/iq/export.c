#include <math.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/statvfs.h>
#include <unistd.h>

#include "config/option_syntax.h"
#include "daemon/cli/iq/iq.h"
#include "daemon/cli/out_file.h"
#include "daemon/cli/output.h"
#include "daemon/cli/text/conditions_text.h"
#include "daemon/cli/text/figures.h"
#include "daemon/cli/text/table.h"
#include "engines/dsp/resampler.h"
#include "engines/iq/generator.h"

#define DEFAULT_FRAMES 50
#define PIECE_SAMPLES 16384

struct export
{
	struct iq_link link;
	const char *datatype;
	struct sample_format format;
	struct band band;
	int64_t samples;
	double signal_dbfs;
	struct out_file data;
	struct out_file meta;
};

static volatile sig_atomic_t stopped;

static void stop(int number UNUSED)
{
	stopped = true;
}

static bool read_request(const struct invocation *invocation, struct export *export,
			 struct error *error)
{
	/* Those without a byte order are short for the first two. */
	static const char *const types[] = { "cf32_le", "ci16_le", "ci16_be", "ci8",
					     "cf32",	"ci16",	   NULL };
	json_t *given =
		json_pack("{sI si}", "peer", (json_int_t)RUN_DEFAULT_ESN, "frames", DEFAULT_FRAMES);
	int type = 0;

	export->link = (struct iq_link){ .walsh = LINK_DEFAULT_WALSH };
	export->band.rate_hz = IS95_SAMPLE_HZ;

	bool ok = iq_resolve(invocation, given, &export->link, error) &&
		  flag_choice(invocation, "format", types, &type, error) &&
		  iq_read_band(invocation, &export->band, error);

	json_decref(given);
	export->datatype = types[type % 4];
	return ok && sample_format_named(export->datatype, &export->format);
}

static double data_octets(const struct export *export)
{
	return (double)export->link.options.frames * FRAME_US / 1e6 * export->band.rate_hz *
	       (double)sample_octets(export->format);
}

/* A capture may have been saved over an export's samples, or beside a copy of its metadata. */
static bool is_export(const char *meta_path, const struct stat *data)
{
	struct error ignored;
	struct sigmf sigmf;

	if (!sigmf_load(meta_path, &sigmf, &ignored)) {
		return false;
	}
	int64_t octets = sigmf.least_samples * (int64_t)sample_octets(sigmf.format);
	bool ours = sigmf.exported && !*sigmf.dataset && (!data || data->st_size == octets);

	sigmf_release(&sigmf);
	return ours;
}

/* An export can be made again, and a capture cannot. */
static bool check_replaceable(const char *data_path, const char *meta_path, struct error *error)
{
	struct stat data;
	bool has_data = stat(data_path, &data) == 0;

	if (!has_data && access(meta_path, F_OK) != 0) {
		return true;
	}
	return is_export(meta_path, has_data ? &data : NULL) ||
	       fail(error,
		    "%s exists already, and is not an export of tbsc's; remove it or choose "
		    "another name",
		    has_data ? data_path : meta_path);
}

/* A slip in the length would otherwise fill the disk before it failed. */
static bool check_room(const struct export *export, struct error *error)
{
	struct statvfs disk;

	if (fstatvfs(fileno(export->data.stream), &disk) != 0 || !disk.f_blocks) {
		return true;
	}
	double room = (double)disk.f_bavail * (double)disk.f_frsize;

	return data_octets(export) <= room ||
	       fail_as(error, ERROR_SYSTEM, "%s would take %.1f GB, and the disk has %.1f GB free",
		       export->data.path, data_octets(export) / 1e9, room / 1e9);
}

static json_t *describe(const struct export *export)
{
	json_t *options = options_to_json(&export->link.options);

	iq_keep_signal(options);

	json_t *meta = sigmf_describe(&export->link, export->datatype, options, export->signal_dbfs,
				      export->band, export->samples);

	json_decref(options);
	return meta;
}

static void write_samples(struct export *export, const struct sample_source *source)
{
	float *iq = allocate(sizeof(float[2 * PIECE_SAMPLES]));
	uint8_t *octets = allocate(PIECE_SAMPLES * sample_octets(export->format));

	for (int64_t done = 0; done < source->count && !stopped && !ferror(export->data.stream);
	     done += PIECE_SAMPLES) {
		size_t count = (size_t)MIN(source->count - done, PIECE_SAMPLES);

		samples_fetch(source, done, count, iq);
		samples_write(export->format, iq, count, octets);
		fwrite(octets, sample_octets(export->format), count, export->data.stream);
	}
	free(octets);
	free(iq);
}

/* Returns the metadata. The files note a failure to write. */
static json_t *write_files(struct export *export)
{
	const struct band band = export->band;
	const struct iq_settings settings = iq_settings(&export->link);
	struct generator *generator = generator_new(&settings);
	const struct sample_source made = generator_source(generator);
	struct resampler *resampler = resampler_new(&made, IS95_SAMPLE_HZ, band.rate_hz);
	struct tuning tuning = { resampler_output(resampler), band.offset_hz / band.rate_hz,
				 false };
	const struct sample_source source = samples_tuned(&tuning);

	export->samples = source.count;
	write_samples(export, &source);
	export->signal_dbfs = generator_signal_dbfs(generator);

	json_t *meta = describe(export);

	json_dumpf(meta, export->meta.stream, JSON_INDENT(2) | JSON_REAL_PRECISION(15));
	fputc('\n', export->meta.stream);
	resampler_free(resampler);
	generator_free(generator);
	return meta;
}

static void print_outcome(const struct export *export, const json_t *meta, bool json)
{
	const struct run_options *run = &export->link.options;

	if (json) {
		print_json(meta);
	} else {
		print_field("Wrote", "%s and %s", export->data.path, export->meta.path);
		print_field(
			"Samples", "%lld of %s at %.10g MHz, %.1f MB; the signal is at %.2f dBFS",
			(long long)export->samples, export->datatype, export->band.rate_hz / 1e6,
			data_octets(export) / 1e6, export->signal_dbfs);
		print_field("Mobile", "%s, from frame %lld", esn_text(run->esn).text,
			    (long long)run->start_frame);
		print_signal(run);
	}
}

/* Ends both files. */
static enum exit_status finish(struct export *export, bool json)
{
	struct error error = { .text = "stopped on request, so nothing was written",
			       .code = ERROR_SYSTEM };
	json_t *meta = check_room(export, &error) ? write_files(export) : NULL;
	bool ok = meta && !stopped;

	if (!ok) {
		out_file_discard(&export->data);
	}
	if (!ok || !out_file_commit(&export->data, &error)) {
		out_file_discard(&export->meta);
		ok = false;
	}
	if (ok && (ok = out_file_commit(&export->meta, &error))) {
		print_outcome(export, meta, json);
	}
	json_decref(meta);
	return ok ? EXIT_OK : complain_of(&error);
}

enum exit_status iq_export(const struct invocation *invocation)
{
	char *data_path = recording_path(invocation->words[1], DATA_ENDING);
	char *meta_path = recording_path(invocation->words[1], META_ENDING);
	struct export export = { 0 };
	enum exit_status status;
	struct error error;

	signal(SIGINT, stop);
	signal(SIGTERM, stop);
	if (!read_request(invocation, &export, &error) ||
	    !check_replaceable(data_path, meta_path, &error) ||
	    !out_file_open(&export.data, data_path, true, &error)) {
		status = complain_of(&error);
	} else if (!out_file_open(&export.meta, meta_path, true, &error)) {
		out_file_discard(&export.data);
		status = complain_of(&error);
	} else {
		status = finish(&export, invocation->json);
	}
	free(data_path);
	free(meta_path);
	return status;
}
