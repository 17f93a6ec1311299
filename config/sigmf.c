#include "config/sigmf.h"

#include <float.h>
#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#include "config/option_syntax.h"
#include "config/text_file.h"
#include "engines/phy/is95/pulse.h"

#define EXTENSION "tbsc"
#define RECORDER "tbsc "
#define MAX_SAMPLES (1LL << 56)
/* An index may count from long before the file. Two of them still add up. */
#define MAX_INDEX (INT64_MAX / 2)
/* Times are written to the microsecond, and a sample clock may be so far off. */
#define TIME_SLACK_S 2e-6
#define CLOCK_SLACK 300e-6

/* Leaves `*value` alone if the key is not there. */
static bool read_whole(const json_t *object, const char *key, int64_t high, int64_t *value,
		       struct error *error)
{
	const json_t *given = json_object_get(object, key);
	char room[REAL_TEXT_SIZE];
	const char *text = option_value_text(given, room);

	if (given && !text) {
		return fail_key(error, key, "expected a number");
	}
	return !given || parse_integer(text, 0, high, value, error) || blame(error, key);
}

static bool read_format(const json_t *global, struct sigmf *sigmf, struct error *error)
{
	const char *type = json_string_value(json_object_get(global, "core:datatype"));
	const json_t *rate = json_object_get(global, "core:sample_rate");
	int64_t channels = 1;

	if (!type) {
		return fail(error,
			    "this is not SigMF metadata: it has no core:datatype under global");
	}
	if (!read_whole(global, "core:num_channels", INT32_MAX, &channels, error)) {
		return false;
	}
	char name[16];

	/* Two real channels are I and Q, as from a sound card. */
	snprintf(name, sizeof(name), "%s", type);
	if (*name == 'r' && channels == 2) {
		*name = 'c';
		channels = 1;
	}
	if (!sample_format_named(name, &sigmf->format)) {
		return fail(error,
			    "core:datatype: expected complex samples, such as cf32_le or ci16_le, "
			    "or two real channels, got \"%s\"",
			    SHOWN(type));
	}
	if (rate && !json_is_number(rate)) {
		return fail(error, "core:sample_rate: expected a number, without quotes");
	}
	sigmf->rate_hz = rate ? json_number_value(rate) : IS95_SAMPLE_HZ;
	return channels == 1 ||
	       fail(error, "core:num_channels: expected 1, got %" PRId64, channels);
}

static bool read_dataset(const json_t *global, struct sigmf *sigmf, struct error *error)
{
	const json_t *given = json_object_get(global, "core:dataset");
	const char *name = json_string_value(given);

	if (given && (!name || strchr(name, '/') || strlen(name) >= sizeof(sigmf->dataset))) {
		return fail(error, "core:dataset: expected the name of a file in the same folder");
	}
	const char *hash = json_string_value(json_object_get(global, "core:sha512"));

	snprintf(sigmf->sha512, sizeof(sigmf->sha512), "%s", hash ? hash : "");
	snprintf(sigmf->dataset, sizeof(sigmf->dataset), "%s", given ? name : "");
	return read_whole(global, "core:trailing_bytes", MAX_SAMPLES, &sigmf->trailing_octets,
			  error);
}

static bool check_extensions(const json_t *global, struct error *error)
{
	const json_t *extensions = json_object_get(global, "core:extensions");

	for (size_t i = 0; i < json_array_size(extensions); i++) {
		const json_t *extension = json_array_get(extensions, i);
		const char *name = json_string_value(json_object_get(extension, "name"));

		if (name && strcmp(name, EXTENSION) != 0 &&
		    json_is_false(json_object_get(extension, "optional"))) {
			return fail(error, "it needs the extension \"%s\", which tbsc lacks",
				    SHOWN(name));
		}
	}
	return true;
}

