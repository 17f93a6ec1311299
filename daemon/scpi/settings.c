#include "daemon/scpi/settings.h"

#include <math.h>
#include <stdio.h>
#include <string.h>
#include <strings.h>

#include "config/option_syntax.h"
#include "config/values.h"

/* kT at 290 K in 1.2288 MHz. */
#define THERMAL_NOISE_DBM (-113.1)
#define MAX_IOR_IOC_DB 60

enum { MODE_IS_CALL, MODE_IS_OFF };
enum { SO2, SO9, SO55, SOFS32, SOS32 };

#define SWITCH(on, its_scope)                                                                      \
	{                                                                                          \
		FORM_SWITCH, .high = 1, .preset = { on, on, on }, .scope = (its_scope)             \
	}
#define SHARE                                                                                      \
	{                                                                                          \
		FORM_REAL, .words = "DB", -35, 0, .preset = { -15.6 }                              \
	}

static const char rate_set_2[] = "BPS14400|BPS28800|BPS57600|BPS115200|BPS230400";

static const struct form {
	enum { FORM_REAL, FORM_WHOLE, FORM_SWITCH, FORM_CHOICE } kind;
	enum { FOR_ALL, FOR_RC, FOR_KEYWORD } scope;
	const char *words; /* its unit, or its keywords */
	double low, high;
	double preset[RC_CHOICES];
} forms[SETTING_COUNT] = {
	[SET_MODE] = { FORM_CHOICE, .words = "CALL|OFF|D2KTest" },
	[SET_SYSTEM] = { FORM_CHOICE, .words = "DIGital2000|DIGital95" },
	[SET_RC] = { FORM_CHOICE, .words = "F1R1|F2R2|F3R3|F4R3|F5R4", .preset = { 2 } },
	[SET_OPTION] = { FORM_CHOICE,
			 .words = "SO2|SO9|SO55|SOFS32|SOS32|SO1|SO3|SO6|SO14|SO17|SO33|SOFS33|"
				  "SOS33|SO68|"
				  "SO32768",
			 .preset = { SO2, SO9, SO55, SO55, SO55 }, .scope = FOR_RC },
	[SET_POWER] = { FORM_REAL, .words = "DBM", -170, 35, .preset = { -55 } },
	[SET_POWER_ON] = SWITCH(1, FOR_ALL),
	[SET_NOISE] = { FORM_REAL, .words = "DBM", -170, 35, .preset = { -54 } },
	[SET_NOISE_ON] = SWITCH(0, FOR_ALL),
	[SET_FCH] = SHARE,
	[SET_FCH_ON] = SWITCH(1, FOR_ALL),
	[SET_TRAFFIC] = SHARE,
	[SET_TRAFFIC_ON] = SWITCH(1, FOR_ALL),
	[SET_SCH] = SHARE,
	[SET_SCH_ON] = SWITCH(1, FOR_ALL),
	[SET_COMMON] = { FORM_REAL, .words = "DB", -30, 0, { -7, -16, -12 }, .scope = FOR_KEYWORD },
	[SET_COMMON_ON] = SWITCH(1, FOR_KEYWORD),
	[SET_RATE] = { FORM_CHOICE, .words = "FULL|HALF|QUARter|EIGHth" },
	[SET_SCH_RATE] = { FORM_CHOICE, .words = "BPS9600|BPS19200|BPS38400|BPS76800|BPS153600",
			   .scope = FOR_RC },
	[SET_ENCODER] = { FORM_CHOICE, .words = "CONVolution|TURBo" },
	[SET_CFER_COUNT] = { FORM_WHOLE, .words = "", 1, 10000000, .preset = { 10000 } },
	[SET_TFER_COUNT] = { FORM_WHOLE, .words = "", 512, 999936, .preset = { 512 } },
	[SET_CONTINUOUS] = SWITCH(0, FOR_KEYWORD),
	[SET_CONFIDENCE] = { FORM_REAL,
			     .words = "PCT",
			     80,
			     99.99,
			     { 95, 95 },
			     .scope = FOR_KEYWORD },
	[SET_CONFIDENCE_ON] = SWITCH(1, FOR_KEYWORD),
	[SET_REQUIREMENT] = { FORM_REAL, .words = "PCT", 0.1, 15, { 1, 1 }, .scope = FOR_KEYWORD },
	[SET_TIMEOUT] = { FORM_REAL,
			  .words = "S",
			  0.1,
			  266667,
			  { 200, 200 },
			  .scope = FOR_KEYWORD },
	[SET_TIMEOUT_ON] = SWITCH(0, FOR_KEYWORD),
	[SET_ARM_TIMEOUT] = { FORM_REAL, .words = "S", 0, 100, .preset = { 10 } },
	[SET_EVENT_MASK] = { FORM_WHOLE, .words = "", 0, .high = 255 },
	[SET_SERVICE_MASK] = { FORM_WHOLE, .words = "", 0, .high = 255 },
};

