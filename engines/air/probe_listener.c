#include "engines/air/probe_listener.h"

#include <stdlib.h>
#include <string.h>

#include "engines/air/tracker.h"
#include "engines/base/crc.h"

/* The search looks at every fourth group of a preamble's first two frames. */
#define LOOK_GROUPS 4
#define LOOK_FRAMES 2
#define SEARCH_HZ 600
#define FALSE_OFFSET 1e-2
/* That noise is reported as a probe which could not be read, at each delay. */
#define FALSE_PREAMBLE 1e-10
#define MOST_ATTEMPTS (1 + IS95_MAX_FINGERS)
#define MOST_CAPSULE_FRAMES 10

/* At a capsule, with some of the paths. */
struct attempt {
	struct listener listener;
	bool open;
	size_t size; /* so far */
	bool intact;
	uint8_t octets[MOST_CAPSULE_FRAMES * IS95_ACCESS_OCTETS];
};

struct probe_listener {
	struct is95_access access;
	probe_sink *sink;
	void *context;
	struct is95_short_pn short_pn;
	struct correlator *searcher;
	struct tracker *tracker;
	struct receiver *receiver;
	/* Of the slot in hand. */
	size_t looks;
	bool busy;	   /* a preamble is sure */
	unsigned earliest; /* of the paths; the attempts' fingers count from it */
	bool unread;	   /* it is busy, and no capsule has been intact */
	size_t count;
	struct attempt attempts[MOST_ATTEMPTS];
};

struct probe_listener *probe_listener_new(const struct is95_access *access, probe_sink *sink,
					  void *context, enum cpu_path path)
{
	struct probe_listener *listener = allocate(sizeof(*listener));
	const struct is95_channel channel = is95_access_channel(access);
	const size_t window =
		IS95_MAX_DELAY + IS95_PHASES * (((size_t)1 << access->probe_pn_ran) - 1);

	listener->access = *access;
	listener->sink = sink;
	listener->context = context;
	is95_short_pn_init(&listener->short_pn);
	listener->searcher = correlator_new(window, SEARCH_HZ, path);
	listener->tracker = tracker_new(window, path);
	listener->receiver = receiver_new(path);
	for (size_t i = 0; i < MOST_ATTEMPTS; i++) {
		listener->attempts[i].listener =
			(struct listener){ .channel = channel,
					   .rake = is95_rake_new(&channel, path) };
	}
	return listener;
}

void probe_listener_free(struct probe_listener *listener)
{
	for (size_t i = 0; i < MOST_ATTEMPTS; i++) {
		is95_rake_free(listener->attempts[i].listener.rake);
	}
	correlator_free(listener->searcher);
	tracker_free(listener->tracker);
	receiver_free(listener->receiver);
	free(listener);
}

/* A weak preamble may show only in later looks, which then assume no carrier offset. */
static void start_tracker(struct probe_listener *listener, const struct chip_template *known,
			  size_t antennas, struct sample_piece samples)
{
	struct peak peak;

	correlator_clear(listener->searcher);
	for (size_t i = 0; i < antennas; i++) {
		correlator_look(listener->searcher, known, samples.iq[i]);
	}
	const bool found = correlator_peak(listener->searcher, FALSE_OFFSET, &peak);

	tracker_start(listener->tracker, peak.delay, found ? peak.offset_hz : 0);
}

/* The preamble is Walsh function 0 throughout, so it is the bare long code. */
static void look(struct probe_listener *listener, int64_t group, size_t antennas,
		 struct sample_piece samples)
{
	uint64_t long_code[IS95_GROUP_WORDS];

	is95_long_code(listener->attempts[0].listener.channel.mask, group * IS95_GROUP_CHIPS,
		       IS95_GROUP_WORDS, long_code);

	const struct chip_template known = chip_template(
		LINK_REVERSE, is95_short_group(&listener->short_pn, 0, group), long_code);

	if (!listener->looks) {
		start_tracker(listener, &known, antennas, samples);
	}
	listener->looks +=
		tracker_look(listener->tracker, &known, samples).received > 0 ? antennas : 0;
	listener->busy = listener->looks &&
			 1 + tracker_ec_io(listener->tracker) * IS95_GROUP_CHIPS >
				 correlator_threshold((double)listener->looks, FALSE_PREAMBLE);
}

