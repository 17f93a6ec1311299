/*
 * Reads a capture of a circuit that may start anywhere and be of any length, in bounded memory. A
 * stretch is a part of it with one scheme; it ends after 0.75 s without a frame.
 */
#pragma once

#include "engines/phy/gsm/survey.h"

struct gsm_stretch {
	struct gsm_survey survey;
	uint64_t start;		   /* the octet of the capture in which its first frame begins */
	bool skew_known;	   /* never with RLP, nor without a multiframe */
	int64_t skew[SUBCIRCUITS]; /* of each substream, in octets */
};

/* A round of transparent data, or one RLP frame without its check sequence. */
struct gsm_block {
	enum piece_quality quality; /* never idle */
	unsigned substream;	    /* of an RLP frame, among those that are in use */
	const uint8_t *data;
	size_t bits;	  /* 0 if it is missing */
	unsigned signals; /* enum gsm_signal */
};

/* What it is given is valid until it returns. */
struct gsm_capture_sink {
	void (*begin)(void *context, const struct gsm_stretch *stretch);
	void (*block)(void *context, const struct gsm_block *block);
	void (*end)(void *context, const struct gsm_counts *counts);
	/* The rest of a non-transparent stretch has other substreams. May be NULL. */
	void (*regrade)(void *context, const struct gsm_stretch *stretch);
	void *context;
};

struct gsm_capture;

struct gsm_capture *gsm_capture_new(const struct gsm_capture_sink *sink);
void gsm_capture_free(struct gsm_capture *capture);
void gsm_capture_feed(struct gsm_capture *capture, const uint8_t *octets, size_t count);
/* Gives what was held back. False if the capture had no stretch at all. */
bool gsm_capture_finish(struct gsm_capture *capture, struct error *error);
