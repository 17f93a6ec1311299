/* Files of samples: a SigMF recording, or a circuit's octets, raw or as text. */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "config/sigmf.h"
#include "daemon/cli/cli.h"
#include "daemon/cli/octet_file.h"
#include "tests/fuzz/fuzz.h"
#include "tests/fuzz/options.h"

/* Takes the place of tbsc's, which prints. */
void note(const char *format UNUSED, ...)
{
}

static void keep_octets(const uint8_t *octets, size_t count, void *context)
{
	buffer_append(context, octets, count);
}

static void check_octet_file(struct input input)
{
	struct buffer octets = { 0 };
	struct error error = { 0 };

	/* It is either taken as it is, or as text, with at least two letters for an octet. */
	if (explained(octet_file_read(as_file(input), keep_octets, &octets, &error), &error)) {
		REQUIRE(2 * octets.size <= input.size ||
			(octets.size == input.size &&
			 memcmp(buffer_data(&octets), input.data, input.size) == 0));
	}
	buffer_release(&octets);
}

static void check_samples(struct sample_format format, struct input input)
{
	size_t count = input.size / sample_octets(format);
	float *iq = allocate(2 * count * sizeof(*iq));

	if (samples_read(format, input.data, count, iq)) {
		for (size_t i = 0; i < 2 * count; i++) {
			REQUIRE(format.kind == SAMPLE_FLOAT ? isfinite(iq[i]) : fabsf(iq[i]) <= 1);
		}
	} else {
		REQUIRE(format.kind == SAMPLE_FLOAT);
	}
	free(iq);
}

/* A line of metadata, and then the samples. */
static void check_recording(struct input input)
{
	struct error error = { 0 };
	struct run_options options;
	struct sigmf sigmf;

	if (explained(sigmf_load(as_file(take_line(&input)), &sigmf, &error), &error)) {
		REQUIRE(!strchr(sigmf.dataset, '/') && sigmf.least_samples >= 0);
		REQUIRE(sigmf.header_octets >= 0 && sigmf.trailing_octets >= 0);
		REQUIRE(sigmf.pilot_pn <= MAX_PILOT_PN && sigmf.walsh <= MAX_WALSH);
		json_object_update(sigmf.options, sigmf.call);
		resolve_checked(sigmf.options, &(struct option_context){ 0 }, &options);
		sigmf_release(&sigmf);
		check_samples(sigmf.format, input);
	}
}

void fuzz_samples(struct input input)
{
	check_recording(input);
	check_octet_file(input);
}