void settings_preset(struct settings *settings)
{
	for (enum setting setting = 0; setting < SET_EVENT_MASK; setting++) {
		memcpy(settings->values[setting], forms[setting].preset, sizeof(forms->preset));
	}
	json_decref(settings->options);
	settings->options = json_object();
}

static int choice_of(const struct settings *settings, enum setting setting, int place)
{
	return (int)settings->values[setting][place];
}

int settings_place(const struct settings *settings, enum setting setting,
		   const struct scpi_match *match)
{
	if (forms[setting].scope != FOR_RC) {
		return forms[setting].scope == FOR_KEYWORD ? match->choice : 0;
	}
	if (match->suffix < 0) {
		return choice_of(settings, SET_RC, 0);
	}
	return match->suffix <= RC_CHOICES ? match->suffix - 1 : -1;
}

static const char *keywords_of(enum setting setting, int place)
{
	return setting == SET_SCH_RATE && place == RC_CHOICES - 1 ? rate_set_2
								  : forms[setting].words;
}

static enum scpi_error read_word(enum setting setting, int place, const char *word, double *number)
{
	const struct form *form = &forms[setting];
	const bool is_number = form->kind == FORM_REAL || form->kind == FORM_WHOLE;
	const char *keywords = form->kind == FORM_SWITCH ? "OFF|ON" : keywords_of(setting, place);
	const int choice = scpi_choose(is_number ? "MINimum|MAXimum|DEFault" : keywords, word);

	if (choice < 0) {
		return is_number ? SCPI_DATA_TYPE : SCPI_ILLEGAL_VALUE;
	}
	*number = is_number ? (double[]){ form->low, form->high, form->preset[place] }[choice]
			    : choice;
	return SCPI_OK;
}

enum scpi_error settings_set(struct settings *settings, enum setting setting, int place,
			     const struct scpi_value *value)
{
	const struct form *form = &forms[setting];
	const double number = form->kind == FORM_REAL ? value->number : round(value->number);

	if (value->kind == SCPI_WORD) {
		return read_word(setting, place, value->text, &settings->values[setting][place]);
	}
	if (value->kind == SCPI_STRING || form->kind == FORM_CHOICE) {
		return SCPI_DATA_TYPE;
	}
	if (*value->text && (!form->words || strcasecmp(value->text, form->words) != 0)) {
		return SCPI_INVALID_UNIT;
	}
	if (number < form->low || number > form->high) {
		return SCPI_OUT_OF_RANGE;
	}
	settings->values[setting][place] = number;
	return SCPI_OK;
}

void settings_get(const struct settings *settings, enum setting setting, int place,
		  struct buffer *reply)
{
	const int choice = choice_of(settings, setting, place);
	char name[SCPI_WORD_SIZE];

	if (forms[setting].kind == FORM_REAL) {
		scpi_put_real(reply, settings->values[setting][place]);
	} else if (forms[setting].kind == FORM_CHOICE) {
		scpi_put(reply, "%s", scpi_short_form(keywords_of(setting, place), choice, name));
	} else {
		scpi_put(reply, forms[setting].kind == FORM_WHOLE ? "%+d" : "%d", choice);
	}
}

