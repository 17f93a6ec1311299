/* tbsc-peer, the mobile emulator. */
#include <signal.h>
#include <stdio.h>
#include <string.h>

#include "config/cell_config.h"
#include "config/key_file.h"
#include "config/values.h"
#include "daemon/common/log.h"
#include "daemon/common/program.h"
#include "daemon/common/soapy_radio.h"
#include "daemon/common/system.h"
#include "daemon/common/zmq_radio.h"
#include "daemon/peer/on_air.h"
#include "daemon/peer/uplink.h"
#include "daemon/peer/wishes.h"
#include "engines/phy/is95/format.h"
#include "engines/service/mso.h"
#include "engines/setup/options.h"

#define MAX_COUNT 65536
/* The flags from this one on are keys of soapy_config_set(). */
#define SOAPY_FLAG 0x100

static const char help[] =
	"usage: tbsc-peer [--bsc HOST:PORT] [--esn ESN] [--count N] [--level LEVEL]\n"
	"                 [--rc RC] [--idle-copy] [--propose TEST] [--retrieve]\n"
	"                 [--fault KIND]\n"
	"       tbsc-peer --level samples [--rx ENDPOINT] [--tx ENDPOINT] [--revision N]\n"
	"                 [--dial] [--a-keys FILE] ...\n"
	"\n"
	"Emulates mobiles that answer tbscd's test calls. It waits for the\n"
	"daemon, registers again if that restarts, and runs until SIGTERM. At level\n"
	"samples they are whole mobile stations, which find a cell in its samples.\n"
	"\n"
	"  --bsc HOST:PORT  where the daemon listens (127.0.0.1:5454)\n"
	"  --esn ESN        the first mobile's electronic serial number (0x9f000307)\n"
	"  --count N        how many mobiles, with consecutive ESNs: 1 to 65536 (1)\n"
	"  --level LEVEL    decoded frames (default), noisy symbols, or samples\n"
	"  --rx ENDPOINT    samples: the cell's tx, to connect to (" CELL_DEFAULT_FORWARD ")\n"
	"  --tx ENDPOINT    samples: the cell's rx, to listen on (" CELL_DEFAULT_REVERSE ")\n"
	"  --revision N     samples: the mobiles' protocol revision, 1 to 6 (6)\n"
	"  --dial           samples: originate whenever idle, for run --origin mobile\n"
	"  --a-keys FILE    samples: lines of an ESN and its A-key (else the A-key is 0)\n"
	"  --radio KIND     samples: zmq (default), or soapy with the last group of flags\n"
	"  --rc RC          the radio configuration that they prefer (at samples, 3)\n"
	"  --idle-copy      TDSO: an off frame uses up octets of the buffer too\n"
	"  --propose TEST   TDSO: propose this test in every call, as run options:\n"
	"                   pattern, buffer-frames, on-off, markov, duty and burst;\n"
	"                   with sch-rate, ask for a reverse SCH of that rate\n"
	"  --retrieve       TDSO: fetch the base station's counters, and log them\n"
	"  --fault KIND     plant a bug in its mobiles; --fault list names the kinds\n"
	"  -h, --help       show this text\n"
	"  --version        show the release\n"
	"\n"
	"  --device ARGS        the software radio, such as driver=uhd; required\n"
	"  --channel N          the cell's channel; required\n"
	"  --band-class N       0 (default) or 1\n"
	"  --sample-rate HZ     what the radio runs at (4.9152M)\n"
	"  --tx-gain DB         the gain for sending (the lowest)\n"
	"  --rx-gain DB         the gain for receiving (the lowest)\n"
	"  --tx-antenna NAME    the port that sends\n"
	"  --rx-antenna NAME    the port that receives\n"
	"  --delay SAMPLES      the radio's own, from sending to receiving (0)\n"
	"  --lead MS            how far it sends ahead, 3.75 to 15 (5)\n"
	"  --spectrum KIND      normal (default) or inverted\n"
	"  --tx-full-scale DBM  the power that a full-scale tone is sent with\n"
	"  --rx-full-scale DBM  the power that is received as a full-scale tone\n"
	"\n"
	"Examples:\n"
	"  tbsc-peer --bsc 127.0.0.1:5454 --esn 0x9f000307\n"
	"  tbsc-peer --bsc '[::1]:5454' --esn 0x10000000 --count 2000\n"
	"  tbsc-peer --propose pattern=0x55,on-off=3:2\n"
	"  tbsc-peer --level samples --rx tcp://127.0.0.1:2000 --tx tcp://127.0.0.1:2001\n"
	"\n"
	"Exit status: 0 after a clean stop, 1 if the name service is down or --tx is in\n"
	"use, 2 for bad usage, 3 if the daemon turned it away or another peer took over\n"
	"all of its ESNs.\n";

