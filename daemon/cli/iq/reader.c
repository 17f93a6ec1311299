#include "daemon/cli/iq/reader.h"

#include <archive.h>
#include <archive_entry.h>
#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <nettle/base16.h>
#include <nettle/sha2.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "config/values.h"
#include "daemon/cli/iq/iq.h"
#include "engines/dsp/resampler.h"

#define PIECE_SAMPLES 4096
#define NATIVE_FLOATS                                                                              \
	((struct sample_format){ SAMPLE_FLOAT, sizeof(float),                                      \
				 __BYTE_ORDER__ == __ORDER_BIG_ENDIAN__ })

static bool fail_to_read(const struct iq_reader *reader, struct error *error)
{
	return fail(error, "%s: %s", reader->path, strerror(errno));
}

/* `*size` is -1 for a pipe. One that may not be a pipe is not waited for. */
static bool open_file(struct iq_reader *reader, bool may_flow, int64_t *size, struct error *error)
{
	const int file = strcmp(reader->path, PIPE_NAME) == 0
				 ? dup(STDIN_FILENO)
				 : open(reader->path, O_RDONLY | (may_flow ? 0 : O_NONBLOCK));
	struct stat status;

	if (file < 0 || !(reader->file = fdopen(file, "r")) || fstat(file, &status) != 0) {
		return fail_to_read(reader, error);
	}
	*size = S_ISREG(status.st_mode) ? status.st_size : -1;
	return *size >= 0 || (may_flow && (S_ISFIFO(status.st_mode) || S_ISSOCK(status.st_mode))) ||
	       fail(error, "%s: this is not a regular file", reader->path);
}

static bool check_hash(const struct iq_reader *reader, int64_t size, struct error *error)
{
	uint8_t octets[PIECE_SAMPLES * SAMPLE_MAX_OCTETS];
	char text[2 * SHA512_DIGEST_SIZE + 1] = "";
	struct sha512_ctx hash;

	sha512_init(&hash);
	fseeko(reader->file, reader->origin, SEEK_SET);
	for (size_t got;
	     (got = fread(octets, 1, (size_t)MIN(size, (int64_t)sizeof(octets)), reader->file));
	     size -= (int64_t)got) {
		sha512_update(&hash, got, octets);
	}
	if (ferror(reader->file)) {
		return fail_to_read(reader, error);
	}
	sha512_digest(&hash, SHA512_DIGEST_SIZE, octets);
	base16_encode_update(text, SHA512_DIGEST_SIZE, octets);
	return strcasecmp(text, reader->sigmf.sha512) == 0 ||
	       fail(error,
		    "%s: the samples do not match core:sha512, so they have been changed or "
		    "damaged since it was taken",
		    reader->path);
}

static bool fail_in_mid_sample(const struct iq_reader *reader, struct error *error)
{
	return fail(error,
		    "%s: it ends in the middle of a sample, so it is cut off or the type of the "
		    "samples is wrong",
		    reader->path);
}

static bool count_samples(struct iq_reader *reader, int64_t size, struct error *error)
{
	const struct sigmf *sigmf = &reader->sigmf;
	const int64_t each = (int64_t)sample_octets(sigmf->format);
	const int64_t octets = MAX(size - sigmf->header_octets - sigmf->trailing_octets, 0);

	if (octets % each) {
		return fail_in_mid_sample(reader, error);
	}
	if (octets / each < sigmf->least_samples) {
		return fail(error,
			    "%s: it has %" PRId64 " samples and its metadata speaks of %" PRId64
			    ", so it is cut off or core:datatype is wrong",
			    reader->path, octets / each, sigmf->least_samples);
	}
	if (*sigmf->sha512 && !check_hash(reader, size, error)) {
		return false;
	}
	reader->count = octets / each;
	reader->origin += sigmf->header_octets;
	reader->next = sigmf->first_sample;
	return true;
}

static bool open_pair(struct iq_reader *reader, const char *name, int64_t *size,
		      struct error *error)
{
	const char *slash = strrchr(name, '/');
	char *meta = recording_path(name, META_ENDING);
	const bool ok = sigmf_load(meta, &reader->sigmf, error);

	free(meta);
	free(reader->path);
	if (!*reader->sigmf.dataset) {
		reader->path = recording_path(name, DATA_ENDING);
	} else if (asprintf(&reader->path, "%.*s%s", slash ? (int)(slash + 1 - name) : 0, name,
			    reader->sigmf.dataset) < 0) {
		out_of("memory");
	}
	return ok && open_file(reader, false, size, error);
}

static bool read_archived_meta(struct iq_reader *reader, struct archive *archive,
			       struct error *error)
{
	char *text = allocate(SIGMF_MAX_OCTETS + 2);
	const la_ssize_t size = archive_read_data(archive, text, SIGMF_MAX_OCTETS + 1);
	const bool ok = size < 0 || size > SIGMF_MAX_OCTETS
				? fail(error, "its metadata is cut off, or larger than 1 MiB")
				: sigmf_parse(text, (size_t)size, &reader->sigmf, error);

