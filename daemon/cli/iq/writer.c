#include "daemon/cli/iq/writer.h"

#include <errno.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/statvfs.h>
#include <unistd.h>

#include "daemon/cli/iq/iq.h"

#define PIECE_SAMPLES 8192
/* The system takes long, aligned writes at half the cost of those that stdio would make. */
#define WRITE_OCTETS ((size_t)256 << 10)
#define SOFTWARE "tbsc "
/* Its lengths have 32 bits, and the header needs some. */
#define WAV_MAX_OCTETS 4.29e9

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

static bool is_wav_export(const char *path)
{
	SNDFILE *wav = sf_open(path, SFM_READ, &(SF_INFO){ 0 });
	const char *software = wav ? sf_get_string(wav, SF_STR_SOFTWARE) : NULL;
	const bool ours = software && strncmp(software, SOFTWARE, strlen(SOFTWARE)) == 0;

	if (wav) {
		sf_close(wav);
	}
	return ours;
}

/* An export can be made again, and a capture cannot. */
static bool check_replaceable(const char *data_path, const char *meta_path, struct error *error)
{
	struct stat data;
	bool has_data = stat(data_path, &data) == 0;

	if (!has_data && (!meta_path || access(meta_path, F_OK) != 0)) {
		return true;
	}
	return (meta_path ? is_export(meta_path, has_data ? &data : NULL)
			  : S_ISREG(data.st_mode) && is_wav_export(data_path)) ||
	       fail(error,
		    "%s exists already, and is not an export of tbsc's; remove it or choose "
		    "another name",
		    has_data ? data_path : meta_path);
}

static bool open_pipe(struct iq_writer *writer, struct error *error)
{
	writer->data_path = copy_text("/dev/stdout");
	writer->open =
		(!isatty(STDOUT_FILENO) ||
		 fail(error, "standard output is a terminal; send it to a pipe or a file")) &&
		out_file_open(&writer->data, writer->data_path, true, error);
	return writer->open;
}

/* Of the file that takes the samples first. */
static int descriptor_of(const struct iq_writer *writer)
{
	return fileno(writer->spool ? writer->spool : writer->data.stream);
}

static bool open_wav(struct iq_writer *writer, const char *name, double rate_hz,
		     struct error *error)
{
	static const int subtypes[] = {
		[1] = SF_FORMAT_PCM_U8, [2] = SF_FORMAT_PCM_16, [4] = SF_FORMAT_FLOAT
	};
	SF_INFO info = { .samplerate = (int)rate_hz,
			 .channels = 2,
			 .format = SF_FORMAT_WAV | subtypes[writer->format.part_octets] };

	if (rate_hz != floor(rate_hz)) {
		return fail(error, "a WAV file's sample rate is a whole number");
	}
	if (strcmp(name, PIPE_NAME) == 0) {
		writer->spool = open_pipe(writer, error) ? open_spool(error) : NULL;
		if (!writer->spool) {
			return false;
		}
	} else {
		writer->data_path = copy_text(name);
		writer->open = check_replaceable(name, NULL, error) &&
			       out_file_open(&writer->data, writer->data_path, true, error);
		if (!writer->open) {
			return false;
		}
	}
	writer->wav = sf_open_fd(descriptor_of(writer), SFM_WRITE, &info, false);
	if (!writer->wav) {
		return fail(error, "cannot write %s: %s", name, sf_strerror(NULL));
	}
	sf_command(writer->wav, SFC_SET_CLIPPING, NULL, true);
	sf_command(writer->wav, SFC_SET_ADD_PEAK_CHUNK, NULL, false);
	return true;
}

bool iq_writer_open(struct iq_writer *writer, const char *name, const char *datatype, bool wav,
		    double rate_hz, struct error *error)
{
	*writer = (struct iq_writer){ 0 };
	sample_format_named(datatype, &writer->format);
	if (has_ending(name, ARCHIVE_ENDING)) {
		return fail(error, "%s: this is the name of an archive; leave the ending out",
			    name);
	}
	if (wav) {
		return open_wav(writer, name, rate_hz, error);
	}
	if (strcmp(name, PIPE_NAME) == 0) {
		return open_pipe(writer, error);
	}
	writer->data_path = recording_path(name, DATA_ENDING);
	writer->meta_path = recording_path(name, META_ENDING);
	if (!check_replaceable(writer->data_path, writer->meta_path, error) ||
	    !out_file_open(&writer->data, writer->data_path, true, error)) {
		return false;
	}
	writer->open = out_file_open(&writer->meta, writer->meta_path, true, error);
	if (!writer->open) {
		out_file_discard(&writer->data);
	}
	return writer->open;
}

