#include "daemon/cli/out_file.h"

#include <errno.h>
#include <fcntl.h>
#include <libgen.h>
#include <limits.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "daemon/common/system.h"
#include "engines/base/air.h"

#define MAX_LINKS 40 /* as in Linux */

static char *volatile drafts[4];

static void remove_drafts(void)
{
	for (size_t i = 0; i < ARRAY_SIZE(drafts); i++) {
		if (drafts[i]) {
			unlink(drafts[i]);
		}
	}
}

static void on_fatal_signal(int number)
{
	remove_drafts();
	raise(number);
}

/* A signal that is caught or ignored already does not end the process. */
static void guard_drafts(void)
{
	static const int fatal[] = { SIGHUP,  SIGINT,  SIGQUIT, SIGABRT, SIGPIPE,
				     SIGALRM, SIGTERM, SIGUSR1, SIGUSR2, SIGXCPU };
	const struct sigaction action = { .sa_handler = on_fatal_signal,
					  .sa_flags = (int)SA_RESETHAND };
	struct sigaction old;

	for (size_t i = 0; i < ARRAY_SIZE(fatal); i++) {
		if (sigaction(fatal[i], NULL, &old) == 0 && old.sa_handler == SIG_DFL) {
			sigaction(fatal[i], &action, NULL);
		}
	}
	at_quick_exit(remove_drafts);
}

static void swap_draft(const char *old, char *new)
{
	size_t i = 0;

	while (i < ARRAY_SIZE(drafts) - 1 && drafts[i] != old) {
		i++;
	}
	drafts[i] = new;
}

bool is_same_file(const char *path, const char *other)
{
	struct stat a;
	struct stat b;

	return stat(path, &a) == 0 && stat(other, &b) == 0 && a.st_dev == b.st_dev &&
	       a.st_ino == b.st_ino;
}

bool file_starts_with(const char *path, const char *start)
{
	struct stat kind;
	FILE *file = stat(path, &kind) == 0 && S_ISREG(kind.st_mode) ? fopen(path, "re") : NULL;

	if (!file) {
		return false;
	}
	while (*start && getc(file) == *start) {
		start++;
	}
	fclose(file);
	return !*start;
}

static bool is_database(const char *path)
{
	return file_starts_with(path, "SQLite format 3");
}

/* Even while there is no such file, the database would take it for its own. */
static bool is_part_of_database(const char *path)
{
	static const char *const endings[] = { "wal", "shm", "journal", "lock", "copy", NULL };
	char *stem = copy_text(path);
	char *dash = strrchr(stem, '-');
	bool found = dash && name_index(endings, dash + 1) >= 0;

	if (found) {
		*dash = '\0';
		found = is_database(stem);
	}
	free(stem);
	return found;
}

static bool fail_to_write(const struct out_file *file, struct error *error)
{
	return fail(error, "cannot write %s: %s", file->path, strerror(errno));
}

static const char *folder_of(const char *path, char room[PATH_MAX])
{
	snprintf(room, PATH_MAX, "%s", path);
	return dirname(room);
}

/* The number of the descriptor that a path such as /dev/fd/3 names, or -1. */
static int own_descriptor(const char *path)
{
	const char *slash = strrchr(path, '/');
	char room[PATH_MAX];
	char folder[PATH_MAX];
	char own[PATH_MAX];
	char *end;
	long number = strtol(slash ? slash + 1 : path, &end, 10);

	if (*end || !realpath(folder_of(path, room), folder) || !realpath("/proc/self/fd", own)) {
		return -1;
	}
	return strcmp(folder, own) == 0 ? (int)number : -1;
}

/* Unlike realpath(), this works for a file that is yet to be made. The caller frees it. */
static char *follow_links(const char *path)
{
	char *target = copy_text(path);

	for (int i = 0; i < MAX_LINKS && own_descriptor(target) < 0; i++) {
		char room[PATH_MAX];
		char link[PATH_MAX] = "";
		char *next;

		if (readlink(target, link, sizeof(link) - 1) < 0 ||
		    asprintf(&next, "%s/%s", *link == '/' ? "" : folder_of(target, room), link) <
			    0) {
			break;
		}
		free(target);
		target = next;
	}
	return target;
}

/* `old->st_mode` is 0 if nothing is there. */
static bool check_place(const struct out_file *file, struct stat *old, struct error *error)
{
	const char *path = file->path;

	*old = (struct stat){ 0 };
	if (is_part_of_database(file->target)) {
		return fail(error, "%s belongs to a database; choose another name", path);
	}
	if (stat(path, old) != 0) {
		return errno == ENOENT || fail_to_write(file, error);
	}
	if (!file->may_replace) {
		return fail(error, "%s exists already; remove it or choose another name", path);
	}
	if (S_ISDIR(old->st_mode) || S_ISBLK(old->st_mode)) {
		return fail(error, "%s is not a regular file", path);
	}
	return !is_database(path) || fail(error, "%s is a database; choose another name", path);
}

