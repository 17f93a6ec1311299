/* What a study has found, in the one shape that is printed, sent and stored. */
#pragma once

#include "engines/measure/figure.h"

/* A plan's tests have the kinds before STUDY_PLAN. */
enum study_kind {
	STUDY_RUN,
	STUDY_SWEEP,
	STUDY_SEARCH,
	STUDY_CONFORM,
	STUDY_COMPARE,
	STUDY_PLAN,
	STUDY_KIND_COUNT
};
/* All but the last are the values of enum run_status. */
enum study_status {
	STUDY_RUNNING,
	STUDY_COMPLETE,	   /* the mobile or the channel has settled each of its runs */
	STUDY_STOPPED,	   /* on request */
	STUDY_INTERRUPTED, /* by the bench: a lost mobile, client or daemon */
	STUDY_FAILED,	   /* it could not begin */
	STUDY_VOID,
	STUDY_WAITING, /* for its mobile */
	STUDY_STATUS_COUNT
};
/* How a run, a study or one of its answers came out. In rising order of what it means for a whole.
 */
enum outcome {
	OUTCOME_MEASURED, /* with no limit to meet */
	OUTCOME_PASS,
	OUTCOME_UNDECIDED,
	OUTCOME_FAIL,  /* the limit or the audit */
	OUTCOME_FAULT, /* not measured, or not stored */
	OUTCOME_COUNT
};

extern const char *const study_kind_names[STUDY_KIND_COUNT + 1];
extern const char *const study_status_names[STUDY_STATUS_COUNT + 1];
extern const char *const outcome_names[OUTCOME_COUNT + 1];

/* A point of a sweep, a link of a search, a conformance case or a finding: one row of JUnit. */
struct study_answer {
	char *label; /* such as "rc 2, ebnt 5" or "forward"; empty for a study's only answer */
	enum outcome outcome;
	bool skipped; /* with OUTCOME_MEASURED */
	char *text;   /* the answer in words */
	int64_t run;  /* that it rests on, if that is one alone; else 0 */
	char *detail; /* its line of --json, as the text of an object; or NULL */
	struct figure *figures;
	size_t figure_count;
};

/* It owns its pointers; a zeroed one can be released. */
struct study_report {
	int64_t id; /* in a sequence of their own; 0 for a study that is not stored */
	char uuid[37];
	int64_t parent; /* the plan whose test it is, or 0 */
	enum study_kind kind;
	char *name; /* a plan's or a test's, or else its group */
	enum study_status status;
	char *reason;	      /* why it is not complete, or NULL */
	enum outcome outcome; /* which gives the exit status; OUTCOME_FAULT until it has ended */
	enum verdict verdict; /* VERDICT_FAIL if any answer failed, even beside a fault */
	uint32_t esn;	      /* 0 if it has no mobile, or several */
	char *software;	      /* the name under which that mobile has registered, or NULL */
	char *owner;	      /* or NULL */
	char *options;	      /* as it was asked for, as a JSON object; with `tag` and `group` */
	char version[16];
	int64_t started_ms; /* Unix time */
	int64_t ended_ms;   /* 0 until it has ended */

	/* For the driver. None of these three is shown to users, or merged into another file. */
	char *key;     /* the same for sweeps that may resume each other; or NULL */
	char *state;   /* all that it takes to resume it, or NULL */
	bool detached; /* the daemon resumes it at its next start */

	/*
	 * In rising order. A run joins the study that its own report names, and that study's plan,
	 * so the store needs only those of a comparison from here. It reads back all of them.
	 */
	int64_t *runs;
	size_t run_count;
	struct study_answer *answers; /* a plan has none, since its tests do */
	size_t answer_count;
};

/* Copies the texts and the figures. What it returns is valid until the next is added. */
struct study_answer *study_add_answer(struct study_report *study, const char *label,
				      enum outcome outcome, const char *text);
void answer_add_figure(struct study_answer *answer, struct figure figure);
void study_copy_answer(struct study_report *to, const struct study_answer *from);
void study_drop_answers(struct study_report *study);
void study_add_run(struct study_report *study, int64_t run);

/* Lets one more answer, or a test with that verdict, count towards the study's own. */
void study_weigh(struct study_report *study, enum outcome outcome, enum verdict verdict);
/* VERDICT_NONE for a fault too. */
enum verdict verdict_of_outcome(enum outcome outcome);

void study_report_copy(struct study_report *to, const struct study_report *from);
void study_report_release(struct study_report *study);
