libsupport_a_SOURCES += \
	%D%/builtin.c %D%/builtin.h \
	%D%/conform.c %D%/conform.h \
	%D%/core.c %D%/core.h \
	%D%/history.c %D%/history.h \
	%D%/lists.c %D%/lists.h \
	%D%/live_cell.c %D%/live_cell.h %D%/cell_job.c \
	%D%/live_run.c %D%/live_run.h \
	%D%/methods.c %D%/methods.h \
	%D%/registry.c %D%/registry.h \
	%D%/request.c %D%/request.h \
	%D%/session.c %D%/session.h \
	%D%/starting.c %D%/starting.h