static void open_attempt(struct probe_listener *listener, struct fingers fingers)
{
	struct attempt *attempt = &listener->attempts[listener->count++];

	*attempt = (struct attempt){ .listener = attempt->listener, .open = true };
	attempt->listener.fingers = fingers;
}

static void open_attempts(struct probe_listener *listener)
{
	struct fingers paths = tracker_fingers(listener->tracker);

	listener->count = 0;
	if (!listener->looks || tracker_ec_io(listener->tracker) == 0) {
		return;
	}
	listener->unread = listener->busy;
	listener->earliest = paths.delays[0];
	for (size_t i = 0; i < paths.count; i++) {
		listener->earliest = MIN(listener->earliest, paths.delays[i]);
	}
	for (size_t i = 0; i < paths.count; i++) {
		paths.delays[i] -= listener->earliest;
		open_attempt(listener, (struct fingers){ 1, { paths.delays[i] } });
	}
	if (paths.count > 1) {
		open_attempt(listener, paths);
	}
}

static void report(const struct probe_listener *listener, const struct attempt *attempt,
		   size_t size)
{
	const unsigned delay = listener->earliest + attempt->listener.fingers.delays[0];

	listener->sink(attempt->octets, size, delay - MIN(delay, REVERSE_GUARD), listener->context);
}

static bool is_known(const struct probe_listener *listener, const struct attempt *attempt)
{
	for (const struct attempt *other = listener->attempts;
	     other < listener->attempts + listener->count; other++) {
		if (other->intact &&
		    memcmp(other->octets, attempt->octets, attempt->octets[0]) == 0) {
			return true;
		}
	}
	return false;
}

static void end_frame(struct probe_listener *listener, struct attempt *attempt)
{
	const struct is95_decision decision =
		is95_rake_decide(attempt->listener.rake, attempt->octets + attempt->size);
	const size_t length = attempt->octets[0];

	attempt->size += IS95_ACCESS_OCTETS;
	attempt->open = decision.rate != RATE_COUNT && length >= IS95_CAPSULE_MIN_OCTETS &&
			is95_probe_frames(&listener->access, length);
	if (!attempt->open || attempt->size < length) {
		return;
	}
	attempt->open = false;
	if (crc30_holds(attempt->octets, length) && !is_known(listener, attempt)) {
		attempt->intact = true;
		listener->unread = false;
		report(listener, attempt, length);
	}
}

static void hear_capsules(struct probe_listener *listener, int64_t group, size_t antennas,
			  struct sample_piece samples)
{
	bool open = false;

	for (size_t i = 0; i < antennas; i++) {
		samples.iq[i] += (size_t)2 * listener->earliest;
	}
	samples.count -= listener->earliest;
	receiver_lend(listener->receiver, antennas, group, &samples);
	for (size_t i = 0; i < listener->count; i++) {
		struct attempt *attempt = &listener->attempts[i];

		if (attempt->open && receiver_hear(listener->receiver, &attempt->listener)) {
			end_frame(listener, attempt);
		}
		open |= attempt->open;
	}
	if (!open) {
		if (listener->unread) {
			report(listener, &listener->attempts[0], 0);
		}
		listener->count = 0;
	}
}

void probe_listener_hear(struct probe_listener *listener, int64_t group, size_t antennas,
			 struct sample_piece samples)
{
	const struct is95_channel *channel = &listener->attempts[0].listener.channel;
	const unsigned frame = is95_slot_place(&listener->access, is95_frame_at(channel, group));
	const unsigned place = is95_place_at(channel, group);
	const unsigned preamble = 1 + listener->access.pam_sz;

	if (frame < MIN(preamble, LOOK_FRAMES) && place % LOOK_GROUPS == 1) {
		look(listener, group, antennas, samples);
	}
	if (frame == preamble && place == 0) {
		open_attempts(listener);
		listener->looks = 0;
	}
	if (listener->count) {
		hear_capsules(listener, group, antennas, samples);
	}
}

bool probe_listener_is_busy(const struct probe_listener *listener)
{
	return listener->busy;
}
