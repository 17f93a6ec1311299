/* tbscd, the test base-station controller. */
#include <getopt.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "daemon/bsc/capture.h"
#include "daemon/bsc/cells.h"
#include "daemon/bsc/connection.h"
#include "daemon/bsc/manager.h"
#include "daemon/bsc/methods.h"
#include "daemon/bsc/metrics.h"
#include "daemon/bsc/reload.h"
#include "daemon/bsc/scpi_socket.h"
#include "daemon/common/log.h"
#include "daemon/common/program.h"
#include "daemon/common/system.h"
#include "daemon/core/held_calls.h"
#include "daemon/core/history.h"
#include "daemon/core/methods.h"
#include "daemon/core/studies.h"

static const char help[] =
	"usage: tbscd [-c FILE] [--check]\n"
	"\n"
	"Runs test calls against mobile emulators over UDP, or as a cell over their\n"
	"samples, and keeps their results.\n"
	"Drive it with tbsc. It stays in the foreground; SIGTERM stops it.\n"
	"\n"
	"SIGHUP or 'tbsc reload' applies the configuration anew while calls go on. Under\n"
	"systemd, the socket of tbscd.socket takes the place of the key \"control\".\n"
	"\n"
	"  -c, --config FILE  the YAML configuration; without one, the defaults hold\n"
	"      --check        check the configuration and exit\n"
	"  -h, --help         show this text\n"
	"      --version      show the release\n"
	"\n"
	"Examples:\n"
	"  tbscd -c /etc/tbsc/tbscd.yaml --check\n"
	"  tbscd -c lab.yaml\n"
	"\n"
	"Exit status: 0 after a clean stop, 2 for bad usage or a bad configuration,\n"
	"3 if a socket or the database cannot be opened, the name service is down, or a\n"
	"result was never stored.\n";

static const struct method *const method_tables[] = { core_methods,    study_methods,
						      history_methods, held_call_methods,
						      bsc_methods,     NULL };

static void log_store_news(enum store_news news, const char *text)
{
	log_line(news == STORE_LOG_LEFT ? LOG_WARNING : LOG_NOTICE, "%s", text);
	if (news == STORE_WAITING) {
		manager_say("waiting for a tbsc to finish writing the database");
	}
}

/* This may wait for long, so it comes while a stop signal still ends the process at once. */
static bool open_database(struct bsc *bsc, struct error *error)
{
	store_listen(log_store_news);
	return core_open_database(&bsc->core, bsc->core.config.database, STORE_DAEMON, error);
}

static bool open_control(struct bsc *bsc, const struct passed_socket *passed, struct error *error)
{
	if (passed->fd < 0) {
		bsc->control = control_open(bsc->core.loop, bsc->core.config.control,
					    rpc_handle_line, &bsc->rpc, error);
		return bsc->control;
	}
	if (strcmp(passed->path, bsc->core.config.control) != 0) {
		log_line(LOG_WARNING, "control: %s is not used, because systemd has passed %s",
			 bsc->core.config.control, passed->path);
	}
	bsc->control = control_adopt(bsc->core.loop, passed->fd, rpc_handle_line, &bsc->rpc);
	return true;
}

static bool start(struct bsc *bsc, const struct passed_socket *passed, struct error *error)
{
	const struct config *config = &bsc->core.config;

	/* The control socket comes last: once it is there, clients take the daemon as ready. */
	return connections_open(bsc, error) && cells_open(bsc, error) && metrics_open(bsc, error) &&
	       scpi_socket_open(bsc, error) &&
	       (bsc->core.history = history_open(bsc->core.loop, config->database,
						 bsc->core.recorder, error)) &&
	       open_control(bsc, passed, error);
}

/* In this order, each interrupted run is stored and then announced to those who wait for it. */
static bool stop(struct bsc *bsc)
{
	manager_close(bsc->manager);
	bsc->manager = NULL;
	reloader_close(bsc->reloader);
	connections_close_all(bsc);

	size_t lost = core_close(&bsc->core);

	if (lost) {
		log_line(LOG_ERR, "%zu run%s could not be stored before the stop", lost,
			 lost == 1 ? "" : "s");
	}
	captures_close(bsc);
	cells_release(bsc);
	if (bsc->control) {
		control_close(bsc->control);
	}
	scpi_socket_close(bsc->scpi);
	metrics_close(bsc->metrics);
	connections_release(bsc);
	return !lost;
}

static enum exit_status serve(struct bsc *bsc, const char *path, const struct passed_socket *passed)
{
	struct error error;
	char listen[ADDRESS_TEXT_SIZE];

	log_start("tbscd");
	bsc->core.config.threads =
		bsc->core.config.threads ? bsc->core.config.threads : system_cores();
	bsc->core.loop = system_event_loop();
	bsc->started_us = monotonic_us();
	bsc->rpc = (struct rpc){ .tables = method_tables, .context = bsc };
	core_open(&bsc->core);
	bsc->reloader = reloader_open(bsc, path);

	bool opened = open_database(bsc, &error);
	struct stop_signals signals = stop_signals_catch(bsc->core.loop);
	bool started = opened && start(bsc, passed, &error);

	if (started) {
		log_line(LOG_NOTICE, "%s is ready: peers on %s, control on %s, history in %s",
			 PACKAGE_VERSION, address_format(&bsc->core.config.listen, listen),
			 passed->fd < 0 ? bsc->core.config.control : passed->path,
			 bsc->core.config.database);
		studies_revive(&bsc->core);
		bsc->manager = manager_open(bsc);
		event_base_dispatch(bsc->core.loop);
		log_line(LOG_NOTICE, "stopping");
	} else {
		log_line(LOG_ERR, "%s", error.text);
		manager_say(error.text);
		control_turn_away(passed->fd, &error);
	}
	bool all_stored = stop(bsc);

	stop_signals_hold();
	stop_signals_release(&signals);
	event_base_free(bsc->core.loop);
	log_stop();
	return started && all_stored ? EXIT_OK : EXIT_TROUBLE;
}

int main(int argc, char **argv)
{
	static const struct option flags[] = {
		{ "config", required_argument, NULL, 'c' },
		{ "check", no_argument, NULL, 'k' },
		{ "help", no_argument, NULL, 'h' },
		{ "version", no_argument, NULL, 'V' },
		{ 0 },
	};
	struct bsc bsc = { 0 };
	struct error error;
	struct passed_socket passed;
	const char *path = NULL;
	bool check = false;

	program_guard_streams();
	for (int flag; (flag = program_next_flag(argc, argv, "c:h", flags, help)) != -1;) {
		path = flag == 'c' ? optarg : path;
		check |= flag == 'k';
	}
	signal(SIGPIPE, SIG_IGN);
	/* Until the loop takes it over, and again afterwards. */
	signal(SIGHUP, SIG_IGN);
	if (!manager_take_socket(&passed, &error) || !config_load(&bsc.core.config, path, &error)) {
		manager_say(error.text);
		control_turn_away(passed.fd, &error);
		program_refuse("%s", error.text);
		return bsc.core.config.try_again ? EXIT_TROUBLE : EXIT_USAGE;
	}
	enum exit_status status = EXIT_OK;

	if (check) {
		printf("%s: ok\n", path ? path : "the default configuration");
	} else {
		status = serve(&bsc, path, &passed);
	}
	config_release(&bsc.core.config);
	return (int)status;
}
