/*
 * The writer's lock is on a file of its own, since closing any descriptor of the database would
 * drop SQLite's locks. The file stays: removing it would let two writers lock different files.
 * It holds the highest id of a run that could not be stored, since that can be overwritten in
 * place while the disk is full or the database is locked.
 */
#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <time.h>
#include <unistd.h>

#include "storage/database.h"

/* Every writer locks the first octet, and a daemon locks the second before it. */
enum { WRITER_OCTET, DAEMON_OCTET };

#define ID_DIGITS 15

static struct flock octet_lock(off_t octet)
{
	return (struct flock){ .l_type = F_WRLCK, .l_start = octet, .l_len = 1 };
}

static bool try_lock(int descriptor, off_t octet)
{
	struct flock lock = octet_lock(octet);

	return fcntl(descriptor, F_OFD_SETLK, &lock) == 0;
}

static bool held_by_another(int descriptor, off_t octet)
{
	struct flock lock = octet_lock(octet);

	return fcntl(descriptor, F_OFD_GETLK, &lock) == 0 && lock.l_type != F_UNLCK;
}

static bool fail_to_lock(const struct store *store, struct error *error)
{
	char room[128];

	return database_refuse(store, error,
			       "cannot take the writer's lock (the file ending in -lock): %s",
			       strerror_r(errno, room, sizeof(room)));
}

static bool write_spent_id(const struct store *store, int64_t id)
{
	char text[32];

	snprintf(text, sizeof(text), "%0*" PRId64 "\n", ID_DIGITS, id);
	return pwrite(store->lock, text, ID_DIGITS + 1, 0) == ID_DIGITS + 1;
}

static void read_spent_id(struct store *store)
{
	char text[ID_DIGITS + 1] = "";

	if (pread(store->lock, text, ID_DIGITS, 0) == ID_DIGITS) {
		store->spent_id = strtoll(text, NULL, 10);
	} else {
		write_spent_id(store, 0); /* takes its room while there is some */
	}
}

void lock_spend_id(struct store *store, int64_t id)
{
	if (id > MAX(store->spent_id, store->last_id) && write_spent_id(store, id)) {
		store->spent_id = id;
		fdatasync(store->lock);
	}
}

/* A new one gets the database's mode and owner, or root's would keep the daemon's user out. */
static int open_lock(const struct store *store, const char *path)
{
	int descriptor = open(path, O_RDWR | O_CREAT | O_EXCL | O_CLOEXEC, 0666);
	struct stat database;

	if (descriptor < 0) {
		return errno == EEXIST ? open(path, O_RDWR | O_NOFOLLOW | O_CLOEXEC) : -1;
	}
	if (stat(store->path, &database) == 0 &&
	    (geteuid() != 0 || fchown(descriptor, database.st_uid, database.st_gid) == 0)) {
		fchmod(descriptor, database.st_mode & 0666);
	}
	return descriptor;
}

bool lock_take(struct store *store, struct error *error)
{
	/* SQLite's name has symbolic links resolved, so every spelling leads to one lock. */
	char *path = sqlite3_mprintf("%s-lock", store->file);

	store->lock = open_lock(store, path);
	int cause = errno;
	bool exists = access(path, F_OK) == 0;

	sqlite3_free(path);
	if (store->lock < 0) {
		errno = cause;
		return cause == EACCES && !exists ? database_fail_directory(store, error)
						  : fail_to_lock(store, error);
	}
	if (store->mode == STORE_DAEMON && !try_lock(store->lock, DAEMON_OCTET)) {
		return errno == EAGAIN ? database_refuse(store, error,
							 "another tbscd is using this database")
				       : fail_to_lock(store, error);
	}
	/* This polls, because a daemon may take over from the writer that is waited for. */
	for (bool first = true; !try_lock(store->lock, WRITER_OCTET); first = false) {
		if (errno != EAGAIN) {
			return fail_to_lock(store, error);
		}
		if (held_by_another(store->lock, DAEMON_OCTET)) {
			return fail_as(error, ERROR_DATABASE_OWNED,
				       "%s: tbscd is writing this database; go through the daemon "
				       "(leave out --local and --db), or use another file",
				       store->path);
		}
		if (store->mode == STORE_WRITE_AT_ONCE) {
			return database_refuse(store, error, "another tbsc is writing it");
		}
		if (first) {
			database_tell(store, STORE_WAITING,
				      "waiting for another tbsc to finish writing");
		}
		nanosleep(&(struct timespec){ .tv_nsec = 10000000 }, NULL);
	}
	read_spent_id(store);
	return true;
}
