#include "daemon/cli/answers.h"

struct daemon_status status_decode(struct unpacker from)
{
	return (struct daemon_status){
		.version = unpack_text(from, "version"),
		.simd = unpack_text(from, "simd"),
		.listen = unpack_text(from, "listen"),
		.metrics = unpack_text_or_null(from, "metrics"),
		.scpi = unpack_text_or_null(from, "scpi"),
		.database = unpack_text(from, "database"),
		.storage_error = unpack_text_or_null(from, "storage_error"),
		.model = unpack_count(from, "model"),
		.uptime_s = unpack_count(from, "uptime_s"),
		.threads = unpack_count(from, "threads"),
		.peers = unpack_count(from, "peers"),
		.calls = unpack_count(from, "calls"),
		.max_calls = unpack_count(from, "max_calls"),
		.unstored = unpack_count(from, "unstored"),
		.datagrams = unpack_object(from, "datagrams").value,
		.requests = unpack_object(from, "requests").value,
		.cells = unpack_array(from, "cells"),
	};
}

struct cell_summary cell_decode(struct unpacker from)
{
	return (struct cell_summary){
		.name = unpack_text(from, "name"),
		.state = unpack_text(from, "state"),
		.tx = unpack_text(from, "tx"),
		.rx = unpack_text(from, "rx"),
		.last_fault = unpack_text_or_null(from, "last_fault"),
		.last_rejection = unpack_text_or_null(from, "last_rejection"),
		.sid = unpack_count(from, "sid"),
		.nid = unpack_count(from, "nid"),
		.pilot_pn = unpack_count(from, "pilot_pn"),
		.neighbors = unpack_array(from, "neighbors"),
		.mobiles = unpack_count(from, "mobiles"),
		.calls = unpack_count(from, "calls"),
		.probes = unpack_count(from, "probes"),
		.bad_probes = unpack_count(from, "bad_probes"),
		.rejections = unpack_count(from, "rejections"),
		.faults = unpack_count(from, "faults"),
	};
}

struct registered_mobile *mobiles_decode(struct unpacker list)
{
	struct registered_mobile *mobiles = allocate((unpack_size(list) + 1) * sizeof(*mobiles));

	for (size_t i = 0; i < unpack_size(list); i++) {
		const struct unpacker from = unpack_item(list, i);

		mobiles[i] = (struct registered_mobile){
			.esn = unpack_esn(from, "esn"),
			.interface =
				(enum peer_interface)unpack_choice(from, "level", interface_names),
			.address = unpack_text(from, "address"),
			.name = unpack_text(from, "name"),
			.registered_ms = unpack_time_or_null(from, "registered"),
			.run = unpack_count_or_null(from, "run"),
			.study = unpack_count_or_null(from, "study"),
			.owner = unpack_text_or_null(from, "owner"),
			.waiting = unpack_array(from, "waiting"),
		};
	}
	return mobiles;
}

struct ladder_entry *ladder_decode(struct unpacker list)
{
	struct ladder_entry *entries = allocate((unpack_size(list) + 1) * sizeof(*entries));

	for (size_t i = 0; i < unpack_size(list); i++) {
		const struct unpacker from = unpack_item(list, i);

		if (unpack_has(from, "omitted")) {
			entries[i].omitted = unpack_count(from, "omitted");
			continue;
		}
		entries[i] = (struct ladder_entry){
			.frame = unpack_has(from, "frame") ? unpack_count(from, "frame") : -1,
			.link = (enum link_id)unpack_choice(from, "link", link_names),
			.name = unpack_text(from, "message"),
			.text = unpack_text(from, "text"),
		};
	}
	return entries;
}
