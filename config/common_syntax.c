#include "config/common_syntax.h"

#include <inttypes.h>
#include <math.h>
#include <string.h>
#include <strings.h>

#include "config/labels.h"
#include "config/shard.h"

#define MAX_DURATION_MS (3650 * 86400000LL)
#define MAX_MODULES 32

void *option_field(const struct option_row *row, struct run_options *options)
{
	return (char *)options + row->offset;
}

const void *option_const_field(const struct option_row *row, const struct run_options *options)
{
	return (const char *)options + row->offset;
}

/* Enumerations and counts have 32 bits or 64. */
static bool put_integer(const struct option_row *row, struct run_options *options, int64_t value)
{
	int32_t narrow = (int32_t)value;

	memcpy(option_field(row, options), row->size == sizeof(value) ? (void *)&value : &narrow,
	       row->size);
	return true;
}

static int64_t get_integer(const struct option_row *row, const struct run_options *options)
{
	const void *value = option_const_field(row, options);

	return row->size == sizeof(int64_t) ? *(const int64_t *)value : *(const int32_t *)value;
}

static bool is_word(const struct option_row *row, const char *text)
{
	return row->word && same_name(text, row->word);
}

bool option_parse_whole(const struct option_row *row, const char *text, struct run_options *options,
			struct error *error)
{
	int64_t value = row->word_value;

	return (is_word(row, text) || parse_integer(text, row->low, row->high, &value, error)) &&
	       put_integer(row, options, value);
}

json_t *option_write_whole(const struct option_row *row, const struct run_options *options)
{
	return json_integer(get_integer(row, options));
}

static bool parse_name(const struct option_row *row, const char *text, struct run_options *options,
		       struct error *error)
{
	int index = (int)row->word_value;

	return (is_word(row, text) || parse_choice(text, row->names, &index, error)) &&
	       put_integer(row, options, index);
}

static json_t *write_name(const struct option_row *row, const struct run_options *options)
{
	return json_string(row->names[get_integer(row, options)]);
}

static bool parse_mode(const struct option_row *row, const char *text, struct run_options *options,
		       struct error *error)
{
	static const char *const fractions[] = { "1", "1/2", "1/4", "1/8", NULL };
	int rate = name_index(fractions, text);

	return parse_name(row, rate < 0 ? text : rate_names[rate], options, error);
}

static bool parse_peer(const struct option_row *row UNUSED, const char *text,
		       struct run_options *options, struct error *error)
{
	options->esn = 0;
	if (same_name(text, "only") || same_name(text, "all")) {
		options->peer = same_name(text, "all") ? PEER_ALL : PEER_ONLY;
		return true;
	}
	options->peer = PEER_ESN;
	return parse_esn(text, &options->esn, error);
}

static json_t *write_peer(const struct option_row *row UNUSED, const struct run_options *options)
{
	if (options->peer == PEER_ESN) {
		return json_sprintf("0x%08" PRIx32, options->esn);
	}
	return options->peer == PEER_ALL ? json_string("all") : json_null();
}

static bool parse_service(const struct option_row *row UNUSED, const char *text,
			  struct run_options *options, struct error *error)
{
	const char *names[MAX_MODULES + 1] = { 0 };
	int index;

	for (size_t i = 0; i < MAX_MODULES && service_at(i); i++) {
		names[i] = service_at(i)->name;
	}
	if (same_name(text, "auto")) {
		options->service = NULL;
		return true;
	}
	if (!parse_choice(text, names, &index, error)) {
		return false;
	}
	options->service = service_at((size_t)index);
	return true;
}

static json_t *write_service(const struct option_row *row UNUSED, const struct run_options *options)
{
	return json_string(options->service->name);
}

/* Takes "2" or "RC2" from the front of `*text`. 0 if neither is there. */
static unsigned take_rc(const char **text)
{
	const char *at = *text + strspn(*text, " ");

	if (strncasecmp(at, "rc", 2) == 0) {
		at += 2 + strspn(at + 2, " ");
	}
	if (*at < '1' || *at > '9') {
		return 0;
	}
	*text = at + 1 + strspn(at + 1, " ");
	return (unsigned)(*at - '0');
}

static bool parse_rc(const struct option_row *row UNUSED, const char *text,
		     struct run_options *options, struct error *error)
{
	const char *at = text;
	unsigned forward = take_rc(&at);
	unsigned reverse = rc_partner(forward);

	if (*at == '/') {
		at++;
		reverse = take_rc(&at);
	}
	if (!forward || !reverse || *at) {
		return fail(error,
			    "expected a radio configuration from 1 to 9, or forward/reverse such "
			    "as 4/3, got \"%s\"",
			    SHOWN(text));
	}
	options->rc[LINK_FORWARD] = forward;
	options->rc[LINK_REVERSE] = reverse;
	return true;
}