/* These two return a descriptor, or -1. */
static int take_descriptor(int number)
{
	int copy = fcntl(number, F_DUPFD_CLOEXEC, 0);

	if (copy >= 0 && number == STDOUT_FILENO) {
		fflush(stdout);
		dup2(STDERR_FILENO, STDOUT_FILENO);
	}
	return copy;
}

static int open_draft(struct out_file *file, const struct stat *old)
{
	size_t size = strlen(file->target) + 48;

	/* Renaming would not ask whether the old file may be written. */
	if (old->st_mode && access(file->target, W_OK) != 0) {
		return -1;
	}
	file->mode = old->st_mode & ACCESSPERMS;
	file->draft = allocate(size);
	snprintf(file->draft, size, "%s.%d-%x.part", file->target, getpid(),
		 (unsigned)monotonic_us());
	guard_drafts();
	swap_draft(NULL, file->draft);

	int descriptor = open(file->draft, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC,
			      old->st_mode ? 0600 : 0666);

	/* Only root may keep another's ownership. The old group's rights go to no other group. */
	if (descriptor >= 0 && old->st_mode && fchown(descriptor, old->st_uid, old->st_gid) != 0 &&
	    fchown(descriptor, (uid_t)-1, old->st_gid) != 0) {
		file->mode &= (mode_t)~S_IRWXG;
	}
	return descriptor;
}

static int open_place(struct out_file *file, const struct stat *old)
{
	int own = file->may_replace ? own_descriptor(file->target) : -1;

	if (own >= 0) {
		return take_descriptor(own);
	}
	if (old->st_mode && !S_ISREG(old->st_mode)) {
		return open(file->path, O_WRONLY | O_NOCTTY | O_CLOEXEC);
	}
	return open_draft(file, old);
}

bool out_file_open(struct out_file *file, const char *path, bool may_replace, struct error *error)
{
	struct stat old;

	*file = (struct out_file){ .path = path,
				   .target = follow_links(path),
				   .may_replace = may_replace };
	if (check_place(file, &old, error)) {
		int descriptor = open_place(file, &old);

		if (descriptor >= 0 && (file->stream = fdopen(descriptor, "w"))) {
			return true;
		}
		fail_to_write(file, error);
	}
	out_file_discard(file);
	return false;
}

/* The new name is on disk only once its folder is. Not every folder can be opened or synced. */
static bool sync_folder(const char *path)
{
	char room[PATH_MAX];
	int folder = open(folder_of(path, room), O_RDONLY | O_DIRECTORY | O_CLOEXEC);

	if (folder < 0) {
		return errno == EACCES;
	}
	bool ok = fsync(folder) == 0 || errno == EINVAL;

	close(folder);
	return ok;
}

static bool rename_draft(const struct out_file *file, struct error *error)
{
	int descriptor = fileno(file->stream);
	struct stat old;

	if ((file->mode && fchmod(descriptor, file->mode) != 0) || fsync(descriptor) != 0) {
		return fail_to_write(file, error);
	}
	if (!check_place(file, &old, error)) {
		return false;
	}
	return (rename(file->draft, file->target) == 0 && sync_folder(file->target)) ||
	       fail_to_write(file, error);
}

bool out_file_commit(struct out_file *file, struct error *error)
{
	bool ok =
		(fflush(file->stream) == 0 && !ferror(file->stream)) || fail_to_write(file, error);

	ok = ok && (!file->draft || rename_draft(file, error));
	if (!ok) {
		error->code = ERROR_SYSTEM;
	}
	out_file_discard(file);
	return ok;
}

void out_file_discard(struct out_file *file)
{
	if (file->stream) {
		fclose(file->stream);
	}
	if (file->draft) {
		unlink(file->draft);
		swap_draft(file->draft, NULL);
	}
	free(file->draft);
	free(file->target);
}

int64_t write_hex(FILE *stream, const char *hex)
{
	int64_t count = 0;

	for (; hex[0] && hex[1]; hex += 2, count++) {
		int high = (hex[0] & 15) + (hex[0] > '9' ? 9 : 0);
		int low = (hex[1] & 15) + (hex[1] > '9' ? 9 : 0);

		putc_unlocked(high << 4 | low, stream);
	}
	return count;
}
