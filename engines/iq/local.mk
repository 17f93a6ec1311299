libengines_a_SOURCES += \
	%D%/analysis.c %D%/analysis.h \
	%D%/continuity.c %D%/continuity.h \
	%D%/generator.c %D%/generator.h \
	%D%/landmark.c %D%/landmark.h \
	%D%/sample_clock.c %D%/sample_clock.h \
	%D%/search.c %D%/search.h \
	%D%/test_link.c %D%/test_link.h \
	%D%/tracker.c %D%/tracker.h

check_PROGRAMS += tests/unit/%D%/test_link_test
