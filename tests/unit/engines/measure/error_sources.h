/*
 * Each source of errors that tbsc offers, as a process that is far faster than a call and whose
 * true FER is known. tests/system/long_verdicts.py makes the same checks on whole calls.
 */
#pragma once

#include <math.h>
#include <string.h>

#include "engines/channel/fading.h"
#include "engines/setup/options.h"

enum kind { STEADY, PERIODIC, ACTIVITY, FADES, CONTROLLED, CUT_OFF, BLOCKED, TWO_STATE };

struct source {
	const char *options; /* of a run that has this source, as JSON members with ' for " */
	enum kind kind;
	double fer;    /* of the frames that are on; with CUT_OFF, of the forward link */
	double length; /* of a burst */
	double leave;  /* ACTIVITY: the chances of going from on to off and back */
	double enter;
	double depth;  /* FADES: a frame is lost if it starts with less power */
	double excess; /* CONTROLLED: the dB by which the first level is too high */
};

struct process {
	const struct source *source;
	const struct run_options *options;
	struct fader fader;
	uint64_t random;
	int64_t frame;
	bool on;
	bool blocked;
	unsigned in_a_row;
	int64_t blocked_until;
	double margin_db;
	double errors;
	/* The latest segment's. */
	float powers[SEGMENT_FRAMES];
	float lost[SEGMENT_FRAMES];
	bool is_on[SEGMENT_FRAMES];
	unsigned forward_errors;
};

/* Knuth's 64-bit congruential generator. */
static inline bool happens(struct process *process, double chance)
{
	process->random = process->random * 6364136223846793005U + 1442695040888963407U;
	return (double)(process->random >> 11) * 0x1p-53 < chance;
}

/* For equal paths, of which only a single one may be Rician: a Poisson mixture of gamma laws. */
static inline double share_below(const struct fading_profile *profile, double depth)
{
	double x = depth * (profile->k_factor + 1) * (double)profile->count;
	double weight = exp(-profile->k_factor);
	double term = exp(-x);
	double below = 1;
	double share = 0;

	for (unsigned shape = 1; shape < 100; shape++) {
		below -= term;
		term *= x / shape;
		if (shape >= profile->count) {
			share += weight * below;
			weight *= profile->k_factor / (double)(shape - profile->count + 1);
		}
	}
	return share;
}

static inline double wait_for_run(double chance, unsigned length)
{
	return (pow(chance, -(double)length) - 1) / (1 - chance);
}

static inline double true_fer(const struct source *source, const struct run_options *options)
{
	if (source->kind == FADES) {
		struct fading_profile profile = fading_options_profile(&options->fading);

		return share_below(&profile, source->depth);
	}
	if (source->kind == CUT_OFF) {
		double off = wait_for_run(1 - source->fer, options->timers.resume_frames);

		return off / (off + wait_for_run(source->fer, options->timers.cutoff_frames));
	}
	return source->fer;
}

static inline double true_duty(const struct source *source)
{
	return source->kind == ACTIVITY ? source->enter / (source->enter + source->leave) : 1;
}

/* The reverse link's outer loop, on a receiver whose FER falls tenfold in 0.8 dB. */
static inline bool controlled_frame_is_lost(struct process *process)
{
	double target = process->source->fer;
	double step_db = fmax(1.2 - 0.1 * process->errors, 0.3);
	bool lost = happens(process, target * exp(-2.9 * process->margin_db));

	if (lost) {
		process->margin_db += step_db;
	} else {
		process->margin_db -= process->errors > 0 ? step_db * target / (1 - target) : 0.05;
	}
	process->errors += lost;
	return lost;
}

static inline bool transmitter_is_off(struct process *process)
{
	const struct call_timers *timers = &process->options->timers;
	bool bad = happens(process, process->source->fer);

	process->forward_errors += bad;
	process->in_a_row = bad != process->blocked ? process->in_a_row + 1 : 0;
	if (process->in_a_row ==
	    (process->blocked ? timers->resume_frames : timers->cutoff_frames)) {
		process->blocked = !process->blocked;
		process->in_a_row = 0;
	}
	return process->blocked;
}

static inline bool frame_is_lost(struct process *process, float power)
{
	const struct source *source = process->source;
	int64_t frame = process->frame++;

	switch (source->kind) {
	case PERIODIC:
		return (frame + 1) % process->options->erase_every == 0;
	case ACTIVITY:
		process->on ^= happens(process, process->on ? source->leave : source->enter);
		return process->on && happens(process, source->fer);
	case FADES:
		return power < source->depth;
	case CONTROLLED:
		return controlled_frame_is_lost(process);
	case CUT_OFF:
		return transmitter_is_off(process);
	case BLOCKED:
		if (happens(process, -expm1(log1p(-source->fer) / source->length))) {
			process->blocked_until = frame + (int64_t)source->length;
		}
		return frame < process->blocked_until;
	case TWO_STATE:
		process->blocked ^=
			happens(process, (process->blocked ? 1 : source->fer / (1 - source->fer)) /
						 source->length);
		return process->blocked;
	default:
		return happens(process, source->fer);
	}
}

static inline void process_start(struct process *process, const struct source *source,
				 const struct run_options *options, uint64_t seed)
{
	struct fading_profile profile = fading_options_profile(&options->fading);

	*process = (struct process){ .source = source,
				     .options = options,
				     .fader = fader_make(&profile, seed),
				     .random = (seed + 1) * 0x9E3779B97F4A7C15U,
				     .margin_db = source->excess };
	process->on = happens(process, true_duty(source));
}

static inline void process_segment(struct process *process)
{
	memset(process->powers, 0, sizeof(process->powers));
	for (size_t path = 0; path < process->fader.count; path++) {
		float re[SEGMENT_FRAMES];
		float im[SEGMENT_FRAMES];

		fader_gains(&process->fader, cpu_path(), path, (uint64_t)process->frame * FRAME_US,
			    FRAME_US, SEGMENT_FRAMES, re, im);
		for (size_t i = 0; i < SEGMENT_FRAMES; i++) {
			process->powers[i] += re[i] * re[i] + im[i] * im[i];
		}
	}
	process->forward_errors = 0;
	for (size_t i = 0; i < SEGMENT_FRAMES; i++) {
		process->lost[i] = frame_is_lost(process, process->powers[i]);
		process->is_on[i] = process->on;
	}
}
