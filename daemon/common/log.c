#include "daemon/common/log.h"

#include <inttypes.h>
#include <pthread.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/queue.h>
#include <sys/stat.h>
#include <systemd/sd-journal.h>
#include <time.h>
#include <unistd.h>

#include "daemon/common/system.h"

/* Enough for the start of the most calls that a daemon takes by default. */
#define MAX_QUEUED 8192
#define MAX_TEXT 700
#define NO_ESN (-1)

struct entry {
	STAILQ_ENTRY(entry) next;
	int priority;
	int64_t run; /* or 0 */
	int64_t esn; /* or NO_ESN */
	char text[];
};

static struct {
	const char *program;
	bool journal;
	pthread_t thread;
	pthread_mutex_t lock;
	pthread_cond_t wake;
	STAILQ_HEAD(, entry) queue;
	size_t queued;
	size_t dropped;
	bool stopping;
} logger = {
	.lock = PTHREAD_MUTEX_INITIALIZER,
	.wake = PTHREAD_COND_INITIALIZER,
	.queue = STAILQ_HEAD_INITIALIZER(logger.queue),
};

static bool stderr_is_journal(void)
{
	const char *stream = getenv("JOURNAL_STREAM");
	struct stat status;
	char own[48];

	if (!stream || fstat(fileno(stderr), &status) != 0) {
		return false;
	}
	snprintf(own, sizeof(own), "%ju:%ju", (uintmax_t)status.st_dev, (uintmax_t)status.st_ino);
	return strcmp(own, stream) == 0;
}

static void write_entry(const struct entry *entry)
{
	char prefix[64] = "";

	if (entry->run) {
		snprintf(prefix, sizeof(prefix), "run %" PRId64 " (0x%08" PRIx64 "): ", entry->run,
			 entry->esn);
	}
	if (!logger.journal) {
		char line[MAX_TEXT + 2 * sizeof(prefix)];
		int length = snprintf(line, sizeof(line), "%s: %s%s\n", logger.program, prefix,
				      entry->text);

		/* Not even dprintf(): exit() flushes its buffer, and would stall on it too. */
		(void)!write(STDERR_FILENO, line, (size_t)length);
	} else if (entry->run) {
		sd_journal_send("MESSAGE=%s%s", prefix, entry->text, "PRIORITY=%d", entry->priority,
				"TBSC_RUN=%" PRId64, entry->run, "TBSC_ESN=0x%08" PRIx64,
				entry->esn, NULL);
	} else if (entry->esn != NO_ESN) {
		sd_journal_send("MESSAGE=%s", entry->text, "PRIORITY=%d", entry->priority,
				"TBSC_ESN=0x%08" PRIx64, entry->esn, NULL);
	} else {
		sd_journal_print(entry->priority, "%s", entry->text);
	}
}

static void *write_entries(void *unused UNUSED)
{
	pthread_mutex_lock(&logger.lock);
	while (logger.queued || !logger.stopping) {
		struct entry *entry = STAILQ_FIRST(&logger.queue);

		if (!entry) {
			pthread_cond_wait(&logger.wake, &logger.lock);
			continue;
		}
		STAILQ_REMOVE_HEAD(&logger.queue, next);

		size_t dropped = --logger.queued ? 0 : logger.dropped;

		logger.dropped -= dropped;
		pthread_mutex_unlock(&logger.lock);
		write_entry(entry);
		free(entry);
		if (dropped) {
			log_line(LOG_WARNING,
				 "%zu log lines were dropped, because the log was not read",
				 dropped);
		}
		pthread_mutex_lock(&logger.lock);
	}
	pthread_mutex_unlock(&logger.lock);
	return NULL;
}

void log_start(const char *program)
{
	logger.program = program;
	logger.journal = stderr_is_journal();
	system_start_thread(&logger.thread, write_entries, NULL);
}

void log_stop(void)
{
	struct timespec deadline;

	pthread_mutex_lock(&logger.lock);
	logger.stopping = true;
	pthread_cond_signal(&logger.wake);
	pthread_mutex_unlock(&logger.lock);
	clock_gettime(CLOCK_REALTIME, &deadline);
	deadline.tv_sec++;
	pthread_timedjoin_np(logger.thread, NULL, &deadline);
}

PRINTF_LIKE(4, 0)
static void queue_entry(int priority, int64_t run, int64_t esn, const char *format,
			va_list arguments)
{
	char text[MAX_TEXT];

	if (!logger.program) {
		return;
	}
	vsnprintf(text, sizeof(text), format, arguments);

	size_t length = strlen(text);
	struct entry *entry = allocate(sizeof(*entry) + length + 1);

	entry->priority = priority;
	entry->run = run;
	entry->esn = esn;
	for (size_t i = 0; i < length; i++) {
		entry->text[i] = (unsigned char)text[i] < ' ' || text[i] == 0x7F ? '?' : text[i];
	}
	pthread_mutex_lock(&logger.lock);
	if (logger.queued < MAX_QUEUED) {
		STAILQ_INSERT_TAIL(&logger.queue, entry, next);
		logger.queued++;
		pthread_cond_signal(&logger.wake);
	} else {
		logger.dropped++;
		free(entry);
	}
	pthread_mutex_unlock(&logger.lock);
}

void log_line(int priority, const char *format, ...)
{
	va_list arguments;

	va_start(arguments, format);
	queue_entry(priority, 0, NO_ESN, format, arguments);
	va_end(arguments);
}

void log_mobile(int priority, uint32_t esn, const char *format, ...)
{
	va_list arguments;

	va_start(arguments, format);
	queue_entry(priority, 0, esn, format, arguments);
	va_end(arguments);
}

void log_run(int priority, int64_t run, uint32_t esn, const char *format, ...)
{
	va_list arguments;

	va_start(arguments, format);
	queue_entry(priority, run, esn, format, arguments);
	va_end(arguments);
}
