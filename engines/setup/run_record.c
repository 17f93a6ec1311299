#include "engines/setup/run_record.h"

#include <stdlib.h>
#include <string.h>

void run_record_copy(struct run_record *to, const struct run_record *from)
{
	*to = *from;
	run_report_copy(&to->report, &from->report);
	to->storage_error = copy_text(from->storage_error);
}

void run_record_release(struct run_record *run)
{
	run_report_release(&run->report);
	free(run->storage_error);
	run->storage_error = NULL;
}

const char *tested_sentence(const char *peer, enum peer_interface interface, bool measures_forward,
			    bool has_radio)
{
	if (peer_is_recording(peer)) {
		return "The recorded signal was tested, with tbsc as its receiver; no mobile's "
		       "receiver was.";
	}
	if (peer && strcmp(peer, "local") == 0) {
		return "No real mobile was tested: tbsc simulated both ends of the call.";
	}
	if (interface == INTERFACE_SAMPLES) {
		return "The mobile's modem, signalling and service option were tested; tbsc "
		       "simulated the cell and any noise or fading that was set.";
	}
	if (!has_radio) {
		return "The mobile's signalling and service option were tested, but not its "
		       "decoder "
		       "or modem: there was no radio channel.";
	}
	if (interface == INTERFACE_SYMBOLS && measures_forward) {
		return "The mobile's decoder, signalling and service option were tested; tbsc "
		       "simulated its demodulator and the radio channel.";
	}
	return "The mobile's signalling and service option were tested; tbsc simulated its "
	       "decoder, its modem and the radio channel, so the error rates are not the mobile's "
	       "own.";
}

const char *run_tested(const struct run_record *run)
{
	const struct run_options *options = &run->options;

	return tested_sentence(run->report.peer, options->interface,
			       run_measures(options, LINK_FORWARD), options->phy != PHY_IDEAL);
}

const struct result_row *run_row(const struct run_record *run, enum link_id link,
				 enum channel_id channel, enum row_rate rate)
{
	return run ? snapshot_row(run->report.snapshot, link, channel, rate) : NULL;
}
