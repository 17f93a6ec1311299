/*
 * The run option table. One row gives an option's flag, YAML key, JSON key, range, default and
 * help text.
 */
#pragma once

#include <jansson.h>

#include "config/values.h"
#include "engines/setup/options.h"

#define OPTION_MAX_SEED ((1LL << 53) - 1)
#define OPTION_MAX_THREADS 256
#define MIN_EBNT_DB (-50)
#define MAX_EBNT_DB 100
#define MIN_EC_IOR_DB (-35)

struct option_help {
	const char *name;
	const char *argument; /* such as "DB" */
	const char *text;     /* one line, with the range and the default */
};

/* What an option does to a run. From ROLE_SAMPLE on, it leaves the test the same. */
enum option_role {
	ROLE_CONDITION, /* bears on the FER to expect */
	ROLE_LEVEL,	/* an Eb/Nt, which tells the points of a curve apart */
	ROLE_METHOD,	/* what is measured, for how long, and how it is judged */
	ROLE_SAMPLE,	/* which frames and which noise */
	ROLE_BENCH,	/* who runs it and what it is called */
};

/* ROLE_CONDITION for a name that the table does not have. */
enum option_role option_role(const char *name);

/* Row `index`, in the order of --help. False past the end. */
bool option_describe(size_t index, struct option_help *help);
/* Gives each of the option's values that is a word. An unknown name has none. */
void option_list_words(const char *name, void (*take)(const char *word));

/*
 * Options as somebody gave them form a layer: a JSON object of strings, numbers and nulls, under
 * the table's names. This checks one option and adds it. An unknown name gets a suggestion. The
 * message does not repeat a known name, so that the caller can put "--ebnt" or "file:3: ebnt"
 * first. A null, which a NULL `value` adds, stands for the built-in value.
 * Tags add up, in an object. With a NULL `layer`, it only checks.
 */
bool option_set(json_t *layer, const char *name, const char *value, struct error *error);

/* Whether one value of the option is itself a list, as that of `channels` is. */
bool option_takes_list(const char *name);
/* An array of strings as such a value, for the caller to free. NULL for anything else. */
char *option_join(const json_t *list);

/* A string or a number as a user would type it, or else NULL. */
const char *option_value_text(const json_t *value, char room[REAL_TEXT_SIZE]);
/* One of options_to_request() as a flag takes it. */
const char *option_typed_text(const char *name, const json_t *value, char room[REAL_TEXT_SIZE]);

/* What resolving needs from outside. */
struct option_context {
	const json_t *defaults;	       /* a layer, or NULL */
	const json_t *profiles;	       /* an object of layers, or NULL */
	enum run_clock clock;	       /* if no layer gives one */
	uint64_t random;	       /* becomes the seed if no layer gives one */
	int64_t system_frame;	       /* becomes the start frame on the real clock */
	enum peer_interface interface; /* if no layer gives one */
	/* If that leaves it open: that of the mobiles that the options choose. May be NULL. */
	enum peer_interface (*interface_of)(const struct run_options *options, const void *mobiles);
	const void *mobiles;
	/* For `rc: preferred`: sets the RCs to those of the chosen mobile. May be NULL. */
	bool (*take_preference)(struct run_options *options, const void *mobiles,
				struct error *error);
};

/*
 * Lays a request, which may come straight from a client, over its profile, the defaults and the
 * built-in values, and checks the whole. `*asked_frames` is the length before it was rounded up
 * to whole segments.
 */
bool options_resolve(const json_t *layer, const struct option_context *context,
		     struct run_options *options, int64_t *asked_frames, struct error *error);

/* As options_resolve() checks a request, but for a profile, to which a run may add its noise. */
bool options_check_profile(const json_t *profile, const struct option_context *context,
			   struct error *error);

/*
 * The options of a request that have no effect and that a point of a sweep can go without: a new
 * object with the refusal of each. It is empty if the request has a fault that hides them.
 */
json_t *options_without_effect(const json_t *layer, const struct option_context *context);

/* The inverse of options_to_json(). It takes options that this release would refuse to run. */
bool options_from_stored(const json_t *stored, struct run_options *options, struct error *error);

/* A new layer of the options as a run object has them, with each Eb/Nt that is in force. */
json_t *options_to_json(const struct run_options *options);
/* A new layer that asks for the same run, whatever defaults and profiles lie under it. */
json_t *options_to_request(const struct run_options *options);
/* A new layer of only those that `run --local` would not choose by itself. */
json_t *options_in_brief(const struct run_options *options);
/* These take the name of a row. Whether the option counts, and its value as above or else NULL. */
bool option_in_effect(const struct run_options *options, const char *name);
json_t *option_to_json(const struct run_options *options, const char *name);

/* Jansson's iterators take no const object, though they change nothing. */
static inline json_t *iterable(const json_t *object)
{
	union {
		const json_t *in;
		json_t *out;
	} cast = { .in = object };

	return cast.out;
}