struct settings {
	const char *daemon;
	struct address_list addresses;
	enum address_result lookup;
	uint32_t esn;
	int64_t count;
	int interface;
	struct end_settings mobile;
	struct tdso_test proposal;
	const struct fault *fault;
	struct address rx, tx;
	int64_t revision;
	bool dial;
	struct a_keys a_keys;
	/* The last flag that is only for level samples, and only for the others; or NULL. */
	const char *air_flag, *udp_flag;
	int radio;		    /* enum radio_kind */
	const char *radio_flags[2]; /* the last that is only for each kind, or NULL */
	struct soapy_config soapy;
	int64_t band_class, channel; /* -1 for no channel */
	struct band_channel band;
};

static enum exit_status list_faults(void)
{
	const struct fault *fault;

	for (size_t i = 0; (fault = fault_at(i)); i++) {
		printf("%-11s %s\n", fault->name, fault->text);
	}
	return fflush(stdout) == 0 ? EXIT_OK : EXIT_TROUBLE;
}

static bool read_flag(struct settings *settings, int flag, char *value, struct error *error)
{
	switch (flag) {
	case 'b':
		settings->daemon = value;
		settings->lookup =
			address_look_up(&settings->addresses, value, ADDRESS_DEFAULT_PORT, error);
		return settings->lookup == ADDRESS_OK;
	case 'r':
		settings->lookup = endpoint_parse(&settings->rx, value, error);
		return settings->lookup == ADDRESS_OK &&
		       endpoint_check_remote(&settings->rx, error);
	case 't':
		settings->lookup = endpoint_parse(&settings->tx, value, error);
		return settings->lookup == ADDRESS_OK;
	case 'v':
		return parse_integer(value, P_REV_OLDEST, P_REV_CDMA2000, &settings->revision,
				     error);
	case 'R':
		return parse_choice(value, radio_kinds, &settings->radio, error);
	case 'B':
		return parse_integer(value, 0, 31, &settings->band_class, error);
	case 'C':
		return parse_integer(value, 0, 2047, &settings->channel, error);
	case 'd':
		settings->dial = true;
		return true;
	case 'a':
		return key_file_read(value, &settings->a_keys, error);
	case 'e':
		return parse_esn(value, &settings->esn, error);
	case 'c':
		return parse_integer(value, 1, MAX_COUNT, &settings->count, error);
	case 'i':
		settings->mobile.idle_copy = true;
		return true;
	case 'f':
		settings->fault = fault_find(value, error);
		return settings->fault;
	case 'g':
		settings->mobile.on_counters = log_counters;
		return true;
	case 'P':
		return read_preference(&settings->mobile, value, error);
	case 'p':
		return read_proposal(&settings->mobile, &settings->proposal, value, error);
	default:
		return parse_choice(value,
				    (const char *const[]){ interface_names[INTERFACE_FRAMES],
							   interface_names[INTERFACE_SYMBOLS],
							   interface_names[INTERFACE_SAMPLES],
							   NULL },
				    &settings->interface, error);
	}
}

static struct radio *open_radio(const struct settings *settings, struct error *error)
{
	const struct band_channel *band = &settings->band;
	char texts[2][ENDPOINT_TEXT_SIZE];
	struct address tx = settings->tx;
	struct radio *radio;

