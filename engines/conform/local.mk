libengines_a_SOURCES += \
	%D%/air_cases.c %D%/air_cases.h \
	%D%/band.c %D%/band.h \
	%D%/cases.c %D%/cases.h \
	%D%/frames.c %D%/frames.h \
	%D%/judge.c %D%/judge.h \
	%D%/procedures.c %D%/procedures.h \
	%D%/requests.c %D%/requests.h \
	%D%/script.c %D%/script.h \
	%D%/tables.c %D%/tables.h \
	%D%/trial.c %D%/trial.h

check_PROGRAMS += tests/unit/%D%/air_cases_test