/* RFC 3339, or UTC if it names no zone. 0 if there is none, or it is something else. */
static int64_t read_time_us(const json_t *capture)
{
	const char *text = json_string_value(json_object_get(capture, "core:datetime"));
	struct tm parts = { 0 };
	char *rest = text ? strptime(text, "%Y-%m-%dT%H:%M:%S", &parts) : NULL;
	const double fraction = rest && *rest == '.' ? strtod(rest, &rest) : 0;

	if (!rest || fraction >= 1 || (*rest && !strptime(rest, "%z", &parts))) {
		return 0;
	}
	const int64_t ahead = parts.tm_gmtoff;

	return (timegm(&parts) - ahead) * 1000000 + llround(1e6 * fraction);
}

/* Whether core:global_index has grown by so many samples, as far as its digits tell. */
static bool follows(const json_t *earlier, const json_t *later, int64_t samples)
{
	if (json_is_integer(earlier) && json_is_integer(later)) {
		return (uint64_t)json_integer_value(later) -
			       (uint64_t)json_integer_value(earlier) ==
		       (uint64_t)samples;
	}
	const double index = json_number_value(later);

	return fabs(index - json_number_value(earlier) - (double)samples) <= index * DBL_EPSILON;
}

/* A recorder's clock may be coarse, so only the signal can confirm such a gap. */
static void note_gap(struct sigmf *sigmf, int64_t start, int64_t samples, int64_t passed_us)
{
	const double seconds = (double)samples / sigmf->rate_hz;
	const double gap = (double)passed_us / 1e6 - seconds;

	if (!sigmf->gap_sample && fabs(gap) > TIME_SLACK_S + CLOCK_SLACK * seconds) {
		sigmf->gap_sample = start;
		sigmf->gap_seconds = gap;
	}
}

/* The samples have to be one unbroken stream. */
static bool read_captures(const json_t *captures, int64_t offset, struct sigmf *sigmf,
			  struct error *error)
{
	const json_t *first_index = NULL;
	int64_t before = 0;
	int64_t before_us = 0;

	for (size_t i = 0; i < json_array_size(captures); i++) {
		const json_t *capture = json_array_get(captures, i);
		const json_t *index = json_object_get(capture, "core:global_index");
		const int64_t time_us = read_time_us(capture);
		int64_t start = 0;
		int64_t header = 0;

		if (!read_whole(capture, "core:sample_start", MAX_INDEX, &start, error) ||
		    !read_whole(capture, "core:header_bytes", MAX_SAMPLES, &header, error)) {
			return false;
		}
		start -= start >= offset ? offset : 0;
		if (i == 0) {
			first_index = index ? index : json_object_get(capture, "core:sample_start");
			sigmf->header_octets = header;
			sigmf->first_sample = start;
			sigmf->unix_us = time_us;
			sigmf->frequency_hz =
				json_number_value(json_object_get(capture, "core:frequency"));
		} else if (header || (json_is_number(index) &&
				      !follows(first_index, index, start - sigmf->first_sample))) {
			return fail(error,
				    "captures: the samples break off at %" PRId64
				    "; measure each part as a recording of its own",
				    start);
		}
		if (time_us && before_us) {
			note_gap(sigmf, start, start - before, time_us - before_us);
		}
		before = time_us ? start : before;
		before_us = time_us ? time_us : before_us;
		sigmf->least_samples = MAX(sigmf->least_samples, start);
	}
	return true;
}

static bool read_annotations(const json_t *annotations, int64_t offset, struct sigmf *sigmf,
			     struct error *error)
{
	for (size_t i = 0; i < json_array_size(annotations); i++) {
		const json_t *annotation = json_array_get(annotations, i);
		int64_t start = 0;
		int64_t count = 0;

		if (!read_whole(annotation, "core:sample_start", MAX_INDEX, &start, error) ||
		    !read_whole(annotation, "core:sample_count", MAX_SAMPLES, &count, error)) {
			return false;
		}
		sigmf->least_samples = MAX(sigmf->least_samples, start + count - offset);
	}
	return true;
}

