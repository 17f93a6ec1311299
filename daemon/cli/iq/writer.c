#include "daemon/cli/iq/writer.h"

#include <stdlib.h>
#include <sys/stat.h>
#include <sys/statvfs.h>
#include <unistd.h>

#include "daemon/cli/iq/iq.h"

#define PIECE_SAMPLES 8192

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

bool iq_writer_open(struct iq_writer *writer, const char *name, const char *datatype,
		    struct error *error)
{
	*writer = (struct iq_writer){ .data_path = recording_path(name, DATA_ENDING),
				      .meta_path = recording_path(name, META_ENDING) };
	sample_format_named(datatype, &writer->format);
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

	if (fstatvfs(fileno(writer->data.stream), &disk) != 0 || !disk.f_blocks) {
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

	for (size_t done = 0; done < count; done += PIECE_SAMPLES) {
		size_t part = MIN(count - done, PIECE_SAMPLES);

		samples_write(writer->format, iq + 2 * done, part, octets);
		fwrite(octets, sample_octets(writer->format), part, writer->data.stream);
	}
	writer->samples += (int64_t)count;
	return !ferror(writer->data.stream);
}

bool iq_writer_commit(struct iq_writer *writer, const json_t *meta, struct error *error)
{
	writer->open = false;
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
	if (writer->open) {
		out_file_discard(&writer->data);
		out_file_discard(&writer->meta);
	}
	free(writer->data_path);
	free(writer->meta_path);
}