	free(text);
	return ok;
}

/* A tar file holds the samples as they are, so they are read in their place. */
static bool find_members(struct iq_reader *reader, struct archive *archive, int64_t *size,
			 struct error *error)
{
	struct archive_entry *entry;
	int metas = 0;
	int datasets = 0;
	int status = archive_read_open_fd(archive, fileno(reader->file), BUFSIZ);

	while (status >= ARCHIVE_WARN &&
	       (status = archive_read_next_header(archive, &entry)) != ARCHIVE_EOF &&
	       status >= ARCHIVE_WARN) {
		const char *path = archive_entry_pathname(entry);

		/* The tar of macOS adds such a twin to each file. */
		if (!path || strncmp(basename(path), "._", 2) == 0) {
			continue;
		}
		if (has_ending(path, META_ENDING) && !metas++ &&
		    !read_archived_meta(reader, archive, error)) {
			return false;
		}
		if (has_ending(path, DATA_ENDING) && !archive_entry_sparse_count(entry)) {
			datasets++;
			reader->origin = archive_filter_bytes(archive, 0);
			*size = archive_entry_size(entry);
		}
	}
	if (status != ARCHIVE_EOF) {
		const char *cause = archive_error_string(archive);

		return fail(error, "this is not a whole tar file: %s", SHOWN(cause ? cause : ""));
	}
	return (metas == 1 && datasets == 1) ||
	       fail(error,
		    "expected one recording in it, got %d " META_ENDING " and %d " DATA_ENDING
		    " files; unpack it with tar",
		    metas, datasets);
}

static bool open_archive(struct iq_reader *reader, int64_t *size, struct error *error)
{
	struct archive *archive = archive_read_new();

	archive_read_support_format_tar(archive);

	const bool ok = open_file(reader, false, size, error) &&
			(find_members(reader, archive, size, error) ||
			 error_prefix(error, "%s: ", reader->path));

	archive_read_free(archive);
	return ok;
}

static bool open_wav(struct iq_reader *reader, struct error *error)
{
	SF_INFO info = { 0 };
	int64_t size = 0;

	if (!open_file(reader, true, &size, error)) {
		return false;
	}
	reader->wav = sf_open_fd(fileno(reader->file), SFM_READ, &info, false);
	if (!reader->wav) {
		return fail(error, "%s: %s", reader->path, sf_strerror(NULL));
	}
	if (info.channels != 2) {
		return fail(error, "%s: expected two channels, I and Q, got %d", reader->path,
			    info.channels);
	}
	const char *comment = sf_get_string(reader->wav, SF_STR_COMMENT);
	struct error ignored;

	/* An export has its metadata there. */
	if (!comment || !sigmf_parse(comment, strlen(comment), &reader->sigmf, &ignored)) {
		reader->sigmf = sigmf_blank();
	}
	reader->sigmf.first_sample = reader->sigmf.gap_sample = 0;
	reader->sigmf.format = NATIVE_FLOATS;
	reader->sigmf.rate_hz = info.samplerate;
	reader->count = size < 0 ? -1 : info.frames;
	return true;
}

/* Of a file that has no metadata, or NULL. */
static const char *raw_type(const char *name, const char *type)
{
	const char *dot = strrchr(name, '.');
	struct sample_format format;

	if (strcmp(name, PIPE_NAME) == 0) {
		return type ? type : "cf32_le";
	}
	if (has_ending(name, META_ENDING) || has_ending(name, ARCHIVE_ENDING) ||
	    access(name, F_OK) != 0) {
		return NULL;
	}
	return !type && dot && sample_format_named(dot + 1, &format) ? dot + 1 : type;
}

static bool open_samples(struct iq_reader *reader, const char *name,
			 const struct invocation *invocation, struct error *error)
{
	const char *type = flag_value(invocation, "format");
	const char *raw = raw_type(name, type);
	int64_t size = 0;
	bool ok;

	if (type ? strcasecmp(type, WAV_TYPE) == 0 : has_ending(name, WAV_ENDING)) {
		return open_wav(reader, error);
	}
	if (raw) {
		type = raw;
		reader->sigmf = sigmf_blank();
		ok = open_file(reader, true, &size, error);
		if (ok && !flag_value(invocation, "sample-rate")) {
			note("raw samples do not tell their rate; without --sample-rate it is "
			     "taken "
			     "as 4.9152 MHz");
		}
	} else if (has_ending(name, ARCHIVE_ENDING)) {
		ok = open_archive(reader, &size, error);
	} else {
		ok = open_pair(reader, name, &size, error);
		if (!ok && !reader->sigmf.call && !has_ending(name, META_ENDING) &&
		    access(name, F_OK) == 0) {
			error_prefix(error, "%s needs --format, or else metadata: ", name);
		}
	}
	if (ok && type && !sample_format_named(type, &reader->sigmf.format)) {
		return fail(error,
			    "--format: expected a type such as cu8, ci8, ci16, cf32 or wav, "
			    "got \"%s\"",
			    SHOWN(type));
	}
	return ok && (size < 0 || count_samples(reader, size, error));
}

