/* iq: a link's samples out to a file, and the frame error rate of such a file. */
#include "config/values.h"
#include "daemon/cli/commands/commands.h"
#include "daemon/cli/commands/iq_scan.h"
#include "daemon/cli/iq/iq.h"

static enum exit_status iq(const struct invocation *invocation)
{
	static const char *const actions[] = { "export", "measure", "cell", "scan", NULL };
	struct error error;
	int action;

	if (!parse_choice(invocation->words[0], actions, &action, &error)) {
		return complain(EXIT_USAGE, "iq: %s", error.text);
	}
	for (const struct flag *flag = iq_flags; flag->name; flag++) {
		if (flag_value(invocation, flag->name) &&
		    !iq_action_takes((enum iq_action)action, flag->name)) {
			return complain(EXIT_USAGE, "iq %s takes no --%s", actions[action],
					flag->name);
		}
	}
	return action == IQ_MEASURE ? iq_measure(invocation)
	       : action == IQ_SCAN  ? iq_scan(invocation)
	       : action == IQ_CELL  ? iq_cell(invocation)
				    : iq_export(invocation);
}

const struct command command_iq = {
	.name = "iq",
	.words = "ACTION FILE",
	.min_words = 2,
	.max_words = 2,
	.summary = "write, measure or scan a recording of samples",
	.details =
		"Works on IS-95 and cdma2000 recordings. FILE is a SigMF pair, NAME.wav, or - for\n"
		"a pipe. measure and scan also read NAME.sigmf, and raw files with --format.\n"
		"\n"
		"  export FILE    write FILE.sigmf-data and FILE.sigmf-meta, clean or impaired\n"
		"  cell FILE      write an idle cell's pilot, sync and paging channels in them\n"
		"  measure FILE   find the link in them, count its frames and store the result\n"
		"  scan FILE      tell the cells in any recording, their messages and levels\n"
		"\n"
		"measure takes the link from the metadata, and a flag wins over that. It stores\n"
		"to --db, or else through the daemon if there is one. cell takes no flag of a\n"
		"call, and scan only those of the recording, --sample-rate and --offset-hz.\n",
	.examples =
		"tbsc iq export clean --mode full --duration 1s --format ci16_le\n"
		"tbsc iq export weak --link reverse --ebnt 5 --offset-hz 800 --frames 100\n"
		"tbsc iq export radio --sample-rate 10MHz --offset-hz 2MHz --format ci8\n"
		"tbsc iq cell idle --sid 22 --pilot-pn 12 --duration 1s --format ci8\n"
		"tbsc iq scan dongle.bin --format cu8 --sample-rate 2.4MHz -o scan.html\n"
		"tbsc iq measure weak --db lab.db\n"
		"tbsc iq measure capture.sigmf-meta --esn 0x9f000307 --start-frame 2877943725\n",
	.flags = iq_flags,
	.run = iq,
};
