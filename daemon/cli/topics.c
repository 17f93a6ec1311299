#include "daemon/cli/topics.h"

#include <string.h>

#include "config/option_syntax.h"

enum { CALL, NOISE, FADING, VERDICT, POWER, CELL, SIGNALLING, TDSO, SCH, GSM, BENCH, TOPIC_COUNT };

const struct topic topics[TOPIC_COUNT + 1] = {
	[CALL] = { "call", "the call and its length" },
	[NOISE] = { "noise", "levels, noise and erased frames" },
	[FADING] = { "fading", "fading and diversity" },
	[VERDICT] = { "verdict", "limits and verdicts" },
	[POWER] = { "power", "power control" },
	[CELL] = { "cell", "a call in a cell, at level samples" },
	[SIGNALLING] = { "signalling", "in-band signalling" },
	[TDSO] = { "tdso", "the Test Data service" },
	[SCH] = { "sch", "supplemental channels" },
	[GSM] = { "gsm", "GSM circuits" },
	[BENCH] = { "bench", "clocks, seeds and labels" },
};

/* A topic holds from the named row of the option table up to the next row that is named here. */
static const struct {
	const char *first;
	int topic;
} stretches[] = {
	{ "substreams", GSM }, { "rc", CALL },	       { "ebnt", NOISE },
	{ "fading", FADING },  { "inject-ber", GSM },  { "erase", NOISE },
	{ "sch-rate", SCH },   { "traffic", TDSO },    { "max-fer", VERDICT },
	{ "phy", CALL },       { "antennas", FADING }, { "power-control", POWER },
	{ "level", CALL },     { "impair", CELL },     { "signalling", SIGNALLING },
	{ "clock", BENCH },
};

static const char *const common[] = { "peer",	"service", "rc",     "mode",	"link",
				      "frames", "ebnt",	   "fading", "max-fer", "phy",
				      "level",	"clock",   "seed",   "tag" };

const struct topic *topic_of(const char *option)
{
	struct option_help row;
	int topic = CALL;

	for (size_t i = 0; option_describe(i, &row); i++) {
		for (size_t k = 0; k < ARRAY_SIZE(stretches); k++) {
			if (strcmp(stretches[k].first, row.name) == 0) {
				topic = stretches[k].topic;
			}
		}
		if (strcmp(row.name, option) == 0) {
			break;
		}
	}
	return &topics[topic];
}

bool topic_is_common(const char *option)
{
	for (size_t i = 0; i < ARRAY_SIZE(common); i++) {
		if (strcmp(common[i], option) == 0) {
			return true;
		}
	}
	return false;
}

const char *topic_beginning_at(const char *command, const char *flag)
{
	static const struct {
		const char *command, *first, *subject;
	} headings[] = {
		{ "iq", "service", "the call" },     { "iq", "ebnt", "noise and fading" },
		{ "iq", "format", "the recording" }, { "iq", "frame-offset", "measure alone" },
		{ "iq", "sid", "cell alone" },	     { "iq", "output", "scan alone" },
	};

	for (size_t i = 0; i < ARRAY_SIZE(headings); i++) {
		if (strcmp(headings[i].command, command) == 0 &&
		    strcmp(headings[i].first, flag) == 0) {
			return headings[i].subject;
		}
	}
	return NULL;
}
