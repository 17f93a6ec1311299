libengines_a_SOURCES += \
	%D%/cases.c %D%/cases.h \
	%D%/judge.c %D%/judge.h \
	%D%/procedures.c %D%/procedures.h \
	%D%/script.c %D%/script.h \
	%D%/station.c %D%/station.h \
	%D%/tables.c %D%/tables.h \
	%D%/trial.c %D%/trial.h