static bool set_option(json_t *layer, const char *key, const char *name, const json_t *value,
		       struct error *error)
{
	char room[REAL_TEXT_SIZE];
	const char *text = option_value_text(value, room);

	if (value && !text && !json_is_null(value)) {
		return fail_key(error, key, "expected a string or a number");
	}
	return !value || option_set(layer, name, text, error) || blame(error, key);
}

static bool read_link(json_t *global, struct sigmf *sigmf, struct error *error)
{
	static const char *const keys[][2] = {
		{ EXTENSION ":esn", "peer" },
		{ EXTENSION ":start_frame", "start-frame" },
		{ EXTENSION ":link", "link" },
	};
	json_t *options = json_object_get(global, EXTENSION ":options");
	const char *name;
	json_t *value;

	if (options && !json_is_object(options)) {
		return fail(error, EXTENSION ":options: expected an object such as {\"rc\": 2}");
	}
	json_object_foreach (options, name, value) {
		struct error key;

		fail(&key, EXTENSION ":options: %s", SHOWN(name));
		if (!set_option(sigmf->options, key.text, name, value, error)) {
			return false;
		}
	}
	for (size_t i = 0; i < ARRAY_SIZE(keys); i++) {
		if (!set_option(sigmf->call, keys[i][0], keys[i][1],
				json_object_get(global, keys[i][0]), error)) {
			return false;
		}
	}
	return read_whole(global, EXTENSION ":pilot_pn", MAX_PILOT_PN, &sigmf->pilot_pn, error) &&
	       read_whole(global, EXTENSION ":walsh", MAX_WALSH, &sigmf->walsh, error) &&
	       read_whole(global, EXTENSION ":frame_offset", MAX_FRAME_OFFSET, &sigmf->frame_offset,
			  error) &&
	       (sigmf->walsh || fail(error, EXTENSION ":walsh: 0 is the pilot's"));
}

struct sigmf sigmf_blank(void)
{
	return (struct sigmf){
		.rate_hz = IS95_SAMPLE_HZ,
		.pilot_pn = -1,
		.walsh = -1,
		.call = json_object(),
		.options = json_object(),
	};
}

/* JSON allows what Jansson does not: a NUL in a name, and integers beyond 63 bits. */
static json_t *load_json(const char *text, size_t size, json_error_t *problem)
{
	char *copy = memcpy(allocate(size + 1), text, size);

	for (char *nul = copy; (nul = strstr(nul, "\\u0000"));) {
		memset(nul + 2, 'f', 4);
	}
	json_t *root = json_loadb(copy, size, JSON_REJECT_DUPLICATES, problem);

	if (!root && json_error_code(problem) == json_error_numeric_overflow) {
		root = json_loadb(copy, size, JSON_REJECT_DUPLICATES | JSON_DECODE_INT_AS_REAL,
				  problem);
	}
	free(copy);
	return root;
}

bool sigmf_parse(const char *text, size_t size, struct sigmf *sigmf, struct error *error)
{
	size_t mark = byte_order_mark_size(text);
	json_error_t problem;
	int64_t offset = 0;
	json_t *root = load_json(text + mark, size - mark, &problem);
	json_t *global = json_object_get(root, "global");
	const char *recorder = json_string_value(json_object_get(global, "core:recorder"));

	if (!root) {
		return fail(error, "line %d: this is not JSON in UTF-8: %s", problem.line,
			    SHOWN(problem.text));
	}
	*sigmf = sigmf_blank();
	sigmf->exported = recorder && strncmp(recorder, RECORDER, strlen(RECORDER)) == 0;
	sigmf->whole_cell = json_is_true(json_object_get(global, EXTENSION ":cell"));

	bool ok = read_format(global, sigmf, error) && read_dataset(global, sigmf, error) &&
		  check_extensions(global, error) &&
		  read_whole(global, "core:offset", MAX_INDEX, &offset, error) &&
		  read_captures(json_object_get(root, "captures"), offset, sigmf, error) &&
		  read_annotations(json_object_get(root, "annotations"), offset, sigmf, error) &&
		  read_link(global, sigmf, error);

	json_decref(root);
	if (!ok) {
		sigmf_release(sigmf);
	}
	return ok;
}

