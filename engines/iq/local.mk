libengines_a_SOURCES += \
	%D%/analysis.c %D%/analysis.h \
	%D%/continuity.c %D%/continuity.h \
	%D%/finder.c %D%/finder.h \
	%D%/forecast.c %D%/forecast.h \
	%D%/generator.c %D%/generator.h \
	%D%/sample_clock.c %D%/sample_clock.h \
	%D%/tally.c %D%/tally.h \
	%D%/test_link.c %D%/test_link.h

check_PROGRAMS += tests/unit/%D%/test_link_test
