libsupport_a_SOURCES += \
	%D%/bench.c %D%/bench.h \
	%D%/search_job.c %D%/search_job.h \
	%D%/sweep_job.c %D%/sweep_job.h %D%/sweep_answers.c
