#include "daemon/cli/runs/capture_file.h"

#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

#include "config/address.h"
#include "daemon/common/system.h"
#include "daemon/common/unpack.h"
#include "daemon/core/live_run.h"
#include "engines/base/bits.h"
#include "proto/datagram.h"
#include "proto/pcap.h"

#define FIRST_MOCK_PORT 49152
/* Datagrams in a row after which the other end acknowledges, well within the window. */
#define ACK_EVERY 16

/* The connection that a built-in mobile would have had. */
struct mock_connection {
	uint16_t number;
	uint64_t offsets[LINK_COUNT];
};

static void write_out(struct capture_file *capture, struct buffer *octets)
{
	if (octets->size) {
		fwrite(buffer_data(octets), 1, octets->size, capture->file.stream);
	}
	buffer_release(octets);
}

bool capture_file_open(struct capture_file *capture, const char *path, struct error *error)
{
	struct buffer header = { 0 };

	*capture = (struct capture_file){ .method = "run.capture" };
	mode_t mask = umask(0077);
	bool opened = out_file_open(&capture->file, path, true, error);

	umask(mask);
	if (opened) {
		capture->file.mode &= S_IRWXU;
		pcap_append_header(&header);
		write_out(capture, &header);
	}
	return opened;
}

static void *fetch(void *context)
{
	struct capture_file *capture = context;
	struct client client;
	struct answer answer;

	if (!client_open(&client, capture->socket, &capture->fault)) {
		return NULL;
	}
	client.patient = true;
	for (bool end = false; !end;) {
		client_exchange(&client, "capture.read",
				json_pack("{sI}", "id", (json_int_t)capture->id), &answer);
		if (!answer.result) {
			capture->fault = answer.refusal;
			break;
		}
		const struct unpacker piece = unpack_start(answer.result, &capture->fault);

		write_hex(capture->file.stream, unpack_text(piece, "data"));
		capture->dropped = unpack_count(piece, "dropped");
		end = unpack_boolean(piece, "end") || !unpack_ok(piece);
		json_decref(answer.result);
	}
	client_close(&client);
	return NULL;
}

void capture_file_start(struct capture_file *capture, const char *socket, int64_t id)
{
	capture->started = true;
	capture->socket = socket;
	capture->id = id;
	if (!capture->connections) {
		system_start_thread(&capture->thread, fetch, capture);
	}
}

enum exit_status capture_file_close(struct capture_file *capture)
{
	const char *path = capture->file.path;
	struct error error;

	if (capture->started && !capture->connections) {
		pthread_join(capture->thread, NULL);
	}
	free(capture->connections);
	if (!capture->started) {
		out_file_discard(&capture->file);
		return EXIT_OK;
	}
	if (!out_file_commit(&capture->file, &error)) {
		return complain_of_flag(&error, "pcap");
	}
	if (capture->dropped) {
		note("%s lacks %lld datagrams, which came faster than they were written", path,
		     capture->dropped);
	}
	if (*capture->fault.text) {
		return complain(EXIT_TROUBLE, "%s is cut short: %s", path, capture->fault.text);
	}
	return EXIT_OK;
}

static void add_datagram(struct buffer *packets, struct mock_connection *connection,
			 enum link_id link, const uint8_t *payload, size_t size)
{
	uint8_t ends[LINK_COUNT][PCAP_END_OCTETS] = { { [10] = 0xFF, 0xFF, 127, 0, 0, 1 },
						      { [10] = 0xFF, 0xFF, 127, 0, 0, 1 } };
	const struct datagram datagram = {
		.type = DATAGRAM_DATA,
		.token = connection->number + 1U,
		.offset = connection->offsets[link],
		.ack = connection->offsets[!link],
		.payload = payload,
		.payload_size = size,
	};
	uint8_t data[DATAGRAM_MAX_OCTETS];

	octets_put(ends[LINK_FORWARD] + 16, 2, ADDRESS_DEFAULT_PORT);
	octets_put(ends[LINK_REVERSE] + 16, 2, FIRST_MOCK_PORT + connection->number);
	pcap_append_packet(packets, &(struct pcap_packet){ unix_us(), ends[link], ends[!link], data,
							   datagram_encode(&datagram, data) });
	connection->offsets[link] += size;
}

static void add_records(uint32_t call, enum link_id link, const struct buffer *records,
			size_t offset, void *context)
{
	struct capture_file *capture = context;
	struct mock_connection *connection =
		&capture->connections[call - live_run_call_number(capture->id)];
	struct buffer packets = { 0 };

	/* From before the times are taken, so that they rise through the file. */
	flockfile(capture->file.stream);
	for (unsigned count = 1; offset < records->size; count++) {
		size_t size = MIN(records->size - offset, DATAGRAM_MAX_PAYLOAD);

		add_datagram(&packets, connection, link, buffer_data(records) + offset, size);
		offset += size;
		if (count % ACK_EVERY == 0) {
			add_datagram(&packets, connection, (enum link_id) !link, NULL, 0);
		}
	}
	write_out(capture, &packets);
	funlockfile(capture->file.stream);
}

void capture_file_tap(struct capture_file *capture, struct builtin *mobiles)
{
	capture->method = "run.start";
	capture->connections = allocate(mobiles->count * sizeof(struct mock_connection));
	for (size_t i = 0; i < mobiles->count; i++) {
		capture->connections[i].number = (uint16_t)i;
	}
	mobiles->tap = add_records;
	mobiles->context = capture;
}
