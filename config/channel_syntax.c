/* The types of the options for channels and for TDSO. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "config/option_types.h"

#define DIGITS "0123456789"
#define MAX_WORD 32

/* Takes the next word, without the spaces around it, and then its separator. False if none. */
static bool take_word(const char **text, const char *separators, char word[MAX_WORD])
{
	if (!*text) {
		return false;
	}
	const char *start = *text + strspn(*text, " ");
	size_t length = strcspn(start, separators);

	*text = start[length] ? start + length + 1 : NULL;
	while (length && start[length - 1] == ' ') {
		length--;
	}
	/* One that is too long is cut to something that no parser takes. */
	snprintf(word, MAX_WORD, length < MAX_WORD ? "%.*s" : "%.*s...",
		 (int)(length < MAX_WORD ? length : MAX_WORD - 4), start);
	return true;
}

static bool parse_channels(const struct option_row *row UNUSED, const char *text,
			   struct run_options *options, struct error *error)
{
	char word[MAX_WORD];
	int channel = CHANNEL_SCH0;

	options->channels = 0;
	if (same_name(text, "auto")) {
		return true;
	}
	while (take_word(&text, ",+", word)) {
		if (!parse_choice(same_name(word, "sch") ? "sch0" : word, channel_names, &channel,
				  error)) {
			return false;
		}
		options->channels |= CHANNEL_BIT(channel);
	}
	return true;
}

static json_t *write_channels(const struct option_row *row UNUSED,
			      const struct run_options *options)
{
	char text[MAX_WORD];
	int length = 0;

	for (enum channel_id channel = 0; channel < CHANNEL_COUNT; channel++) {
		if (options->channels & CHANNEL_BIT(channel)) {
			length += snprintf(text + length, sizeof(text) - (size_t)length, "%s%s",
					   length ? "," : "", channel_names[channel]);
		}
	}
	return json_stringn(text, (size_t)length);
}

/* One of `names`, which begin with numbers. The unit may be left out. */
static bool parse_listed(const char *text, const char *unit, const char *const *names,
			 unsigned *value, struct error *error)
{
	size_t digits = strspn(text, DIGITS);
	const char *rest = text + digits + strspn(text + digits, " ");
	bool is_number = digits && (!*rest || same_name(rest, unit));
	char word[MAX_WORD];
	int index;

	snprintf(word, sizeof(word), "%.*s%s", is_number ? (int)digits : MAX_WORD, text,
		 is_number ? names[0] + strspn(names[0], DIGITS) : "");
	if (!parse_choice(word, names, &index, error)) {
		return false;
	}
	*value = (unsigned)strtoul(names[index], NULL, 10);
	return true;
}

static bool parse_frame_ms(const struct option_row *row, const char *text,
			   struct run_options *options, struct error *error)
{
	return parse_listed(text, "ms", row->names, option_field(row, options), error);
}

const char *const sch_rate_names[] = { "1x", "2x", "4x", "8x", "16x", NULL };

static bool parse_rate(const char *text, unsigned *rate, struct error *error)
{
	return parse_listed(text, "x", sch_rate_names, rate, error) ||
	       fail(error,
		    "expected 1x, 2x, 4x, 8x or 16x, the rates that a multiplex option fills; "
		    "got \"%s\"",
		    SHOWN(text));
}

static bool parse_sch_rate(const struct option_row *row UNUSED, const char *text,
			   struct run_options *options, struct error *error)
{
	options->sch.rate = 0;
	return same_name(text, "auto") || parse_rate(text, &options->sch.rate, error);
}

static json_t *write_sch_rate(const struct option_row *row UNUSED,
			      const struct run_options *options)
{
	return json_sprintf("%ux", options->sch.rate);
}

static json_t *write_sch_mux(const struct option_row *row UNUSED, const struct run_options *options)
{
	return json_sprintf("0x%x", options->sch.mux);
}

static bool add_change(struct sch_options *sch, const char *text, struct error *error)
{
	int64_t earliest = sch->change_count ? sch->changes[sch->change_count - 1].segment + 1 : 1;
	struct sch_change change = { 0 };
	const char *rate = text;
	char frames_word[MAX_WORD];
	int64_t frames;

	take_word(&rate, ":", frames_word);
	if (!rate || !parse_integer(frames_word, 0, RUN_MAX_FRAMES, &frames, error) ||
	    frames % SEGMENT_FRAMES || frames / SEGMENT_FRAMES < earliest) {
		return fail(error,
			    "expected FRAMES:RATE with rising multiples of 512 frames, such as "
			    "1024:8x,2048:off; got \"%s\"",
			    SHOWN(text));
	}
	if (sch->change_count == MAX_SCH_CHANGES) {
		return fail(error, "a run can have %d changes", MAX_SCH_CHANGES);
	}
	if (!same_name(rate, "off") && !parse_rate(rate, &change.rate, error)) {
		return false;
	}
	change.segment = frames / SEGMENT_FRAMES;
	sch->changes[sch->change_count++] = change;
	return true;
}

