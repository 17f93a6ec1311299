#include "daemon/cli/text/fading_text.h"

#include <math.h>

#include "config/option_syntax.h"
#include "daemon/cli/text/table.h"
#include "engines/setup/levels.h"

/* Nothing for a value that is not finite. */
static void add_figure(struct phrase *phrase, const char *before, double value, const char *unit)
{
	if (isfinite(value)) {
		phrase_add(phrase, "%s%s %s", before, real_text(value).text, unit);
	}
}

static void print_lab_units(const struct run_options *options)
{
	const struct asked_levels *lab = &options->levels;
	struct phrase phrase = { "" };

	add_figure(&phrase, "Ec/Ior ", lab->ec_ior_db, "dB");
	add_figure(&phrase, ", SCH ", lab->sch_ec_ior_db, "dB");
	add_figure(&phrase, ", at Ior/Ioc ", lab->ior_ioc_db, "dB");
	add_figure(&phrase, ", which is Eb/Nt ", run_ebnt_db(options, LINK_FORWARD, CHANNEL_FCH),
		   "dB");
	if (isfinite(lab->sch_ec_ior_db)) {
		add_figure(&phrase, " and ", run_ebnt_db(options, LINK_FORWARD, CHANNEL_SCH0),
			   "dB");
	}
	print_field("Levels", "%s", phrase.text);
}

void print_fading(const struct run_options *options)
{
	const struct fading_options *fading = &options->fading;

	if (run_in_lab_units(options)) {
		print_lab_units(options);
	}
	if (fading->kind == FADING_NONE) {
		return;
	}
	const struct fading_profile profile = fading_options_profile(fading);
	struct phrase phrase = option_text(options, "fading");

	if (profile.count > 1) {
		phrase_add(&phrase, ", %zu paths", profile.count);
	}
	add_figure(&phrase, ", K factor ", fading->k_factor_db, "dB");
	if (profile.doppler_hz > 0 && option_in_effect(options, "carrier-mhz")) {
		phrase_add(&phrase, ", %.4g km/h at %g MHz",
			   profile.doppler_hz / fading_doppler_hz(1, fading->carrier_mhz),
			   fading->carrier_mhz);
	}
	if (profile.doppler_hz > 0) {
		phrase_add(&phrase, ", Doppler %.4g Hz", profile.doppler_hz);
	} else {
		phrase_add(&phrase, ", standing still");
	}
	print_field("Fading", "%s", phrase.text);
}

struct phrase brief_fading(const struct run_options *options)
{
	const struct fading_options *fading = &options->fading;
	struct phrase phrase = { "" };

	add_figure(&phrase, " Ec/Ior ", options->levels.ec_ior_db, "dB");
	if (fading->kind == FADING_NONE) {
		return phrase;
	}
	phrase_add(&phrase, " %s", option_text(options, "fading").text);
	if (fading_is_own(fading) && fading->by_doppler) {
		add_figure(&phrase, " ", fading->doppler_hz, "Hz");
	} else if (fading_is_own(fading)) {
		add_figure(&phrase, " ", fading->speed_kmh, "km/h");
	}
	add_figure(&phrase, " K ", fading->k_factor_db, "dB");
	return phrase;
}