	if (settings->radio == RADIO_SOAPY) {
		radio = soapy_radio_open(&settings->soapy, band, LINK_REVERSE, error);
		snprintf(texts[0], sizeof(texts[0]), "%.2f MHz", band->forward_hz / 1e6);
		snprintf(texts[1], sizeof(texts[1]), "%.2f MHz", band->reverse_hz / 1e6);
	} else {
		radio = zmq_radio_open(&tx, &settings->rx, NULL, 0, error);
		endpoint_format(&settings->rx, texts[0]);
		endpoint_format(&tx, texts[1]);
	}
	if (radio) {
		log_line(LOG_NOTICE, "receives from %s, and sends on %s", texts[0], texts[1]);
	}
	return radio;
}

static enum exit_status emulate_on_air(const struct settings *settings)
{
	struct ms_settings mobile = { .esn = settings->esn,
				      .revision = (unsigned)settings->revision,
				      .redial = settings->dial ? mso_option.number : 0,
				      .a_keys = &settings->a_keys,
				      .end = settings->mobile,
				      .fault = settings->fault };
	struct error error;

	on_air_catch_signals();

	struct radio *radio = open_radio(settings, &error);

	if (!radio) {
		log_line(LOG_ERR, "%s: %s", settings->radio == RADIO_SOAPY ? "--device" : "--tx",
			 error.text);
		return EXIT_FAILED;
	}
	if (settings->radio == RADIO_SOAPY) {
		mobile.carrier_ratio = settings->band.reverse_hz / settings->band.forward_hz;
	}
	on_air_emulate(mobile, (size_t)settings->count, radio);
	return EXIT_OK;
}

static enum exit_status emulate_over_udp(const struct settings *settings)
{
	struct event_base *loop = system_event_loop();
	struct stop_signals signals = stop_signals_catch(loop);
	struct fleet *fleet = fleet_new(settings->esn, (size_t)settings->count,
					(uint32_t)settings->interface, &settings->mobile);

	fleet_plant(fleet, settings->fault);

	struct uplink *uplink = uplink_open(loop, settings->daemon, &settings->addresses, fleet);

	event_base_dispatch(loop);

	bool clean = uplink_close(uplink);

	fleet_free(fleet);
	stop_signals_hold();
	stop_signals_release(&signals);
	event_base_free(loop);
	return clean ? EXIT_OK : EXIT_TROUBLE;
}

static bool check_radio(struct settings *settings, struct error *error)
{
	const int other = settings->radio == RADIO_ZMQ ? RADIO_SOAPY : RADIO_ZMQ;

	if (settings->radio_flags[other]) {
		return fail(error, "--%s needs --radio %s", settings->radio_flags[other],
			    radio_kinds[other]);
	}
	if (settings->radio == RADIO_ZMQ) {
		return !address_equal(&settings->rx, &settings->tx) ||
		       fail(error, "--rx and --tx are the same, so it would hear only itself");
	}
	if (settings->channel < 0) {
		return fail(error, "--radio soapy sends only with --device and --channel");
	}
	return soapy_config_check(&settings->soapy, error) &&
	       band_channel_find((unsigned)settings->band_class, (unsigned)settings->channel,
				 &settings->band, error);
}

static void note_flag(struct settings *settings, const struct option *given)
{
	const bool soapy = given->val >= SOAPY_FLAG || strchr("BC", given->val);

	if (soapy || strchr("rt", given->val)) {
		settings->radio_flags[soapy ? RADIO_SOAPY : RADIO_ZMQ] = given->name;
	}
	settings->air_flag =
		soapy || strchr("rtvdRa", given->val) ? given->name : settings->air_flag;
	settings->udp_flag = given->val == 'b' ? given->name : settings->udp_flag;
}

static bool check_together(struct settings *settings, struct error *error)
{
	if (settings->esn + settings->count - 1 > UINT32_MAX) {
		return fail(error, "--count: the ESNs would pass 0xffffffff");
	}
	if (settings->interface != INTERFACE_SAMPLES) {
		return !settings->air_flag ||
		       fail(error, "--%s needs --level samples", settings->air_flag);
	}
	if (settings->udp_flag) {
		return fail(error, "--%s: at level samples a mobile has only --rx and --tx",
			    settings->udp_flag);
	}
	if (settings->mobile.rc_preference[LINK_FORWARD] > IS95_MAX_FORWARD_RC) {
		return fail(error, "--rc: at level samples a mobile has RC1 to RC5");
	}
	if (!check_radio(settings, error)) {
		return false;
	}
	return settings->count <= CELL_MAX_MOBILES ||
	       fail(error, "--count: a cell takes at most %d mobiles", CELL_MAX_MOBILES);
}