void setting_describe(enum setting setting, struct buffer *text)
{
	const struct form *form = &forms[setting];
	char name[SCPI_WORD_SIZE];

	if (form->kind == FORM_CHOICE) {
		scpi_put(text, "%s (%s)", form->words,
			 scpi_short_form(form->words,
					 (int)form->preset[form->scope == FOR_RC ? 2 : 0], name));
	} else if (form->kind == FORM_SWITCH) {
		scpi_put(text, "ON|OFF (%s)", form->preset[0] != 0 ? "ON" : "OFF");
	} else {
		scpi_put(text, "%.8g to %.8g%s%s (%g", form->low, form->high,
			 *form->words ? " " : "", form->words, form->preset[0]);
		for (int i = 1; setting == SET_COMMON && i < 3; i++) {
			scpi_put(text, ", %g", form->preset[i]);
		}
		scpi_put(text, ")");
	}
}

enum scpi_error settings_set_option(struct settings *settings, const struct scpi_value *values,
				    struct error *error)
{
	/* Under these, a command would be read back and have no effect. */
	static const char *const commanded[] = {
		"rc",		"sch-rate",    "sch-coding",	"ec-ior", "sch-ec-ior",
		"ior-ioc",	"frames",      "max-fer",	"max",	  "confidence",
		"pilot-ec-ior", "sync-ec-ior", "paging-ec-ior",
	};
	const char *text = values[1].text;
	char number[REAL_TEXT_SIZE];

	for (size_t i = 0; i < ARRAY_SIZE(commanded); i++) {
		if (same_name(values[0].text, commanded[i])) {
			fail(error, "%s follows from the other commands", commanded[i]);
			return SCPI_ILLEGAL_VALUE;
		}
	}
	if (values[1].kind == SCPI_NUMBER && *text) {
		return SCPI_INVALID_UNIT;
	}
	if (values[1].kind == SCPI_NUMBER) {
		snprintf(number, sizeof(number), "%.16g", values[1].number);
		text = number;
	}
	return option_set(settings->options, values[0].text, *text ? text : NULL, error)
		       ? SCPI_OK
		       : SCPI_ILLEGAL_VALUE;
}

bool settings_have_cell(const struct settings *settings)
{
	return choice_of(settings, SET_MODE, 0) == MODE_IS_CALL &&
	       choice_of(settings, SET_POWER_ON, 0) && choice_of(settings, SET_COMMON_ON, 0);
}

int64_t settings_frames(const struct settings *settings, enum measurement which)
{
	return choice_of(settings, which == CFER ? SET_CFER_COUNT : SET_TFER_COUNT, 0);
}

static int option_of(const struct settings *settings)
{
	return choice_of(settings, SET_OPTION, choice_of(settings, SET_RC, 0));
}

/*
 * What a call does not use is null, so that the daemon's defaults do not put it in. Power control
 * would move the levels that the script has set.
 */
static json_t *own_call_options(const struct settings *settings, struct error *error)
{
	static const char *const rcs[] = { "1", "2", "3", "4/3", "5/4" };
	static const char *const modes[] = { "full", "half", "quarter", "eighth" };
	static const char *const sch_rates[] = { "1x", "2x", "4x", "8x", "16x" };
	const int option = option_of(settings);
	const int rc =
		choice_of(settings, SET_SYSTEM, 0) ? option == SO9 : choice_of(settings, SET_RC, 0);
	const int sch_rate = choice_of(settings, SET_SCH_RATE, rc);
	char name[SCPI_WORD_SIZE];

	if (!settings_have_cell(settings)) {
		fail(error, "a call needs the operating mode CALL, with the cell and its pilot on");
		return NULL;
	}
	if (option > SOS32) {
		fail(error, "tbsc has no service option %s",
		     scpi_short_form(forms[SET_OPTION].words, option, name));
		return NULL;
	}
	json_t *layer = json_pack("{ss ss ss sn sn sn sn sn sn}", "bearer", "cdma", "rc", rcs[rc],
				  "link", "forward", "mode", "channels", "sch-link", "sch-rate",
				  "sch-coding", "power-control");

	json_object_update_new(
		layer,
		option <= SO55
			? json_pack("{ss ss}", "service", "loopback", "mode",
				    modes[choice_of(settings, SET_RATE, 0)])
			: json_pack("{ss ss ss ss ss}", "service", "tdso", "channels", "fch,sch0",
				    "sch-link", option == SOFS32 ? "forward" : "both", "sch-rate",
				    sch_rates[sch_rate], "sch-coding",
				    sch_rate && choice_of(settings, SET_ENCODER, 0) ? "turbo"
										    : "conv"));
	return layer;
}

