#include "daemon/study/bench.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "daemon/common/forms.h"
#include "daemon/common/system.h"

static const char *const choice_names[] = { "only", "all", "esn", "any", NULL };

struct bench bench_new(const json_t *defaults, const json_t *profiles, bool local)
{
	return (struct bench){
		.defaults = json_deep_copy(defaults),
		.profiles = json_deep_copy(profiles),
		.local = local,
		.seed = system_random() & OPTION_MAX_SEED,
		.frame = system_frame(),
	};
}

void bench_release(struct bench *bench)
{
	json_decref(bench->defaults);
	json_decref(bench->profiles);
	free(bench->wants);
	free(bench->registered);
	*bench = (struct bench){ 0 };
}

static struct want *add_want(struct bench *bench, const struct want *want)
{
	bench->wants = reallocate(bench->wants, (bench->want_count + 1) * sizeof(*want));
	bench->wants[bench->want_count] = *want;
	return &bench->wants[bench->want_count++];
}

static json_t *form_want(const struct want *want)
{
	json_t *among = json_array();

	for (size_t i = 0; i < want->among.count; i++) {
		json_array_append_new(among, json_integer(want->among.esns[i]));
	}
	return json_pack("{ss so so? ss ss?}", "choice", choice_names[want->choice], "among", among,
			 "esn", want->is_chosen ? form_esn(want->esn) : NULL, "level",
			 interface_names[want->interface], "software",
			 want->is_seen ? want->software : NULL);
}

json_t *bench_form(const struct bench *bench)
{
	json_t *wants = json_array();

	for (size_t i = 0; i < bench->want_count; i++) {
		json_array_append_new(wants, form_want(&bench->wants[i]));
	}
	return json_pack("{so? so? sb sI sI so}", "defaults", json_deep_copy(bench->defaults),
			 "profiles", json_deep_copy(bench->profiles), "local", bench->local, "seed",
			 (json_int_t)bench->seed, "frame", (json_int_t)bench->frame, "wants",
			 wants);
}

static struct want decode_want(struct unpacker from)
{
	const struct unpacker among = unpack_array(from, "among");
	struct want want = {
		.choice = (enum peer_choice)unpack_choice(from, "choice", choice_names),
		.among.count = (unsigned)MIN(unpack_size(among), MAX_LISTED_PEERS),
		.is_chosen = unpack_has(from, "esn"),
		.esn = unpack_has(from, "esn") ? unpack_esn(from, "esn") : 0,
		.interface = (enum peer_interface)unpack_choice(from, "level", interface_names),
		.is_seen = unpack_has(from, "software"),
	};

	for (size_t i = 0; i < want.among.count; i++) {
		want.among.esns[i] = (uint32_t)json_integer_value(unpack_item(among, i).value);
	}
	snprintf(want.software, sizeof(want.software), "%s",
		 want.is_seen ? unpack_text(from, "software") : "");
	return want;
}

static json_t *decode_layer(struct unpacker from, const char *key)
{
	return unpack_has(from, key) ? json_deep_copy(unpack_object(from, key).value) : NULL;
}

struct bench bench_decode(struct unpacker from)
{
	const struct unpacker wants = unpack_array(from, "wants");
	struct bench bench = {
		.defaults = decode_layer(from, "defaults"),
		.profiles = decode_layer(from, "profiles"),
		.local = unpack_boolean(from, "local"),
		.seed = (uint64_t)unpack_count(from, "seed"),
		.frame = unpack_count(from, "frame"),
	};

	for (size_t i = 0; i < unpack_size(wants); i++) {
		const struct want want = decode_want(unpack_item(wants, i));

		add_want(&bench, &want);
	}
	return bench;
}

/* What the options ask for, and the mobile if there is no choice. */
static struct want want_of(const struct bench *bench, const struct run_options *options)
{
	struct want want = { options->peer, .interface = INTERFACE_OF_PEER };

