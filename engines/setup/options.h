/*
 * A run's options, which config/option_syntax.h spells. A run is a pure function of them. Resolving
 * fills in what was left open and never changes what was asked.
 */
#pragma once

#include "engines/cell/cell_settings.h"
#include "engines/link/link.h"
#include "engines/measure/labels.h"
#include "engines/measure/verdict.h"
#include "engines/service/test_changes.h"
#include "engines/setup/fading_rules.h"
#include "proto/call_timers.h"

#define RUN_DEFAULT_ESN 0x9F000307
/* On the fast clock. It is the frame of the worked example in C.S0025 Annex C. */
#define RUN_DEFAULT_START_FRAME 0xAB89EFAD
#define RUN_MAX_START_FRAME (1LL << 48)
#define RUN_MAX_FRAMES (1LL << 40)

#define MAX_LISTED_PEERS 16

enum peer_choice { PEER_ONLY, PEER_ALL, PEER_ESN, PEER_ANY };

/* The mobiles of which any will do. An empty list stands for all that there are. */
struct esn_list {
	uint32_t esns[MAX_LISTED_PEERS];
	unsigned count;
};

/* The first two are the values of enum link_id. */
enum link_choice { LINKS_FORWARD, LINKS_REVERSE, LINKS_BOTH };
/* The first two are as in a REGISTER record. The last is for a request, and never a started run. */
enum peer_interface { INTERFACE_FRAMES, INTERFACE_SYMBOLS, INTERFACE_SAMPLES, INTERFACE_OF_PEER };
extern const char *const interface_names[INTERFACE_OF_PEER + 2];
enum signalling_mode { SIGNALLING_DIRECT, SIGNALLING_IN_BAND };
enum run_clock { RUN_CLOCK_REAL, RUN_CLOCK_FAST };

enum sch_coding { SCH_CONVOLUTIONAL, SCH_TURBO };
enum proposal_policy { PROPOSALS_REFUSE, PROPOSALS_ACCEPT };

/* For both SCHs. */
struct sch_options {
	enum link_choice link; /* that has them */
	unsigned rate;	       /* 0 until completed: that of the multiplex option, or else 2 */
	unsigned mux;	       /* 0 until completed: the first that fills the run's highest rate */
	enum sch_coding coding;
	unsigned frame_ms;
	size_t change_count;
	struct sch_change {
		int64_t segment; /* from 1, in rising order: so many have been measured */
		unsigned rate;	 /* 0 releases the channel */
	} changes[MAX_SCH_CHANGES];
};

struct tdso_options {
	struct tdso_test test;
	/* Another way to give random activity; completing turns it into the test's. 0 if unused. */
	double duty;
	double burst_frames;
	bool idle_copy;
	enum proposal_policy proposals;
};

/* As they were asked for. Only run_ebnt_db() says which of them is in force. */
struct asked_levels {
	double ebnt_db[LINK_COUNT]; /* INFINITY for no noise */
	double sch_ebnt_db;	    /* NAN for that of the link, INFINITY for no noise */
	/* Each of these is NAN unless it is given. */
	double symbol_snr_db;
	double ec_ior_db;
	double sch_ec_ior_db;
	double ior_ioc_db;
};

enum call_origin { ORIGIN_CELL, ORIGIN_MOBILE };
enum impair_from { IMPAIR_CONNECTED, IMPAIR_ALL };

/* For a mobile that takes samples, but for the first. */
struct cell_options {
	enum call_origin origin;
	enum impair_from impair;
	enum handoff_plan handoff;
	unsigned frame_offset; /* in 1.25 ms */
	unsigned revision;     /* MOB_P_REV of a built-in mobile */
	unsigned idle_orders;  /* that measure the paging and access channels, before the call */
	double probe_ebnt_db;  /* INFINITY for no noise */
	/* Shares of Ior. */
	double pilot_db;
	double sync_db;
	double paging_db;
	bool alert;	/* a paged mobile rings, and has to be answered */
	bool reference; /* tbsc's own receiver follows the forward link */
};

/* Marks a run as some of the segments of a sweep's point. It changes nothing in the run. */
struct run_part {
	unsigned shard; /* from 1; 0 for a run that is no part */
	unsigned shards;
	unsigned point; /* from 1 */
	unsigned points;
	int64_t frames; /* of the whole point */
};

struct run_options {
	enum peer_choice peer;
	uint32_t esn;	       /* with PEER_ESN, which is what a started run has */
	struct esn_list among; /* with PEER_ANY */
	enum run_clock clock;
	const struct service *service; /* NULL until completed: the bearer's usual one */
	const struct bearer *bearer;
	char bearer_rate[BEARER_TEXT_SIZE]; /* empty until completed, and if it has no rates */
	unsigned substreams;		    /* 0 until completed, and if it has none */
	unsigned rc[LINK_COUNT];	    /* in a request, 0 for those that the mobile prefers */
	unsigned channels;		    /* CHANNEL_BITs of those measured; 0 until completed */
	unsigned secondary;		    /* TDSO is secondary traffic */
	unsigned frame_ms;		    /* of the FCH and the DCCH */
	unsigned antennas;
	enum test_mode mode;
	struct test_changes changes;
	uint64_t mask; /* the long code mask that the base station provides, or 0 */
	enum link_choice link;
	unsigned threads; /* for --local; 0 for one a core */
	struct sch_options sch;
	struct tdso_options tdso;
	int64_t frames;	     /* of each link: a whole number of segments */
	int64_t duration_ms; /* from which completing sets the frames; or 0 */
	struct asked_levels levels;
	struct fading_options fading;
	struct circuit_impairments circuit;
	struct power_control power;
	struct cell_options cell;
	double erase;
	int64_t erase_every; /* 0 for none */
	struct criteria criteria;
	enum phy_model phy;
	enum peer_interface interface;
	enum signalling_mode signalling;
	struct call_timers timers; /* count in band alone */
	uint64_t seed;
	int64_t start_frame;
	struct run_part part;
	struct labels labels;
};

static inline bool run_measures(const struct run_options *options, enum link_id link)
{
	return options->link == LINKS_BOTH || options->link == (enum link_choice)link;
}

static inline bool runs_in_band(const struct run_options *options)
{
	return options->signalling == SIGNALLING_IN_BAND;
}

static inline bool runs_on_air(const struct run_options *options)
{
	return options->interface == INTERFACE_SAMPLES;
}

bool run_has_tdso(const struct run_options *options);
/* Whether it has noise or a circuit's faults. */
bool run_is_impaired(const struct run_options *options);

/*
 * These fill in what was left open, and are false if they cannot. The first takes the service and
 * what else follows from the bearer. The second takes the rest, once the options that do not apply
 * have their built-in values.
 */
bool run_options_choose(struct run_options *options, struct error *error);
bool run_options_complete(struct run_options *options, struct error *error);
/* False, naming the rule, if the standard forbids the combination or tbsc lacks it. */
bool run_options_check(const struct run_options *options, struct error *error);
/* Whether runs of its segments add up to the run. If not, `why` names what crosses them. */
bool run_segments_are_independent(const struct run_options *options, struct error *why);
