libengines_a_SOURCES += \
	%D%/catalogue.c %D%/catalogue.h \
	%D%/comparison.c %D%/comparison.h \
	%D%/crossing.c %D%/crossing.h \
	%D%/level_search.c %D%/level_search.h \
	%D%/loss.c %D%/loss.h \
	%D%/outcome.c %D%/outcome.h \
	%D%/pool.c %D%/pool.h \
	%D%/sum.c %D%/sum.h

EXTRA_DIST += tests/unit/%D%/runs.h
check_PROGRAMS += \
	tests/unit/%D%/crossing_test \
	tests/unit/%D%/level_search_test \
	tests/unit/%D%/pool_test
