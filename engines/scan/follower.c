#include "engines/scan/follower.h"

#include <math.h>
#include <stdlib.h>

#include "engines/air/lock.h"
#include "engines/air/search.h"
#include "engines/phy/is95/broadcast.h"

/* Until the time is known, groups count from here: a PN period's start, with room to go back. */
#define FIRST_GROUP ((int64_t)1 << 20)
#define LEARNING_LOOKS 32
#define LOOK_EVERY 8
#define LOST_GROUPS 64
/* A pilot as strong as this, -16 dB, was not merely overlooked before. */
#define PLAIN_STRENGTH 40
/* The code domain is measured in every so many groups, which share no factor with a frame's. */
#define CODES_EVERY 5
#define CODES_LATER_EVERY 37
#define CODES_EARLY_COUNT 200
/* The sync channel, and then the paging channels by their number. */
#define CHANNELS 8

struct reading_channel {
	struct listener listener;
	struct is95_reader *reader; /* NULL while it is not read */
};

/* What is gathered while the pilot shows. */
struct tally {
	struct scanned_cell cell; /* with sums for ec_io and offset_hz */
	int64_t looks;
	struct code_domain *codes;
	int64_t coded_groups;
};

struct follower {
	const struct sample_source *source;
	struct message_sink sink;
	struct is95_short_pn short_pn;
	struct lock *lock;
	unsigned pilot_pn; /* that goes with the lock's time */
	bool half_rate;
	int64_t next;	/* a frame's first group */
	int64_t unseen; /* groups */
	struct reading_channel channels[CHANNELS];
	struct tally tally;
};

static void open_channel(struct follower *follower, unsigned number)
{
	struct reading_channel *own = &follower->channels[number];

	own->listener.channel =
		number ? is95_paging_channel(number, follower->pilot_pn, follower->half_rate)
		       : is95_sync_channel(follower->pilot_pn);
	own->listener.rake = is95_rake_new(&own->listener.channel, cpu_path());
	own->reader = is95_reader_new(&own->listener.channel, cpu_path());
}

static void close_channels(struct follower *follower)
{
	for (size_t i = 0; i < CHANNELS; i++) {
		struct reading_channel *own = &follower->channels[i];

		if (own->reader) {
			is95_reader_free(own->reader);
			is95_rake_free(own->listener.rake);
			own->reader = NULL;
		}
	}
}

static bool look(struct follower *follower, int64_t group)
{
	const struct chip_template pilot = chip_template(
		LINK_FORWARD, is95_short_group(&follower->short_pn, follower->pilot_pn, group),
		NULL);

	const double strength = lock_look(follower->lock, group, &pilot).strength;

	if (strength > PLAIN_STRENGTH && !follower_sees(follower)) {
		tracker_forget(lock_tracker(follower->lock));
		lock_look(follower->lock, group, &pilot);
	}
	return strength > 0;
}

/* Follows the pilot backwards, to the frame that holds the oldest sample. */
static void go_back(struct follower *follower, int64_t oldest)
{
	follower->unseen = 0;
	while (follower->next > 0 && lock_sample(follower->lock, follower->next) > oldest) {
		follower->next -= IS95_GROUPS;
		look(follower, follower->next + LOOK_EVERY);
		look(follower, follower->next);
		lock_settle(follower->lock);
	}
}

struct follower *follower_new(const struct sample_source *source, int64_t oldest, int64_t sample,
			      double offset_hz, struct message_sink sink)
{
	struct follower *follower = allocate(sizeof(*follower));

	follower->source = source;
	follower->sink = sink;
	is95_short_pn_init(&follower->short_pn);
	follower->lock = lock_new(source, cpu_path());
	follower->tally.codes = code_domain_new(cpu_path());
	tracker_confine(lock_tracker(follower->lock), SEARCH_APART);
	lock_start(follower->lock, FIRST_GROUP, sample, offset_hz);
	for (follower->next = FIRST_GROUP; follower->next < FIRST_GROUP + LEARNING_LOOKS;
	     follower->next++) {
		look(follower, follower->next);
		lock_settle(follower->lock);
	}
	go_back(follower, oldest);
	open_channel(follower, 0);
	return follower;
}

