/*
 * A cell's radio: its sectors' carriers, what the bench does to both streams, and its receivers. It
 * steps in power control groups, and knows nothing of what the messages say.
 *
 * The reverse stream never overtakes the forward one, and a group is heard once the next is in. So
 * if each group is received before the next is sent, a power control bit answers the group two
 * before it, as the standard has it. With a longer lead the loop acts on older groups.
 */
#pragma once

#include "engines/air/paths.h"
#include "engines/phy/is95/broadcast.h"

/* Each sector has paging channel 1 and access channel 0. */
struct cell_radio_settings {
	unsigned pilot_pn;
	size_t further_count; /* of sectors, after that first one */
	unsigned further_pns[AIR_MAX_SECTORS - 1];
	unsigned base_id;
	bool half_rate_paging;	  /* 4800 bit/s */
	unsigned preamble_frames; /* 1 + PAM_SZ */
	unsigned capsule_frames;  /* 3 + MAX_CAP_SZ */
	unsigned probe_pn_ran;	  /* 0 to 9 */
	int64_t first_frame;	  /* System Time of both streams' first sample */
};

/* A zeroed one, but for the three shares, does nothing to the streams. */
struct air_conditions {
	double pilot, sync, paging; /* shares of Ior; traffic beyond the rest is scaled down */
	uint64_t keys[LINK_COUNT][AIR_MAX_ANTENNAS]; /* from random_fading_key() */
	struct fading_profile fading[LINK_COUNT];
	/* In 1.2288 MHz: against Ior, and against one mobile at its nominal level. 0 for none. */
	double noise[LINK_COUNT];
	unsigned antennas; /* the one reverse stream reaches each by its own paths; 0 reads as 1 */
	/*
	 * The reverse loops follow the fading and seek this FER. With 0, they hold each mobile near
	 * the nominal level, and a lone call on an impaired stream is scaled to exactly that. A
	 * mobile's level is that of its primary channel at full rate.
	 */
	double target_fer;
	bool levels_probes; /* while it has no call, each probe is scaled to the nominal level */
};

/* One frame of a traffic channel, as a rake has decided it. */
struct heard_frame {
	int64_t frame;
	enum channel_id channel;
	struct is95_decision decision;
	const uint8_t *info;
	/* Mean powers against the nominal level, before and after the fading. */
	double sent, received;
	bool at_limit; /* the loop has run into an end of a mobile's range */
	bool pilot;    /* reverse RC3 and RC4: the mobile's was there */
	/* Reverse, with the primary channel: all that was received of the mobile, or 0 if unknown.
	 */
	double whole;
	double pilots[CHANNEL_COUNT]; /* a reverse pilot's power against each channel's full rate */
};

struct cell_radio_user {
	is95_message_source *sync;
	is95_message_source *paging;
	/*
	 * A probe's capsule with a good CRC, and RN plus the round trip in samples. A size of 0
	 * tells of a slot in which a preamble was found but nothing could be read.
	 */
	void (*probe)(const uint8_t *octets, size_t size, unsigned delay, void *context);
	void *context;
};

struct traffic_user {
	/*
	 * Fills in each forward frame, which is zeroed. Powers are shares of Ior, and the bits are
	 * read as soon as it returns.
	 */
	void (*send)(int64_t frame, struct traffic_frame *traffic, void *context);
	/*
	 * Every reverse frame, in order, from the finding of the preamble on. That reads as a
	 * damaged one, or from RC3 on as silence with a pilot. It gets each channel in turn, the
	 * primary one last, and says whether that was right.
	 */
	bool (*heard)(const struct heard_frame *frame, void *context);
	/* NULL, or gets each impaired forward frame from a rake that is told the paths. */
	void (*reference)(const struct heard_frame *frame, void *context);
	void *context;
	/* NULL, or fills in the other channels of each reverse frame, just before it begins. */
	void (*expect)(int64_t frame, struct traffic_code codes[CHANNEL_COUNT], void *context);
};

struct traffic_channel {
	uint64_t mask;
	unsigned rc, walsh;    /* forward; the reverse link has the RC that goes with it */
	unsigned frame_offset; /* frame N begins with group 16 N + frame_offset, on both links */
	enum channel_id primary;
	struct forward_control control;
};

struct cell_radio;
struct radio_channel;

/* With a user for each sector. In each group, the first sector's is asked first. */
struct cell_radio *cell_radio_new(const struct cell_radio_settings *settings,
				  const struct cell_radio_user *users);
/* With its channels. */
void cell_radio_free(struct cell_radio *radio);
/* From the next group on. A new number of antennas may spoil the frames in hand. */
void cell_radio_set(struct cell_radio *radio, const struct air_conditions *conditions);
/*
 * Each sector's part of the power on both links, from the next group on. They add up to 1, and are
 * equal at first. Each has its own fading and, on the reverse link, its own noise.
 */
void cell_radio_share(struct cell_radio *radio, const double shares[AIR_MAX_SECTORS]);
/* Writes the next forward group, IS95_GROUP_SAMPLES, impaired. */
void cell_radio_send(struct cell_radio *radio, float *iq);
/*
 * The next reverse group, as the mobiles sent it. One with a sample that is no number or absurdly
 * large counts as silence. Returns the first antenna's samples, which last until the next call.
 */
const float *cell_radio_receive(struct cell_radio *radio, const float *iq);
/* The probes that it has levelled. It knows them by their power, before it adds any noise. */
uint64_t cell_radio_probes(const struct cell_radio *radio);

/*
 * It sends from its next frame on, and looks for the preamble at any round trip up to 117 chips. It
 * may be opened in `probe`.
 */
struct radio_channel *cell_radio_open(struct cell_radio *radio,
				      const struct traffic_channel *traffic,
				      const struct traffic_user *user);
/* Never from within a hook. */
void cell_radio_close(struct cell_radio *radio, struct radio_channel *channel);
/*
 * These three are for its `send`. A bit for each sector that sends this frame, and combines the
 * reverse one of its number. It is the first alone until this is called.
 */
void cell_radio_serve(struct radio_channel *channel, unsigned sectors);
/* What became of the forward frame before. */
struct steered_frame cell_radio_steered(const struct radio_channel *channel);
/* Lets forward power control move this frame's FCH and DCCH, up to that gain on their powers. */
void cell_radio_steer(struct radio_channel *channel, double most_gain);