bool sigmf_load(const char *path, struct sigmf *sigmf, struct error *error)
{
	size_t size;
	char *text = text_file_read(path, SIGMF_MAX_OCTETS, &size, error);
	bool ok = text &&
		  (sigmf_parse(text, size, sigmf, error) || error_prefix(error, "%s: ", path));

	free(text);
	return ok;
}

void sigmf_release(struct sigmf *sigmf)
{
	json_decref(sigmf->call);
	json_decref(sigmf->options);
	sigmf->call = sigmf->options = NULL;
}

/* Takes over `description`, and `own`, which has the extension's keys. */
static json_t *describe(json_t *description, json_t *own, const char *datatype, struct band band,
			int64_t samples)
{
	json_t *global = json_pack(
		"{ss so ss so ss s[{ss ss sb}]}", "core:datatype", datatype, "core:sample_rate",
		band.rate_hz == floor(band.rate_hz) ? json_integer((json_int_t)band.rate_hz)
						    : json_real(band.rate_hz),
		"core:version", "1.2.2", "core:description", description, "core:recorder",
		RECORDER PACKAGE_VERSION, "core:extensions", "name", EXTENSION, "version", "1.0.0",
		"optional", true);

	json_object_update_new(global, own);
	return json_pack("{so s[{si}] s[{si sI ss}]}", "global", global, "captures",
			 "core:sample_start", 0, "annotations", "core:sample_start", 0,
			 "core:sample_count", (json_int_t)samples, "core:label", "IS-95");
}

json_t *sigmf_describe(const struct iq_link *link, const char *datatype, struct band band,
		       int64_t samples)
{
	const struct run_options *run = &link->options;
	const char *direction = link_names[run->link];
	json_t *own = json_pack("{so sI ss}", EXTENSION ":esn",
				json_sprintf("0x%08" PRIx32, run->esn), EXTENSION ":start_frame",
				(json_int_t)run->start_frame, EXTENSION ":link", direction);

	if (run->link == LINKS_FORWARD) {
		json_object_update_new(own,
				       json_pack("{si si}", EXTENSION ":pilot_pn", link->pilot_pn,
						 EXTENSION ":walsh", link->walsh));
	}
	return describe(
		json_sprintf("IS-95 %s link with %s test data", direction, run->service->name), own,
		datatype, band, samples);
}

json_t *sigmf_describe_cell(enum link_id link, int64_t start_frame, unsigned pilot_pn,
			    const char *datatype, struct band band, int64_t samples)
{
	json_t *own = json_pack("{sb sI ss}", EXTENSION ":cell", true, EXTENSION ":start_frame",
				(json_int_t)start_frame, EXTENSION ":link", link_names[link]);

	if (link == LINK_FORWARD) {
		json_object_set_new(own, EXTENSION ":pilot_pn", json_integer(pilot_pn));
	}
	return describe(json_sprintf("IS-95 %s link of a cell", link_names[link]), own, datatype,
			band, samples);
}

void sigmf_add_call(json_t *meta, const struct run_options *run, json_t *options)
{
	json_object_update_new(json_object_get(meta, "global"),
			       json_pack("{so* si sO}", EXTENSION ":esn",
					 run->esn ? json_sprintf("0x%08" PRIx32, run->esn) : NULL,
					 EXTENSION ":frame_offset", run->cell.frame_offset,
					 EXTENSION ":options", options));
}

void sigmf_add_signal(json_t *meta, double signal_dbfs, struct band band, json_t *options)
{
	json_object_update_new(json_object_get(meta, "global"),
			       json_pack("{sf sf sO}", EXTENSION ":signal_dbfs",
					 round(100 * signal_dbfs) / 100, EXTENSION ":offset_hz",
					 band.offset_hz, EXTENSION ":options", options));
}