/* A slip in the length would otherwise fill the disk before it failed. */
bool iq_writer_has_room(const struct iq_writer *writer, double samples, struct error *error)
{
	const double octets = samples * (double)sample_octets(writer->format);
	struct statvfs disk;

	if (writer->wav && octets > WAV_MAX_OCTETS) {
		return fail(error, "%s would take %.1f GB, and a WAV file holds 4.2 GB",
			    writer->data_path, octets / 1e9);
	}
	if (fstatvfs(descriptor_of(writer), &disk) != 0 || !disk.f_blocks) {
		return true;
	}
	double room = (double)disk.f_bavail * (double)disk.f_frsize;

	return octets <= room ||
	       fail_as(error, ERROR_SYSTEM, "%s would take %.1f GB, and the disk has %.1f GB free",
		       writer->data_path, octets / 1e9, room / 1e9);
}

bool iq_writer_put(struct iq_writer *writer, const float *iq, size_t count)
{
	uint8_t octets[PIECE_SAMPLES * sizeof(float[2])];

	writer->samples += (int64_t)count;
	if (writer->wav) {
		return sf_writef_float(writer->wav, iq, (sf_count_t)count) == (sf_count_t)count;
	}
	if (!writer->room) {
		writer->room = allocate(WRITE_OCTETS);
		setvbuf(writer->data.stream, writer->room, _IOFBF, WRITE_OCTETS);
	}
	for (size_t done = 0; done < count; done += PIECE_SAMPLES) {
		size_t part = MIN(count - done, PIECE_SAMPLES);

		samples_write(writer->format, iq + 2 * done, part, octets);
		fwrite(octets, sample_octets(writer->format), part, writer->data.stream);
	}
	return !ferror(writer->data.stream);
}

/* The metadata goes into its comment. */
static bool finish_wav(struct iq_writer *writer, const json_t *meta, struct error *error)
{
	const bool ok =
		!sf_error(writer->wav) || fail_as(error, ERROR_SYSTEM, "cannot write %s: %s",
						  writer->data_path, sf_strerror(writer->wav));
	char *comment = json_dumps(meta, JSON_COMPACT | JSON_REAL_PRECISION(15));

	sf_set_string(writer->wav, SF_STR_SOFTWARE, SOFTWARE PACKAGE_VERSION);
	sf_set_string(writer->wav, SF_STR_COMMENT, comment);
	free(comment);

	const int trouble = sf_close(writer->wav);

	writer->wav = NULL;
	return ok && (!trouble || fail_as(error, ERROR_SYSTEM, "cannot write %s: %s",
					  writer->data_path, sf_error_number(trouble)));
}

static bool send_spool(const struct iq_writer *writer, struct error *error)
{
	char octets[BUFSIZ];
	size_t got;

	rewind(writer->spool);
	do {
		got = fread(octets, 1, sizeof(octets), writer->spool);
	} while (fwrite(octets, 1, got, writer->data.stream));
	return !ferror(writer->spool) ||
	       fail_as(error, ERROR_SYSTEM, "a temporary file: %s", strerror(errno));
}

bool iq_writer_commit(struct iq_writer *writer, const json_t *meta, struct error *error)
{
	if ((writer->wav && !finish_wav(writer, meta, error)) ||
	    (writer->spool && !send_spool(writer, error))) {
		return false;
	}
	writer->open = false;
	if (!writer->meta_path) {
		return out_file_commit(&writer->data, error);
	}
	json_dumpf(meta, writer->meta.stream, JSON_INDENT(2) | JSON_REAL_PRECISION(15));
	fputc('\n', writer->meta.stream);
	if (!out_file_commit(&writer->data, error)) {
		out_file_discard(&writer->meta);
		return false;
	}
	return out_file_commit(&writer->meta, error);
}

void iq_writer_release(struct iq_writer *writer)
{
	if (writer->wav) {
		sf_close(writer->wav);
	}
	if (writer->spool) {
		fclose(writer->spool);
	}
	if (writer->open) {
		out_file_discard(&writer->data);
		out_file_discard(&writer->meta);
	}
	free(writer->room);
	free(writer->data_path);
	free(writer->meta_path);
}
