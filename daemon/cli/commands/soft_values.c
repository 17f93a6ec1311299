#include "daemon/cli/commands/soft_values.h"

#include <ctype.h>
#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "daemon/cli/lines.h"
#include "daemon/cli/output.h"

#define AMPLITUDE "amplitude "
#define VARIANCE "variance "
#define SEPARATORS " \t;[]\""

struct reader {
	struct codec *codec;
	size_t count; /* of a frame */
	struct buffer values;
	bool has_level; /* for the next frame */
	struct awgn_level level;
	bool out_of_step; /* a bad line has left it unknown where a frame begins */
};

static void print_as_json(const struct frame *frame, int64_t number,
			  const struct frame_symbols *item)
{
	json_t *values = json_array();

	for (size_t i = 0; i < item->count; i++) {
		json_array_append_new(values, json_integer((int8_t)item->data[i]));
	}
	print_json_new(json_pack("{sI sI ss sf sf so}", "number", (json_int_t)number, "frame",
				 (json_int_t)frame->number, "channel", channel_names[item->channel],
				 "amplitude", item->amplitude, "variance", item->noise_variance,
				 "symbols", values));
}

void soft_values_print(const struct frame *frame, int64_t number, bool json)
{
	for (const struct frame_symbols *item = frame->symbols;
	     item < frame->symbols + frame->symbols_count; item++) {
		if (json) {
			print_as_json(frame, number, item);
			continue;
		}
		printf("# frame %" PRId64 " (%" PRId64 "), %s, ", number, frame->number,
		       channel_names[item->channel]);
		if (item->count) {
			printf(AMPLITUDE "%.17g, " VARIANCE "%.17g\n", item->amplitude,
			       item->noise_variance);
		} else {
			puts("wiped");
		}
		for (size_t i = 0; i < item->count; i++) {
			printf("%d%c", (int8_t)item->data[i], i + 1 < item->count ? ' ' : '\n');
		}
	}
}

/* Values with nothing but commas between them. */
static bool take_word(struct reader *reader, char *word, struct error *error)
{
	const char *comma = strchr(word, ',');
	char *rest;

	if (comma && comma > word && isdigit((unsigned char)comma[1]) && !strchr(word, '.') &&
	    !strchr(comma + 1, ',')) {
		return fail(error,
			    "\"%.20s\" may be one value or two; use a decimal point, or a space",
			    word);
	}
	for (char *text = strtok_r(word, ",", &rest); text; text = strtok_r(NULL, ",", &rest)) {
		char *end;
		const double value = strtod(text, &end);

		if (*end || !isfinite(value) || strpbrk(text, "xX")) {
			return fail(error, "expected a decimal number, but found \"%.20s\"", text);
		}
		buffer_append(&reader->values, &value, sizeof(value));
	}
	return true;
}

/* Hard bits, or values in offset binary, would decode to nonsense. */
static bool decode_frame(struct reader *reader, const double *values, struct error *error)
{
	bool unsigned_values = !reader->has_level;
	bool vary = false;

	for (size_t i = 0; i < reader->count; i++) {
		unsigned_values &= values[i] >= 0;
		vary |= values[i] != values[0];
	}
	if (unsigned_values && vary) {
		return fail(error,
			    "no value is negative, but a 1 has to be; leave out --soft for bits");
	}
	codec_decode_soft(reader->codec, values, reader->has_level ? &reader->level : NULL);
	return true;
}

/* A frame may span lines, and a line hold several, but a frame that is short must not go unseen. */
static bool take_line(char *line, void *context, struct error *error)
{
	struct reader *reader = context;
	const bool continues = reader->values.size;
	bool ok = true;
	char *rest;

	if (reader->out_of_step) {
		return true;
	}
	for (char *word = strtok_r(line, SEPARATORS, &rest); word && ok;
	     word = strtok_r(NULL, SEPARATORS, &rest)) {
		ok = take_word(reader, word, error);
	}
	const double *values = (const void *)buffer_data(&reader->values);
	const size_t count = reader->values.size / sizeof(*values);

	if (ok && count < reader->count) {
		return true;
	}
	ok = ok && (count % reader->count == 0 ||
		    fail(error, "%zu values up to here, but a frame of this channel has %zu", count,
			 reader->count));
	reader->out_of_step = !ok && continues;
	for (size_t at = 0; at < count && ok; at += reader->count) {
		ok = decode_frame(reader, values + at, error);
	}
	buffer_clear(&reader->values);
	reader->has_level = false;
	return ok;
}

/* NAN if the line has none. */
static double number_after(const char *line, const char *word)
{
	const char *found = strstr(line, word);
	char *end;

	if (!found) {
		return NAN;
	}
	found += strlen(word);

	double value = strtod(found, &end);

	return end > found && isfinite(value) ? value : NAN;
}

static bool take_comment(char *line, void *context, struct error *error)
{
	struct reader *reader = context;
	const double amplitude = number_after(line, AMPLITUDE);
	const double variance = number_after(line, VARIANCE);
	const size_t code = strspn(line + 1, "ABCDEFGHIJKLMNOPQRSTUVWXYZ/0");

	/* A spreadsheet's #N/A or #DIV/0! must not hide a frame. */
	if (code >= 3 && strchr("!?,;\t", line[1 + code])) {
		return take_line(line, context, error);
	}
	if (amplitude >= 0 && variance >= 0) {
		reader->has_level = true;
		reader->level = (struct awgn_level){ amplitude, sqrt(variance) };
	}
	return true;
}

enum exit_status soft_values_decode(struct codec *codec)
{
	struct reader reader = { codec, .count = codec_soft_count(codec) };
	enum exit_status status = lines_read_with_comments(take_line, take_comment, &reader);

	if (reader.out_of_step) {
		note("nothing after that line was decoded");
	} else if (reader.values.size) {
		status = complain(
			EXIT_USAGE,
			"the input ends after %zu values, but a frame of this channel has %zu",
			reader.values.size / sizeof(double), reader.count);
	}
	buffer_release(&reader.values);
	return status;
}
