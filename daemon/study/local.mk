libsupport_a_SOURCES += \
	%D%/bench.c %D%/bench.h \
	%D%/compare_job.c %D%/compare_job.h %D%/compare_findings.c \
	%D%/course.c %D%/course.h \
	%D%/earlier.c %D%/earlier.h \
	%D%/study_request.c %D%/study_request.h \
	%D%/search_job.c %D%/search_job.h \
	%D%/suite.c %D%/suite.h \
	%D%/task.c %D%/task.h \
	%D%/sweep_job.c %D%/sweep_job.h %D%/sweep_answers.c