static json_t *with_user_options(const struct settings *settings, json_t *own)
{
	json_t *layer = own ? json_deep_copy(settings->options) : NULL;

	json_object_update_missing_new(layer, own);
	return layer;
}

json_t *settings_call_options(const struct settings *settings, struct error *error)
{
	return with_user_options(settings, own_call_options(settings, error));
}

static void put_number(json_t *layer, const char *name, bool is_used, double value,
		       const char *unit)
{
	json_object_set_new(layer, name,
			    is_used ? json_sprintf("%.6g%s", value, unit) : json_null());
}

/* The mobile's own noise adds to the instrument's. */
static double ior_ioc_db(const struct settings *settings, double noise_figure_db)
{
	const double noise_mw =
		pow(10, (THERMAL_NOISE_DBM + noise_figure_db) / 10) +
		settings->values[SET_NOISE_ON][0] * pow(10, settings->values[SET_NOISE][0] / 10);

	return MIN(round(1000 * (settings->values[SET_POWER][0] - 10 * log10(noise_mw))) / 1000,
		   MAX_IOR_IOC_DB);
}

static void put_tag(json_t *layer, const char *name, double value)
{
	struct error ignored; /* a script's own tags may have left no room */
	char text[48];

	snprintf(text, sizeof(text), "%s=%g", name, value);
	option_set(layer, "tag", text, &ignored);
}

json_t *settings_run_options(const struct settings *settings, enum measurement which,
			     double noise_figure_db, bool on_air, struct error *error)
{
	static const char *const shares[] = { "pilot-ec-ior", "sync-ec-ior", "paging-ec-ior" };
	const double(*values)[RC_CHOICES] = settings->values;
	const enum setting traffic = choice_of(settings, SET_SYSTEM, 0) ? SET_TRAFFIC : SET_FCH;
	const bool judges = choice_of(settings, SET_CONFIDENCE_ON, (int)which);

	if ((which == CFER) != (option_of(settings) <= SO55)) {
		fail(error, "CFERror needs a loopback service option, and TFERror SOFS32 or SOS32");
		return NULL;
	}
	if (!choice_of(settings, traffic + 1, 0) ||
	    (which == TFER && !choice_of(settings, SET_SCH_ON, 0))) {
		fail(error, "a traffic channel is switched off");
		return NULL;
	}
	json_t *layer = own_call_options(settings, error);

	if (!layer) {
		return NULL;
	}
	put_number(layer, "ec-ior", true, values[traffic][0], "");
	put_number(layer, "sch-ec-ior", which == TFER, values[SET_SCH][0], "");
	put_number(layer, "ior-ioc", true, ior_ioc_db(settings, noise_figure_db), "");
	for (int i = 0; on_air && i < (int)ARRAY_SIZE(shares); i++) {
		put_number(layer, shares[i], true,
			   choice_of(settings, SET_COMMON_ON, i) ? values[SET_COMMON][i]
								 : forms[SET_COMMON].low,
			   "");
	}
	json_object_set_new(layer, "frames", json_integer(settings_frames(settings, which)));
	/* A limit on the FER of all channels would judge the FCH beside the SCH. */
	put_number(layer, "max-fer", judges && which == CFER, values[SET_REQUIREMENT][CFER], "%");
	json_object_set_new(layer, "max",
			    judges && which == TFER
				    ? json_sprintf("sch0.fer=%.6g%%", values[SET_REQUIREMENT][TFER])
				    : json_null());
	put_number(layer, "confidence", judges, values[SET_CONFIDENCE][which], "%");
	layer = with_user_options(settings, layer);
	put_tag(layer, "ior-dbm", values[SET_POWER][0]);
	if (choice_of(settings, SET_NOISE_ON, 0)) {
		put_tag(layer, "awgn-dbm", values[SET_NOISE][0]);
	}
	return layer;
}