	if (options->peer == PEER_ESN) {
		want.among = (struct esn_list){ { options->esn }, 1 };
	} else if (options->peer == PEER_ANY) {
		want.among = options->among;
	}
	if (bench->local || options->peer == PEER_ESN) {
		want.is_chosen = true;
		want.esn = want.among.count ? want.among.esns[0] : RUN_DEFAULT_ESN;
	} else if (options->peer != PEER_ANY && bench->registered_count == 1) {
		want.is_chosen = true;
		want.esn = bench->registered->esn;
	}
	for (size_t i = 0; want.is_chosen && i < bench->registered_count; i++) {
		if (bench->registered[i].esn == want.esn) {
			want.interface = bench->registered[i].interface;
		}
	}
	return want;
}

static struct want *find_want(const struct bench *bench, const struct want *like)
{
	for (size_t i = 0; i < bench->want_count; i++) {
		struct want *want = &bench->wants[i];

		if (want->choice == like->choice && want->among.count == like->among.count &&
		    !memcmp(want->among.esns, like->among.esns,
			    like->among.count * sizeof(uint32_t))) {
			return want;
		}
	}
	return NULL;
}

static enum peer_interface interface_of(const struct run_options *options, const void *context)
{
	const struct bench *bench = context;
	const struct want asked = want_of(bench, options);
	const struct want *known = find_want(bench, &asked);
	const struct want *want = known ? known : &asked;

	return want->choice == PEER_ANY && !want->is_chosen ? bench->trial : want->interface;
}

struct option_context bench_context(const struct bench *bench, enum run_clock clock)
{
	return (struct option_context){ bench->defaults,
					bench->profiles,
					clock,
					bench->seed,
					bench->frame,
					bench->local ? INTERFACE_FRAMES : INTERFACE_OF_PEER,
					interface_of,
					bench,
					NULL };
}

static const struct want *note_want(struct bench *bench, const struct run_options *options,
				    struct error *error)
{
	const struct want asked = want_of(bench, options);
	const struct want *known = find_want(bench, &asked);

	if (!known && !asked.is_chosen && asked.choice != PEER_ANY && bench->registered_count > 1) {
		fail_key(error, "peer", "%zu mobiles are registered, so give an ESN or any",
			 bench->registered_count);
		return NULL;
	}
	return known ? known : add_want(bench, &asked);
}

const struct want *bench_choose(struct bench *bench, const char *peer, struct error *error)
{
	json_auto_t *layer = json_pack("{ss*}", "peer", peer);
	struct run_options options;

	return options_from_stored(layer, &options, error) ? note_want(bench, &options, error)
							   : NULL;
}

bool bench_resolve(struct bench *bench, const json_t *layer, enum run_clock clock,
		   struct run_options *options, struct error *error)
{
	const struct option_context context = bench_context(bench, clock);
	const struct want *want;
	int64_t asked_frames;

	if (!options_resolve(layer, &context, options, &asked_frames, error) ||
	    !(want = note_want(bench, options, error))) {
		return false;
	}
	if (asked_frames != options->frames) {
		bench->asked_frames = asked_frames;
		bench->rounded_frames = options->frames;
	}
	if (want->is_chosen) {
		options->peer = PEER_ESN;
		options->esn = want->esn;
	} else if (want->choice == PEER_ANY && options->interface != bench->trial) {
		return fail_as(error, ERROR_UNAVAILABLE, "no such mobile has registered for %s",
			       interface_names[options->interface]);
	}
	return true;
}

bool bench_starts_now(const struct bench *bench, const struct run_options *options)
{
	return options->clock == RUN_CLOCK_REAL && options->start_frame == bench->frame;
}

void bench_follow(struct bench *bench, const struct bench *earlier)
{
	bench->seed = earlier->seed;
	for (size_t i = 0; i < earlier->want_count; i++) {
		struct want *want = find_want(bench, &earlier->wants[i]);

		if (want && earlier->wants[i].is_chosen) {
			*want = earlier->wants[i];
		}
	}
}

struct want *bench_want_of(const struct bench *bench, const struct run_options *options)
{
	for (size_t i = 0; options->peer == PEER_ESN && i < bench->want_count; i++) {
		if (bench->wants[i].is_chosen && bench->wants[i].esn == options->esn) {
			return &bench->wants[i];
		}
	}
	const struct want asked = want_of(bench, options);

	return find_want(bench, &asked);
}
