libsupport_a_SOURCES += \
	%D%/amend.c \
	%D%/backup.c \
	%D%/check.c \
	%D%/columns.h \
	%D%/conditions.c \
	%D%/database.c %D%/database.h \
	%D%/files.c \
	%D%/lock.c \
	%D%/messages.c \
	%D%/open.c \
	%D%/option_match.c %D%/option_match.h \
	%D%/prune.c \
	%D%/query.c \
	%D%/read.c \
	%D%/rows.h \
	%D%/schema.c \
	%D%/search.c \
	%D%/snapshots.c \
	%D%/store.h \
	%D%/studies.c \
	%D%/timeline.c \
	%D%/transfer.c \
	%D%/views.c \
	%D%/write.c

check_PROGRAMS += tests/unit/%D%/open_test tests/unit/%D%/search_test tests/unit/%D%/store_test
EXTRA_DIST += tests/unit/%D%/fixture.h
