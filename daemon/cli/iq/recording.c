#include "daemon/cli/iq/recording.h"

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "daemon/cli/iq/iq.h"

#define PIECE_SAMPLES 4096

/* -1 on failure. It does not wait for the other end of a pipe. */
static int open_regular(const char *path, int64_t *size, struct error *error)
{
	int file = open(path, O_RDONLY | O_CLOEXEC | O_NONBLOCK);
	struct stat status;

	if (file < 0 || fstat(file, &status) != 0) {
		fail(error, "%s: %s", path, strerror(errno));
	} else if (!S_ISREG(status.st_mode)) {
		fail(error, "%s: this is not a regular file", path);
	} else {
		*size = status.st_size;
		return file;
	}
	if (file >= 0) {
		close(file);
	}
	return -1;
}

static bool read_piece(struct recording *recording, int64_t first, size_t count, float *iq)
{
	const struct sample_format format = recording->sigmf.format;
	const size_t size = count * sample_octets(format);
	uint8_t octets[PIECE_SAMPLES * SAMPLE_MAX_OCTETS];
	ssize_t got =
		pread(recording->file, octets, size,
		      recording->sigmf.header_octets + first * (int64_t)sample_octets(format));

	if (got != (ssize_t)size) {
		return fail(&recording->error, "%s: %s", recording->path,
			    got < 0 ? strerror(errno) : "it was cut short while it was read");
	}
	return samples_read(format, octets, count, iq) ||
	       fail(&recording->error,
		    "%s: near sample %" PRId64 " it has values that are not numbers, "
		    "or are out of all range; check core:datatype",
		    recording->path, first);
}

static void read_samples(void *context, int64_t first, size_t count, float *iq)
{
	struct recording *recording = context;

	for (size_t done = 0; done < count && !recording->failed; done += PIECE_SAMPLES) {
		recording->failed = !read_piece(recording, first + (int64_t)done,
						MIN(count - done, PIECE_SAMPLES), iq + 2 * done);
	}
	if (recording->failed) {
		memset(iq, 0, 2 * count * sizeof(*iq));
	}
}

static bool count_samples(struct recording *recording, int64_t size, struct error *error)
{
	const struct sigmf *sigmf = &recording->sigmf;
	int64_t each = (int64_t)sample_octets(sigmf->format);
	int64_t octets = MAX(size - sigmf->header_octets - sigmf->trailing_octets, 0);

	recording->source = (struct sample_source){ octets / each, read_samples, recording };
	if (octets % each) {
		return fail(error,
			    "%s: it ends in the middle of a sample, so it is cut off or "
			    "core:datatype is wrong",
			    recording->path);
	}
	return octets / each >= sigmf->least_samples ||
	       fail(error,
		    "%s: it has %" PRId64 " samples and its metadata speaks of %" PRId64
		    ", so it is cut off or core:datatype is wrong",
		    recording->path, octets / each, sigmf->least_samples);
}

static char *data_path(const char *name, const char *dataset)
{
	if (!*dataset) {
		return recording_path(name, DATA_ENDING);
	}
	const char *slash = strrchr(name, '/');
	size_t size = strlen(name) + strlen(dataset) + 1;
	char *path = allocate(size);

	snprintf(path, size, "%.*s%s", slash ? (int)(slash + 1 - name) : 0, name, dataset);
	return path;
}

bool recording_open(struct recording *recording, const char *name, struct error *error)
{
	int64_t size;

	*recording = (struct recording){ .file = -1 };

	char *meta = recording_path(name, META_ENDING);
	bool ok = sigmf_load(meta, &recording->sigmf, error);

	free(meta);
	if (!ok) {
		return false;
	}
	recording->path = data_path(name, recording->sigmf.dataset);
	recording->file = open_regular(recording->path, &size, error);
	return recording->file >= 0 && count_samples(recording, size, error);
}

void recording_close(struct recording *recording)
{
	if (recording->file >= 0) {
		close(recording->file);
	}
	sigmf_release(&recording->sigmf);
	free(recording->path);
}