void follower_free(struct follower *follower)
{
	close_channels(follower);
	code_domain_free(follower->tally.codes);
	lock_free(follower->lock);
	free(follower);
}

/* The lock's time, in samples, at a sample of the source near where it has come. */
static int64_t time_at(const struct follower *follower, int64_t sample)
{
	return follower->next * (int64_t)IS95_GROUP_SAMPLES + sample -
	       lock_sample(follower->lock, follower->next);
}

int64_t follower_period(const struct follower *follower)
{
	const int64_t here = lock_sample(follower->lock, follower->next);

	return here - (time_at(follower, here) - follower->pilot_pn * PN_OFFSET_SAMPLES) %
			      PN_PERIOD_SAMPLES;
}

int64_t follower_lag(const struct follower *follower, int64_t sample)
{
	const double samples = (double)(sample - follower_period(follower)) /
			       (1 + lock_clock_error(follower->lock));

	return (int64_t)remainder(samples, PN_PERIOD_SAMPLES);
}

/* The lock's time at sample 0, in chips. */
static int64_t first_chip(const struct follower *follower)
{
	const int64_t here = lock_sample(follower->lock, follower->next);

	return follower->next * IS95_GROUP_CHIPS -
	       llround((double)here / (1 + lock_clock_error(follower->lock)) / IS95_PHASES);
}

static void note_pilot(struct follower *follower, int64_t group)
{
	const struct tracker *tracker = lock_tracker(follower->lock);
	const struct fingers fingers = tracker_fingers(tracker);
	struct scanned_cell *cell = &follower->tally.cell;
	const int64_t sample = MAX(lock_sample(follower->lock, group), 0);

	if (!follower->tally.looks++) {
		cell->first_seen = sample;
		cell->phase_chips = (double)-follower_lag(follower, 0) / IS95_PHASES;
		cell->phase_chips += cell->phase_chips < 0 ? IS95_SHORT_CHIPS : 0;
	}
	cell->first_seen = MIN(cell->first_seen, sample);
	cell->last_seen = MAX(cell->last_seen, sample);
	cell->ec_io += tracker_ec_io(tracker);
	cell->offset_hz += tracker_offset_hz(tracker);
	cell->clock_error = lock_clock_error(follower->lock);
	cell->path_count = fingers.count;
	for (size_t i = 0; i < fingers.count; i++) {
		cell->paths[i] = (struct scanned_path){
			((double)fingers.delays[i] - fingers.delays[0]) / IS95_PHASES,
			tracker_finger_ec_io(tracker, i),
		};
	}
}

static void measure_codes(struct follower *follower, const struct receiver *receiver,
			  unsigned delay)
{
	struct tally *tally = &follower->tally;
	const int64_t group = receiver_now(receiver);
	const int64_t every =
		tally->coded_groups < CODES_EARLY_COUNT ? CODES_EVERY : CODES_LATER_EVERY;

	if (group % every == 0 && follower->unseen < LOOK_EVERY &&
	    lock_sample(follower->lock, group) >= 0 &&
	    lock_horizon(follower->lock, group) <= follower->source->count) {
		const struct is95_short_group pn =
			is95_short_group(&follower->short_pn, follower->pilot_pn, group);

		code_domain_add(tally->codes, receiver, delay, &pn,
				tally->cell.pn_source == PN_READ);
		tally->coded_groups++;
	}
}

static void hear_frame(struct follower *follower)
{
	struct fingers fingers;

	for (int64_t group = follower->next; group < follower->next + IS95_GROUPS; group++) {
		follower->unseen++;
		if (group % LOOK_EVERY == 0 && look(follower, group)) {
			follower->unseen = 0;
			note_pilot(follower, group);
		}
		struct receiver *receiver = lock_receiver(follower->lock, group, &fingers);

		for (size_t i = 0; i < CHANNELS; i++) {
			struct reading_channel *own = &follower->channels[i];

			own->listener.fingers = fingers;
			if (own->reader && receiver_hear(receiver, &own->listener)) {
				is95_reader_take(own->reader, own->listener.rake);
			}
		}
		if (follower->sink.take) {
			measure_codes(follower, receiver, fingers.delays[0]);
		}
	}
	follower->next += IS95_GROUPS;
	lock_settle(follower->lock);
}

