#include "daemon/cli/iq/air_files.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <unistd.h>

#include "config/option_syntax.h"
#include "config/sigmf.h"
#include "daemon/cli/iq_flags.h"
#include "daemon/common/system.h"
#include "daemon/core/live_cell.h"

#define DATATYPE "cf32_le"
#define SPARE_SAMPLES 25e6 /* 200 MB */

static bool read_group(struct client *source, struct recorded_group *group)
{
	size_t done = MIN(source->input.size, sizeof(*group));

	if (done) {
		memcpy(group, buffer_data(&source->input), done);
		buffer_consume(&source->input, done);
	}
	while (done < sizeof(*group)) {
		ssize_t got = recv(source->socket, (uint8_t *)group + done, sizeof(*group) - done,
				   MSG_WAITALL);

		if (got <= 0) {
			return false;
		}
		done += (size_t)got;
	}
	return group->link < LINK_COUNT;
}

/* The forward link is ahead, so both files begin with the first frame that it has whole. */
static void *write_groups(void *context)
{
	struct air_files *files = context;
	struct recorded_group *group = allocate(sizeof(*group));
	bool written = true;
	bool has_room = true;

	while (written && has_room && read_group(&files->source, group)) {
		/* The length is not known beforehand, and the database may be on the same disk. */
		has_room = group->group % IS95_GROUPS ||
			   iq_writer_has_room(&files->writers[group->link], SPARE_SAMPLES,
					      &(struct error){ 0 });
		if (files->start_frame < 0 && group->link == LINK_FORWARD &&
		    group->group % IS95_GROUPS == 0) {
			files->start_frame = group->group / IS95_GROUPS;
			files->pilot_pn = group->pilot_pn;
		}
		if (files->start_frame >= 0 && group->group >= files->start_frame * IS95_GROUPS) {
			written = iq_writer_put(&files->writers[group->link], group->iq,
						IS95_GROUP_SAMPLES);
		}
	}
	/* A cell in this process ends with its runs, and the daemon's goes on. */
	if (files->source.path && !files->ending) {
		files->cut_short = "the daemon has stopped sending them";
	}
	if (!has_room) {
		files->cut_short = "the disk is nearly full";
	}
	shutdown(files->source.socket, SHUT_RDWR);
	free(group);
	return NULL;
}

static bool tap_local(struct air_files *files, struct runner *runner, struct error *error)
{
	int sockets[2];

	if (socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, sockets) != 0) {
		return fail_as(error, ERROR_SYSTEM, "%s", strerror(errno));
	}
	files->source.socket = sockets[0];
	files->cell_socket = sockets[1];
	runner->host.mobiles.recorder = &files->cell_socket;
	return true;
}

static bool tap_daemon(struct air_files *files, struct runner *runner, const json_t *request,
		       struct error *error)
{
	const char *peer = json_string_value(json_object_get(request, "peer"));
	struct answer answer;

	if (!client_open(&files->source, runner->invocation->socket, error)) {
		return false;
	}
	client_exchange(&files->source, "cell.record",
			peer && !same_name(peer, "all") ? json_pack("{ss}", "peer", peer) : NULL,
			&answer);
	if (!answer.result) {
		*error = answer.refusal;
		client_close(&files->source);
		return false;
	}
	json_decref(answer.result);
	return true;
}

static void release_writers(struct air_files *files)
{
	for (enum link_id link = 0; link < LINK_COUNT; link++) {
		iq_writer_release(&files->writers[link]);
	}
}

bool air_files_open(struct air_files *files, const char *name, struct runner *runner,
		    const json_t *request, struct error *error)
{
	bool ok = *name || fail(error, "expected a name for the two recordings");

	*files = (struct air_files){ .cell_socket = -1, .start_frame = -1 };
	for (enum link_id link = 0; ok && link < LINK_COUNT; link++) {
		char *own;

		if (asprintf(&own, "%s-%s", name, link_names[link]) < 0) {
			out_of("memory");
		}
		ok = iq_writer_open(&files->writers[link], own, DATATYPE, false, IS95_SAMPLE_HZ,
				    error);
		free(own);
	}
	if (!ok || !(runner->local ? tap_local(files, runner, error)
				   : tap_daemon(files, runner, request, error))) {
		release_writers(files);
		return false;
	}
	system_start_thread(&files->thread, write_groups, files);
	return true;
}

static bool commit(struct air_files *files, enum link_id link, const struct run_options *run,
		   struct error *error)
{
	struct iq_writer *writer = &files->writers[link];
	json_auto_t *meta =
		sigmf_describe_cell(link, files->start_frame, files->pilot_pn, DATATYPE,
				    (struct band){ IS95_SAMPLE_HZ, 0 }, writer->samples);
	json_auto_t *options = options_to_json(run);

	iq_keep_signal(IQ_EXPORT, options);
	sigmf_add_call(meta, run, options);
	return iq_writer_commit(writer, meta, error);
}

enum exit_status air_files_close(struct air_files *files, const struct run_options *run)
{
	enum exit_status status = EXIT_OK;
	struct error error;

	files->ending = true;
	/* What has been sent can still be read. */
	shutdown(files->source.socket, SHUT_RD);
	pthread_join(files->thread, NULL);
	client_close(&files->source);
	if (files->cell_socket >= 0) {
		close(files->cell_socket);
	}
	if (run && files->start_frame < 0) {
		status = complain(EXIT_TROUBLE, "--record: the cell gave no samples");
	} else if (run && (!commit(files, LINK_FORWARD, run, &error) ||
			   !commit(files, LINK_REVERSE, run, &error))) {
		status = complain_of_flag(&error, "record");
	} else if (run && files->cut_short) {
		status = complain(EXIT_TROUBLE,
				  "--record: the recordings end before the run did: %s",
				  files->cut_short);
	}
	release_writers(files);
	return status;
}