static json_t *write_rc(const struct option_row *row UNUSED, const struct run_options *options)
{
	const unsigned *rc = options->rc;

	if (rc[LINK_REVERSE] == rc_partner(rc[LINK_FORWARD])) {
		return json_integer(rc[LINK_FORWARD]);
	}
	return json_sprintf("%u/%u", rc[LINK_FORWARD], rc[LINK_REVERSE]);
}

static bool parse_frames(const struct option_row *row, const char *text,
			 struct run_options *options, struct error *error)
{
	options->duration_ms = 0;
	return option_parse_whole(row, text, options, error);
}

static bool parse_time(const struct option_row *row UNUSED, const char *text,
		       struct run_options *options, struct error *error)
{
	return parse_duration(text, 1, MAX_DURATION_MS, &options->duration_ms, error);
}

bool option_parse_level(const struct option_row *row, const char *text, struct run_options *options,
			struct error *error)
{
	double *levels = option_field(row, options);
	double db = INFINITY;

	if (!same_name(text, "none") &&
	    !parse_decibels(text, MIN_EBNT_DB, MAX_EBNT_DB, &db, error)) {
		return false;
	}
	for (size_t i = 0; i < row->size / sizeof(db); i++) {
		levels[i] = db;
	}
	return true;
}

/* A later layer's Eb/Nt wins over a level that an earlier one gave in other units. */
static bool parse_ebnt(const struct option_row *row, const char *text, struct run_options *options,
		       struct error *error)
{
	options->symbol_snr_db = INFINITY;
	if (option_field(row, options) == &options->ebnt_db[LINK_FORWARD]) {
		options->lab.ec_ior_db = NAN;
	}
	return option_parse_level(row, text, options, error);
}

json_t *option_write_real(const struct option_row *row, const struct run_options *options)
{
	const double *value = option_const_field(row, options);

	return isfinite(*value) ? json_real(*value) : json_null();
}

static json_t *write_shared_level(const struct option_row *row UNUSED,
				  const struct run_options *options)
{
	const double *levels = options->ebnt_db;
	double db = levels[options->link == LINKS_REVERSE ? LINK_REVERSE : LINK_FORWARD];
	bool shared = options->link != LINKS_BOTH || db == levels[LINK_REVERSE];

	return shared && isfinite(db) ? json_real(db) : json_null();
}

static bool parse_fraction(const struct option_row *row, const char *text,
			   struct run_options *options, struct error *error)
{
	return parse_probability(same_name(text, "none") ? "0" : text, option_field(row, options),
				 error);
}

/* options_resolve() looks the name up, since only the daemon knows the profiles. */
static bool parse_profile(const struct option_row *row UNUSED, const char *text,
			  struct run_options *options UNUSED, struct error *error)
{
	size_t length = strspn(text, "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ"
				     "0123456789-_.+");

	if (length == 0 || length > 64 || text[length]) {
		return fail(error,
			    "expected a name of up to 64 letters, digits and -_.+, got \"%s\"",
			    SHOWN(text));
	}
	return true;
}

static bool parse_tag(const struct option_row *row UNUSED, const char *text,
		      struct run_options *options, struct error *error)
{
	return labels_parse_tag(&options->labels, text, error);
}

static json_t *write_tags(const struct option_row *row UNUSED, const struct run_options *options)
{
	return labels_form_tags(&options->labels);
}

static bool parse_group(const struct option_row *row UNUSED, const char *text,
			struct run_options *options, struct error *error)
{
	return labels_set_group(&options->labels, text, error);
}

static json_t *write_group(const struct option_row *row UNUSED, const struct run_options *options)
{
	return *options->labels.group ? json_string(options->labels.group) : json_null();
}

static bool parse_part(const struct option_row *row UNUSED, const char *text,
		       struct run_options *options, struct error *error)
{
	return part_parse(text, &options->part, error);
}

static json_t *write_part(const struct option_row *row UNUSED, const struct run_options *options)
{
	return part_to_json(&options->part);
}

const struct option_type part_type = { parse_part, write_part };
const struct option_type whole_type = { option_parse_whole, option_write_whole };
const struct option_type name_type = { parse_name, write_name };
const struct option_type mode_type = { parse_mode, write_name };
const struct option_type peer_type = { parse_peer, write_peer };
const struct option_type service_type = { parse_service, write_service };
const struct option_type rc_type = { parse_rc, write_rc };
const struct option_type time_type = { parse_time, NULL };
const struct option_type frames_type = { parse_frames, option_write_whole };
const struct option_type ratio_type = { option_parse_level, option_write_real };
const struct option_type level_type = { parse_ebnt, option_write_real };
const struct option_type shared_level_type = { parse_ebnt, write_shared_level };
const struct option_type fraction_type = { parse_fraction, option_write_real };
const struct option_type tag_type = { parse_tag, write_tags };
const struct option_type group_type = { parse_group, write_group };
const struct option_type profile_type = { parse_profile, NULL };