/* System Time is so many chips ahead of the lock's. */
static void set_time(struct follower *follower, const struct sync_message *sync, int64_t chips)
{
	follower->next += lock_move_time(follower->lock, chips);
	follower->next -= follower->next % IS95_GROUPS;
	follower->pilot_pn = sync->pilot_pn;
	follower->half_rate = sync->prat == 1;
	close_channels(follower);
	open_channel(follower, 0);
	if (follower->sink.take) {
		open_channel(follower, 1);
	}
}

/* True if it has set the time, and so opened the channels anew. */
static bool obey_sync(struct follower *follower, const struct is95_capsule *capsule,
		      const struct sync_message *sync, int64_t oldest)
{
	struct scanned_cell *cell = &follower->tally.cell;
	const int64_t start =
		is95_sync_start((int64_t)sync->sys_time, capsule->size, sync->pilot_pn);
	const int64_t chips = start - capsule->chip;

	if (start < 0 || (cell->pn_source == PN_READ && chips == 0)) {
		return false;
	}
	set_time(follower, sync, chips);
	if (cell->pn_source == PN_READ) {
		cell->breaks++;
		return true;
	}
	/* All of it is heard again, and must not count twice. */
	code_domain_free(follower->tally.codes);
	follower->tally = (struct tally){
		.cell = { .pn_source = PN_READ, .pilot_pn = sync->pilot_pn, .sync = *sync },
		.codes = code_domain_new(cpu_path()),
	};
	go_back(follower, oldest);
	cell->first_chip = first_chip(follower);
	return true;
}

static void take_messages(struct follower *follower, unsigned number, int64_t oldest)
{
	const struct reading_channel *own = &follower->channels[number];
	struct scanned_message heard = { follower->pilot_pn, number ? COMMON_PAGING : COMMON_SYNC,
					 .walsh = own->listener.channel.walsh };
	struct common_message message;

	while (own->reader && is95_reader_next(own->reader, &heard.capsule)) {
		if (!heard.capsule.intact) {
			continue;
		}
		if (common_message_decode(heard.channel, heard.capsule.octets, heard.capsule.size,
					  &message, NULL, NULL) != MESSAGE_OK) {
			message.kind = COMMON_OTHER;
		}
		heard.kind = message.kind;
		if (message.kind == COMMON_SYNC_MESSAGE &&
		    obey_sync(follower, &heard.capsule, &message.sync, oldest)) {
			return;
		}
		for (unsigned i = 2; message.kind == COMMON_SYSTEM_PARAMETERS &&
				     i <= message.overhead.system.page_chan && i < CHANNELS;
		     i++) {
			if (!follower->channels[i].reader) {
				open_channel(follower, i);
			}
		}
		if (follower->sink.take && follower->tally.cell.pn_source == PN_READ) {
			follower->sink.take(follower->sink.context, &heard);
		}
	}
}

bool follower_advance(struct follower *follower, int64_t oldest, bool is_last)
{
	const bool was_timed = follower->tally.cell.pn_source == PN_READ;

	/* The last frame may be cut short. What ends in time still has its CRC to vouch for it. */
	while ((is_last ? lock_sample(follower->lock, follower->next)
			: lock_horizon(follower->lock, follower->next + IS95_GROUPS)) <
	       follower->source->count) {
		hear_frame(follower);
		for (unsigned number = 0; number < CHANNELS; number++) {
			take_messages(follower, number, oldest);
		}
		if (!was_timed && follower->tally.cell.pn_source == PN_READ) {
			return true;
		}
	}
	return false;
}

void follower_mute(struct follower *follower)
{
	follower->sink.take = NULL;
	close_channels(follower);
}

void follower_succeed(struct follower *follower, struct follower *earlier)
{
	const struct tally own = follower->tally;

	follower->tally = earlier->tally;
	follower->tally.cell.breaks++;
	earlier->tally = own;
}

bool follower_sees(const struct follower *follower)
{
	return follower->unseen <= LOST_GROUPS;
}

struct scanned_cell follower_findings(const struct follower *follower)
{
	struct scanned_cell cell = follower->tally.cell;

	cell.ec_io /= (double)MAX(follower->tally.looks, 1);
	cell.offset_hz /= (double)MAX(follower->tally.looks, 1);
	cell.codes = code_domain_powers(follower->tally.codes);
	return cell;
}