int main(int argc, char **argv)
{
	static const struct option flags[] = {
		{ "bsc", required_argument, NULL, 'b' },
		{ "esn", required_argument, NULL, 'e' },
		{ "count", required_argument, NULL, 'c' },
		{ "level", required_argument, NULL, 'l' },
		{ "rx", required_argument, NULL, 'r' },
		{ "tx", required_argument, NULL, 't' },
		{ "revision", required_argument, NULL, 'v' },
		{ "dial", no_argument, NULL, 'd' },
		{ "a-keys", required_argument, NULL, 'a' },
		{ "radio", required_argument, NULL, 'R' },
		{ "band-class", required_argument, NULL, 'B' },
		{ "channel", required_argument, NULL, 'C' },
		{ "device", required_argument, NULL, SOAPY_FLAG },
		{ "sample-rate", required_argument, NULL, SOAPY_FLAG + 1 },
		{ "tx-gain", required_argument, NULL, SOAPY_FLAG + 2 },
		{ "rx-gain", required_argument, NULL, SOAPY_FLAG + 3 },
		{ "tx-antenna", required_argument, NULL, SOAPY_FLAG + 4 },
		{ "rx-antenna", required_argument, NULL, SOAPY_FLAG + 5 },
		{ "delay", required_argument, NULL, SOAPY_FLAG + 6 },
		{ "lead", required_argument, NULL, SOAPY_FLAG + 7 },
		{ "spectrum", required_argument, NULL, SOAPY_FLAG + 8 },
		{ "tx-full-scale", required_argument, NULL, SOAPY_FLAG + 9 },
		{ "rx-full-scale", required_argument, NULL, SOAPY_FLAG + 10 },
		{ "idle-copy", no_argument, NULL, 'i' },
		{ "propose", required_argument, NULL, 'p' },
		{ "retrieve", no_argument, NULL, 'g' },
		{ "rc", required_argument, NULL, 'P' },
		{ "fault", required_argument, NULL, 'f' },
		{ "help", no_argument, NULL, 'h' },
		{ "version", no_argument, NULL, 'V' },
		{ 0 },
	};
	struct settings settings = {
		.daemon = "127.0.0.1:5454", .esn = RUN_DEFAULT_ESN, .count = 1, .channel = -1
	};
	struct error error;

	program_guard_streams();
	soapy_config_init(&settings.soapy);
	address_look_up(&settings.addresses, settings.daemon, ADDRESS_DEFAULT_PORT, &error);
	endpoint_parse(&settings.rx, CELL_DEFAULT_FORWARD, &error);
	endpoint_parse(&settings.tx, CELL_DEFAULT_REVERSE, &error);
	for (int flag; (flag = program_next_flag(argc, argv, "h", flags, help)) != -1;) {
		const struct option *given = flags;

		while (given->val != flag) {
			given++;
		}
		if (flag == 'f' && strcasecmp(optarg, "list") == 0) {
			return (int)list_faults();
		}
		note_flag(&settings, given);
		if (flag >= SOAPY_FLAG
			    ? !soapy_config_set(&settings.soapy, given->name, optarg, &error)
			    : !read_flag(&settings, flag, optarg, &error)) {
			program_refuse("--%s: %s", given->name, error.text);
			/* The one status after which its unit starts it again. */
			return settings.lookup == ADDRESS_TRY_AGAIN ? EXIT_FAILED : EXIT_USAGE;
		}
	}
	if (!check_together(&settings, &error)) {
		return program_refuse("%s", error.text);
	}
	signal(SIGPIPE, SIG_IGN);
	log_start("tbsc-peer");
	if (settings.fault) {
		log_line(LOG_WARNING, "fault %s: it %s", settings.fault->name,
			 settings.fault->text);
	}
	enum exit_status status = settings.interface == INTERFACE_SAMPLES
					  ? emulate_on_air(&settings)
					  : emulate_over_udp(&settings);

	log_stop();
	return (int)status;
}
