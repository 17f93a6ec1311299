#include "tests/fuzz/fuzz.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#include "engines/base/bits.h"
#include "engines/base/crc.h"
#include "proto/signalling.h"

const struct fuzz_target fuzz_targets[] = {
	{ "broadcast", fuzz_broadcast },
	{ "cell", fuzz_cell },
	{ "circuit", fuzz_circuit },
	{ "codecs", fuzz_codecs },
	{ "config", fuzz_config },
	{ "conform", fuzz_conform },
	{ "mobile", fuzz_mobile },
	{ "options", fuzz_options },
	{ "plan", fuzz_plan },
	{ "procedures", fuzz_procedures },
	{ "records", fuzz_records },
	{ "requests", fuzz_requests },
	{ "run", fuzz_run },
	{ "samples", fuzz_samples },
	{ "scpi", fuzz_scpi },
	{ "signalling", fuzz_signalling },
	{ "transport", fuzz_transport },
	{ 0 },
};

void fuzz_fail(const char *file, int line, const char *condition)
{
	fprintf(stderr, "%s:%d: this does not hold: %s\n", file, line, condition);
	abort();
}

bool explained(bool ok, struct error *error)
{
	if (!ok) {
		REQUIRE(error->text[0]);
		for (const char *at = error->text; *at; at++) {
			REQUIRE((uint8_t)*at >= ' ' && *at != 0x7F);
		}
	}
	return ok;
}

uint64_t take_number(struct input *input, size_t octets)
{
	struct input part = take_part(input, octets);

	return octets_get(part.data, part.size);
}

unsigned take_octet(struct input *input)
{
	return (unsigned)take_number(input, 1);
}

struct input take_part(struct input *input, size_t size)
{
	struct input part = { input->data, MIN(size, input->size) };

	input->data += part.size;
	input->size -= part.size;
	return part;
}

static struct input take_until(struct input *input, char separator)
{
	const uint8_t *end = memchr(input->data, separator, input->size);
	struct input part = take_part(input, end ? (size_t)(end - input->data) : input->size);

	take_part(input, 1);
	return part;
}

struct input take_line(struct input *input)
{
	return take_until(input, '\n');
}

char *take_text(struct input *input, char separator)
{
	struct input part = take_until(input, separator);

	return memcpy(allocate(part.size + 1), part.data, part.size);
}

uint8_t *exact_copy(struct input input)
{
	return memcpy(allocate(input.size), input.data, input.size);
}

const char *as_file(struct input input)
{
	static char path[32];
	static int file;

	if (!*path) {
		file = memfd_create("input", MFD_CLOEXEC);
		snprintf(path, sizeof(path), "/proc/self/fd/%d", file);
	}
	REQUIRE(ftruncate(file, (off_t)input.size) == 0);
	REQUIRE(pwrite(file, input.data, input.size, 0) == (ssize_t)input.size);
	return path;
}

void seal_message(struct buffer *message, struct input fields)
{
	size_t size = 1 + MIN(fields.size, MESSAGE_MAX_OCTETS - 3);
	uint8_t *data = buffer_extend(message, size + 2);

	data[0] = (uint8_t)(size + 2);
	memcpy(data + 1, fields.data, size - 1);
	octets_put(data + size, 2, crc_bits(0x1021, 16, data, 8 * size) ^ 0xFFFF);
}