static bool parse_sch_change(const struct option_row *row UNUSED, const char *text,
			     struct run_options *options, struct error *error)
{
	char word[MAX_WORD];

	options->sch.change_count = 0;
	if (same_name(text, "none")) {
		return true;
	}
	while (take_word(&text, ",", word)) {
		if (!add_change(&options->sch, word, error)) {
			return false;
		}
	}
	return true;
}

static json_t *write_sch_change(const struct option_row *row UNUSED,
				const struct run_options *options)
{
	char text[MAX_SCH_CHANGES * MAX_WORD];
	size_t length = 0;

	for (size_t i = 0; i < options->sch.change_count; i++) {
		const struct sch_change *change = &options->sch.changes[i];

		length += (size_t)snprintf(
			text + length, MAX_WORD, change->rate ? "%s%lld:%ux" : "%s%lld:off",
			i ? "," : "", (long long)change->segment * SEGMENT_FRAMES, change->rate);
	}
	return length ? json_string(text) : json_null();
}

static bool parse_pattern(const struct option_row *row UNUSED, const char *text,
			  struct run_options *options, struct error *error)
{
	struct tdso_test *test = &options->tdso.test;
	int64_t octet = 0;

	test->random_data = same_name(text, "random");
	if (!test->random_data && !parse_integer(text, 0, UINT8_MAX, &octet, error)) {
		return fail(error, "expected random, or an octet such as 0xff; got \"%s\"",
			    SHOWN(text));
	}
	test->pattern = (uint32_t)octet;
	return true;
}

static json_t *write_pattern(const struct option_row *row UNUSED, const struct run_options *options)
{
	const struct tdso_test *test = &options->tdso.test;

	return test->random_data ? json_string("random") : json_sprintf("0x%02x", test->pattern);
}

/* Two whole numbers up to the row's limit, with a colon between them. */
static bool parse_pair(const struct option_row *row, const char *text, struct run_options *options,
		       struct error *error)
{
	const bool percent = row->unit != NULL;
	const char *rest = text;

	options->tdso.duty = 0;
	options->tdso.test.random_activity = percent;
	for (size_t i = 0; i < 2; i++) {
		char word[MAX_WORD] = "";
		int64_t value;

		take_word(&rest, ":", word);

		char *sign = strchr(word, '%');

		if (percent && sign && !sign[1]) {
			*sign = 0;
		}
		if ((i && rest) || !parse_integer(word, 0, (int64_t)row->high, &value, error)) {
			return fail(error,
				    "expected %s, two whole numbers from 0 to %d; got \"%s\"",
				    row->help.argument, (int)row->high, SHOWN(text));
		}
		options->tdso.test.activity[i] = (uint32_t)value;
	}
	return true;
}

static json_t *write_pair(const struct option_row *row UNUSED, const struct run_options *options)
{
	return json_sprintf("%u:%u", options->tdso.test.activity[0],
			    options->tdso.test.activity[1]);
}

static bool parse_duty(const struct option_row *row UNUSED, const char *text,
		       struct run_options *options, struct error *error)
{
	options->tdso.test.random_activity = true;
	return parse_probability(text, &options->tdso.duty, error) &&
	       ((options->tdso.duty > 0 && options->tdso.duty < 1) ||
		fail(error,
		     "random activity needs some frames on and some off; use on-off for \"%s\"",
		     SHOWN(text)));
}

static bool parse_plcm(const struct option_row *row, const char *text, struct run_options *options,
		       struct error *error)
{
	int64_t plcm = 0;
	const bool none = option_is_word(row, text);
	const bool ok = none || parse_integer(text, 0, (int64_t)PLCM_LAST, &plcm, error);

	options->mask = none ? 0 : MASK_OF_PLCM((uint64_t)plcm);
	return ok;
}

static json_t *write_plcm(const struct option_row *row UNUSED, const struct run_options *options)
{
	return options->mask
		       ? json_sprintf("0x%llx", (unsigned long long)(options->mask & PLCM_LAST))
		       : json_null();
}

const struct option_type plcm_type = { parse_plcm, write_plcm };
const struct option_type channels_type = { parse_channels, write_channels };
const struct option_type frame_ms_type = { parse_frame_ms, option_write_whole };
const struct option_type sch_rate_type = { parse_sch_rate, write_sch_rate };
const struct option_type sch_mux_type = { option_parse_whole, write_sch_mux };
const struct option_type sch_change_type = { parse_sch_change, write_sch_change };
const struct option_type pattern_type = { parse_pattern, write_pattern };
const struct option_type pair_type = { parse_pair, write_pair };
const struct option_type duty_type = { parse_duty, NULL };
