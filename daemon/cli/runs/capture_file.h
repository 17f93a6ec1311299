/* run --pcap: the file, filled from the daemon's capture or from the records of --local. */
#pragma once

#include <pthread.h>

#include "daemon/cli/client.h"
#include "daemon/cli/out_file.h"
#include "daemon/core/builtin.h"

struct capture_file {
	struct out_file file;
	const char *method;		     /* that starts the runs */
	struct mock_connection *connections; /* one for each built-in mobile; else NULL */
	bool started;
	pthread_t thread;
	const char *socket;
	int64_t id;
	long long dropped;
	struct error fault; /* why it is cut short, or empty */
};

/* For its owner only. */
bool capture_file_open(struct capture_file *capture, const char *path, struct error *error);
/* Makes it write the datagrams that the records of built-in mobiles would make. */
void capture_file_tap(struct capture_file *capture, struct builtin *mobiles);
/* The runs from `id` on have started. A daemon's capture is read on a thread and a socket of its
 * own. */
void capture_file_start(struct capture_file *capture, const char *socket, int64_t id);
/* Waits for the rest and tells the user what is missing. With no run started, leaves no file. */
enum exit_status capture_file_close(struct capture_file *capture);
