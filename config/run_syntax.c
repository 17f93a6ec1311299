/* The types of the options that choose a run's mobile, bearer, length, levels, limit and labels. */
#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "config/labels.h"
#include "config/option_types.h"
#include "config/shard.h"
#include "engines/setup/levels.h"

#define MAX_DURATION_MS (3650 * 86400000LL)
#define MAX_SERVICES 32
#define MIN_LIMIT 1e-12

static bool parse_mode(const struct option_row *row, const char *text, struct run_options *options,
		       struct error *error)
{
	static const char *const fractions[] = { "1", "1/2", "1/4", "1/8", NULL };
	int rate = name_index(fractions, text);

	return name_type.parse(row, rate < 0 ? text : rate_names[rate], options, error);
}

static bool parse_peers(const char *text, struct esn_list *list, struct error *error)
{
	char *copy = copy_text(text);
	bool ok = true;

	for (char *rest = copy; ok && rest;) {
		char *item = strsep(&rest, ",");

		ok = list->count < MAX_LISTED_PEERS
			     ? parse_esn(item + strspn(item, " "), &list->esns[list->count++],
					 error)
			     : fail(error, "expected at most %d ESNs, or any", MAX_LISTED_PEERS);
	}
	free(copy);
	return ok;
}

static bool parse_peer(const struct option_row *row UNUSED, const char *text,
		       struct run_options *options, struct error *error)
{
	options->esn = 0;
	options->among = (struct esn_list){ 0 };
	if (same_name(text, "only") || same_name(text, "all")) {
		options->peer = same_name(text, "all") ? PEER_ALL : PEER_ONLY;
		return true;
	}
	if (same_name(text, "any") || strchr(text, ',')) {
		options->peer = PEER_ANY;
		return same_name(text, "any") || parse_peers(text, &options->among, error);
	}
	options->peer = PEER_ESN;
	return parse_esn(text, &options->esn, error);
}

static json_t *write_peer(const struct option_row *row UNUSED, const struct run_options *options)
{
	char list[MAX_LISTED_PEERS * sizeof(",0x12345678")] = "";

	if (options->peer == PEER_ESN) {
		return json_sprintf("0x%08" PRIx32, options->esn);
	}
	for (size_t i = 0; i < options->among.count; i++) {
		snprintf(list + strlen(list), sizeof(",0x12345678"), ",0x%08" PRIx32,
			 options->among.esns[i]);
	}
	if (options->peer == PEER_ANY) {
		return json_string(*list ? list + 1 : "any");
	}
	return options->peer == PEER_ALL ? json_string("all") : json_null();
}

const char *service_name_at(size_t index)
{
	return service_at(index) ? service_at(index)->name : NULL;
}

/* Whether the text is the numbers of the service's options, as in "54", "SO55" or "so54+so32". */
static bool numbers_service(const char *text, const struct service *service)
{
	for (size_t i = 0; i < MAX_SERVICE_OPTIONS && service->options[i]; i++) {
		char *end;

		if (i && *text++ != '+') {
			return false;
		}
		text += strncasecmp(text, "so", 2) == 0 ? 2 + strspn(text + 2, "-_ ") : 0;
		if (strtoul(text, &end, 10) != service->options[i]->number) {
			return false;
		}
		text = end;
	}
	return !*text;
}

static bool parse_service(const struct option_row *row UNUSED, const char *text,
			  struct run_options *options, struct error *error)
{
	const char *names[MAX_SERVICES + 1] = { 0 };
	int index;

