libengines_a_SOURCES += \
	%D%/catalogue.c %D%/catalogue.h \
	%D%/comparison.c %D%/comparison.h \
	%D%/loss.c %D%/loss.h \
	%D%/outcome.c %D%/outcome.h \
	%D%/pool.c %D%/pool.h

EXTRA_DIST += tests/unit/%D%/runs.h
check_PROGRAMS += \
	tests/unit/%D%/crossing_test \
	tests/unit/%D%/pool_test
