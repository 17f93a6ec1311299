libengines_a_SOURCES += \
	%D%/interval.c %D%/interval.h \
	%D%/result.c %D%/result.h

check_PROGRAMS += tests/unit/%D%/interval_test