	for (size_t i = 0; i < MAX_SERVICES && service_at(i); i++) {
		names[i] = service_at(i)->name;
		text = numbers_service(text, service_at(i)) ? names[i] : text;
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

const char *bearer_name_at(size_t index)
{
	return bearer_at(index) ? bearer_at(index)->name : NULL;
}

static bool parse_bearer(const struct option_row *row UNUSED, const char *text,
			 struct run_options *options, struct error *error)
{
	for (size_t i = 0; bearer_at(i); i++) {
		if (same_name(text, bearer_at(i)->name)) {
			options->bearer = bearer_at(i);
			return true;
		}
	}
	return fail(error,
		    "expected cdma or another bearer that \"tbsc bearers\" lists, got \"%s\"",
		    SHOWN(text));
}

static json_t *write_bearer(const struct option_row *row UNUSED, const struct run_options *options)
{
	return json_string(options->bearer->name);
}

/* A later layer may choose the bearer, so its rates are looked up on completion. */
static bool parse_rate(const struct option_row *row UNUSED, const char *text,
		       struct run_options *options, struct error *error)
{
	size_t length = strspn(text, "0123456789abcdefghijklmnopqrstuvwxyz"
				     "ABCDEFGHIJKLMNOPQRSTUVWXYZ./- ");

	if (same_name(text, "auto")) {
		text = "";
	} else if (length == 0 || length >= sizeof(options->bearer_rate) || text[length]) {
		return fail(error, "expected a rate that \"tbsc bearers\" lists, got \"%s\"",
			    SHOWN(text));
	}
	snprintf(options->bearer_rate, sizeof(options->bearer_rate), "%s", text);
	return true;
}

static json_t *write_rate(const struct option_row *row UNUSED, const struct run_options *options)
{
	return json_string(options->bearer_rate);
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

	if (same_name(text, "preferred")) {
		memset(options->rc, 0, sizeof(options->rc));
		return true;
	}
	if (*at == '/') {
		at++;
		reverse = take_rc(&at);
	}
	if (!forward || !reverse || *at) {
		return fail(error,
			    "expected a radio configuration from 1 to 9, or forward/reverse such "
			    "as 4/3, or preferred, got \"%s\"",
			    SHOWN(text));
	}
	options->rc[LINK_FORWARD] = forward;
	options->rc[LINK_REVERSE] = reverse;
	return true;
}

static json_t *write_rc(const struct option_row *row UNUSED, const struct run_options *options)
{
	const unsigned *rc = options->rc;

	if (!rc[LINK_FORWARD]) {
		return json_string("preferred");
	}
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

/* An Eb/Nt replaces a level that a lower layer gave in other units. */
static bool parse_link_ebnt(const struct option_row *row, const char *text,
			    struct run_options *options, struct error *error)
{
	options->levels.symbol_snr_db = NAN;
	if (option_field(row, options) == &options->levels.ebnt_db[LINK_FORWARD]) {
		options->levels.ec_ior_db = NAN;
	}
	return quantity_type.parse(row, text, options, error);
}

static bool parse_ebnt(const struct option_row *row, const char *text, struct run_options *options,
		       struct error *error)
{
	bool ok = parse_link_ebnt(row, text, options, error);

	options->levels.ebnt_db[LINK_REVERSE] = options->levels.ebnt_db[LINK_FORWARD];
	return ok;
}

static bool parse_sch_ebnt(const struct option_row *row, const char *text,
			   struct run_options *options, struct error *error)
{
	options->levels.sch_ebnt_db = options->levels.sch_ec_ior_db = NAN;
	return same_name(text, "auto") || quantity_type.parse(row, text, options, error);
}

/* The Eb/Nt that is written is the one in force, in whichever units it was asked for. */
static json_t *write_link_ebnt(const struct option_row *row, const struct run_options *options)
{
	bool forward = option_const_field(row, options) == &options->levels.ebnt_db[LINK_FORWARD];
	double db = run_ebnt_db(options, forward ? LINK_FORWARD : LINK_REVERSE, CHANNEL_FCH);

	return isfinite(db) ? json_real(db) : json_null();
}

static json_t *write_ebnt(const struct option_row *row UNUSED, const struct run_options *options)
{
	double forward = run_ebnt_db(options, LINK_FORWARD, CHANNEL_FCH);
	double reverse = run_ebnt_db(options, LINK_REVERSE, CHANNEL_FCH);
	double db = options->link == LINKS_REVERSE ? reverse : forward;
	bool shared = options->link != LINKS_BOTH || forward == reverse;

	return shared && isfinite(db) ? json_real(db) : json_null();
}

static json_t *write_sch_ebnt(const struct option_row *row UNUSED,
			      const struct run_options *options)
{
	double db = run_sch_ebnt_db(options);

	return isfinite(db) ? json_real(db) : json_string(isnan(db) ? "auto" : "none");
}

bool option_check_fer_limit(double limit, const char *text, struct error *error)
{
	if (limit == 1) {
		return fail(error,
			    "\"%s\" is every frame, which is no limit; one in a hundred is 1%%",
			    SHOWN(text));
	}
	return limit >= MIN_LIMIT ||
	       fail(error,
		    "no run is long enough to pass \"%s\"; give a limit such as 0.1%%, or none",
		    SHOWN(text));
}

static bool parse_limit(const struct option_row *row, const char *text, struct run_options *options,
			struct error *error)
{
	double *limit = &options->criteria.max_fer;

	if (option_is_word(row, text)) {
		*limit = 0;
		return true;
	}
	return parse_probability(text, limit, error) && option_check_fer_limit(*limit, text, error);
}

static json_t *write_limit(const struct option_row *row UNUSED, const struct run_options *options)
{
	return options->criteria.max_fer > 0 ? json_real(options->criteria.max_fer) : json_null();
}

static bool parse_error_model(const struct option_row *row, const char *text,
			      struct run_options *options, struct error *error)
{
	int index = 0;

	options->criteria.model_is_open = option_is_word(row, text);
	if (!options->criteria.model_is_open && !parse_choice(text, row->names, &index, error)) {
		return false;
	}
	options->criteria.bursty = index;
	return true;
}

static json_t *write_error_model(const struct option_row *row, const struct run_options *options)
{
	return json_string(row->names[options->criteria.bursty]);
}

/* options_resolve() looks the name up, since only the daemon knows the profiles. */
static bool parse_profile(const struct option_row *row UNUSED, const char *text,
			  struct run_options *options, struct error *error)
{
	size_t length = strspn(text, "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ"
				     "0123456789-_.+");

	if (length == 0 || length >= PROFILE_NAME_SIZE || text[length]) {
		return fail(error,
			    "expected a name of up to 64 letters, digits and -_.+, got \"%s\"",
			    SHOWN(text));
	}
	snprintf(options->labels.profile, PROFILE_NAME_SIZE, "%s",
		 same_name(text, "none") ? "" : text);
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

const struct option_type mode_type = { parse_mode, option_write_name };
const struct option_type peer_type = { parse_peer, write_peer };
const struct option_type service_type = { parse_service, write_service };
const struct option_type bearer_type = { parse_bearer, write_bearer };
const struct option_type bearer_rate_type = { parse_rate, write_rate };
const struct option_type rc_type = { parse_rc, write_rc };
const struct option_type frames_type = { parse_frames, option_write_whole };
const struct option_type time_type = { parse_time, NULL };
const struct option_type ebnt_type = { parse_ebnt, write_ebnt };
const struct option_type link_ebnt_type = { parse_link_ebnt, write_link_ebnt };
const struct option_type sch_ebnt_type = { parse_sch_ebnt, write_sch_ebnt };
const struct option_type limit_type = { parse_limit, write_limit };
const struct option_type error_model_type = { parse_error_model, write_error_model };
const struct option_type profile_type = { parse_profile, NULL };
const struct option_type tag_type = { parse_tag, write_tags };
const struct option_type group_type = { parse_group, write_group };
const struct option_type part_type = { parse_part, write_part };
