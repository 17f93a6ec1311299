/* run --pcap: the file, filled from the daemon's capture or from the records of --local. */
#pragma once

#include <pthread.h>

#include "daemon/cli/client.h"
#include "daemon/cli/out_file.h"
#include "engines/base/air.h"

struct capture_file {
	struct out_file file;
	bool started;
	bool fetching;
	pthread_t thread;
	const char *socket;
	int64_t id;
	long long dropped;
	struct error fault; /* why it is cut short, or empty */
};

/* For its owner only. */
bool capture_file_open(struct capture_file *capture, const char *path, struct error *error);
/* Reads the capture of `run.capture` on a thread and a connection of its own. */
void capture_file_fetch(struct capture_file *capture, const char *socket, int64_t id);
/* Waits for the rest and tells the user what is missing. With no run started, leaves no file. */
enum exit_status capture_file_close(struct capture_file *capture);

/* The connection that a local call would have had. */
struct mock_connection {
	uint16_t number;
	uint64_t offsets[LINK_COUNT];
};

/* Writes the datagrams that the records from `offset` on would make. Any thread may call it. */
void capture_file_add(struct capture_file *capture, struct mock_connection *connection,
		      enum link_id link, const struct buffer *records, size_t offset);
