libsupport_a_SOURCES += \
	%D%/builtin.c %D%/builtin.h \
	%D%/requester.c %D%/requester.h \
	%D%/conform.c %D%/conform.h \
	%D%/core.c %D%/core.h \
	%D%/held_calls.c %D%/held_calls.h \
	%D%/history.c %D%/history.h \
	%D%/lists.c %D%/lists.h \
	%D%/live_cell.c %D%/live_cell.h %D%/cell_job.c \
	%D%/live_run.c %D%/live_run.h \
	%D%/methods.c %D%/methods.h \
	%D%/news.c %D%/news.h \
	%D%/registry.c %D%/registry.h \
	%D%/request.c %D%/request.h \
	%D%/resting.c %D%/resting.h \
	%D%/session.c %D%/session.h \
	%D%/starting.c %D%/starting.h %D%/calling.c \
	%D%/studies.c %D%/studies.h %D%/live_study.h \
	%D%/study_calls.c %D%/study_calls.h %D%/study_cases.c %D%/study_runs.c \
	%D%/study_methods.c %D%/study_news.c %D%/study_start.c \
	%D%/turns.c %D%/turns.h
