/*
 * The fuzz targets (docs/development.md). Each takes any octets, and aborts if an invariant breaks.
 * None opens a socket, or a path that its input names.
 */
#pragma once

#include "engines/base/buffer.h"

/* What is left of an input. Past its end, it gives zeros. */
struct input {
	const uint8_t *data;
	size_t size;
};

typedef void fuzz_function(struct input input);

fuzz_function fuzz_broadcast;
fuzz_function fuzz_cell;
fuzz_function fuzz_circuit;
fuzz_function fuzz_codecs;
fuzz_function fuzz_config;
fuzz_function fuzz_conform;
fuzz_function fuzz_mobile;
fuzz_function fuzz_options;
fuzz_function fuzz_plan;
fuzz_function fuzz_procedures;
fuzz_function fuzz_records;
fuzz_function fuzz_requests;
fuzz_function fuzz_run;
fuzz_function fuzz_samples;
fuzz_function fuzz_scpi;
fuzz_function fuzz_signalling;
fuzz_function fuzz_transport;

struct fuzz_target {
	const char *name; /* NULL ends the table */
	fuzz_function *run;
};

extern const struct fuzz_target fuzz_targets[];

#define REQUIRE(condition) ((condition) ? (void)0 : fuzz_fail(__FILE__, __LINE__, #condition))
__attribute__((noreturn)) void fuzz_fail(const char *file, int line, const char *condition);
/* Returns `ok`. A refusal must have a message, on one line and safe for a terminal. */
bool explained(bool ok, struct error *error);

/* A big-endian number of 1 to 8 octets. */
uint64_t take_number(struct input *input, size_t octets);
unsigned take_octet(struct input *input);
/* At most `size` octets. */
struct input take_part(struct input *input, size_t size);
/* Up to the newline, which is dropped, or to the end. */
struct input take_line(struct input *input);
/* The same up to any separator, as a string that the caller frees. */
char *take_text(struct input *input, char separator);

/* A copy with no room after it, so that ASan sees a read past its end. The caller frees it. */
uint8_t *exact_copy(struct input input);
/* The path of a file in memory that holds these octets until the next call. */
const char *as_file(struct input input);

/* Appends a signalling message: these octets between a MSG_LENGTH and a CRC that fit them. */
void seal_message(struct buffer *message, struct input fields);