bool iq_reader_open(struct iq_reader *reader, const char *name, const struct invocation *invocation,
		    struct error *error)
{
	double *rate_hz = &reader->sigmf.rate_hz;

	*reader = (struct iq_reader){ .path = copy_text(name), .count = -1 };
	if (!open_samples(reader, name, invocation, error) ||
	    !flag_hertz(invocation, "sample-rate", RESAMPLER_MIN_HZ, RESAMPLER_MAX_HZ, rate_hz,
			error)) {
		return false;
	}
	return (*rate_hz >= RESAMPLER_MIN_HZ && *rate_hz <= RESAMPLER_MAX_HZ) ||
	       fail(error,
		    "%s: expected %.0f to %.0f, got %.10g; if the file is wrong, give "
		    "--sample-rate",
		    reader->wav ? "its sample rate" : "core:sample_rate", RESAMPLER_MIN_HZ,
		    RESAMPLER_MAX_HZ, *rate_hz);
}

/* Returns how many it has read. */
static size_t read_octets(struct iq_reader *reader, void *octets, size_t count)
{
	const size_t each = sample_octets(reader->sigmf.format);

	if (reader->wav) {
		if (reader->count >= 0) {
			sf_seek(reader->wav, reader->next, SEEK_SET);
		}
		return (size_t)sf_readf_float(reader->wav, octets, (sf_count_t)count);
	}
	if (reader->count >= 0) {
		fseeko(reader->file, reader->origin + reader->next * (int64_t)each, SEEK_SET);
	}
	const size_t got = fread(octets, 1, count * each, reader->file);

	if (ferror(reader->file)) {
		reader->failed = !fail_to_read(reader, &reader->error);
	} else if (got % each) {
		reader->failed = !fail_in_mid_sample(reader, &reader->error);
	}
	return got / each;
}

static size_t read_piece(struct iq_reader *reader, float *iq, size_t count)
{
	float octets[PIECE_SAMPLES * SAMPLE_MAX_OCTETS / sizeof(float)];
	const size_t got = read_octets(reader, octets, count);

	if (got < count && reader->count >= 0 && !reader->failed) {
		reader->failed = !fail(&reader->error, "%s: it was cut short while it was read",
				       reader->path);
	}
	if (!samples_read(reader->sigmf.format, (const uint8_t *)octets, got, iq)) {
		reader->failed = !fail(&reader->error,
				       "%s: near sample %" PRId64
				       " it has values that are not numbers, or are out of all "
				       "range; check the type of the samples",
				       reader->path, reader->next);
		return 0;
	}
	reader->next += (int64_t)got;
	return got;
}

size_t iq_reader_read(struct iq_reader *reader, float *iq, size_t count)
{
	size_t done = 0;

	if (reader->count >= 0) {
		count = (size_t)MIN((int64_t)count, MAX(reader->count - reader->next, 0));
	}
	for (size_t got = 1; got && done < count && !reader->failed; done += got) {
		got = read_piece(reader, iq + 2 * done, MIN(count - done, PIECE_SAMPLES));
	}
	return done;
}

static void close_file(struct iq_reader *reader)
{
	if (reader->wav) {
		sf_close(reader->wav);
		reader->wav = NULL;
	}
	if (reader->file) {
		fclose(reader->file);
	}
}

bool iq_reader_keep(struct iq_reader *reader, double most, struct error *error)
{
	FILE *copy = open_spool(error);
	float octets[PIECE_SAMPLES * SAMPLE_MAX_OCTETS / sizeof(float)];
	size_t got = 1;

	for (; copy && !ferror(copy) && got && (double)reader->next < most;
	     reader->next += (int64_t)got) {
		got = read_octets(reader, octets, PIECE_SAMPLES);
		fwrite(octets, sample_octets(reader->sigmf.format), got, copy);
	}
	const bool ok = copy && ((fflush(copy) == 0 && !ferror(copy)) ||
				 fail_as(error, ERROR_SYSTEM,
					 "cannot keep the pipe's samples: %s; set TMPDIR",
					 strerror(errno)));

	close_file(reader);
	reader->file = copy;
	reader->count = reader->next;
	reader->next = 0;
	return ok;
}

void iq_reader_close(struct iq_reader *reader)
{
	close_file(reader);
	sigmf_release(&reader->sigmf);
	free(reader->path);
}
