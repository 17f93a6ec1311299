libengines_a_SOURCES += \
	%D%/catalogue.c %D%/catalogue.h \
	%D%/comparison.c %D%/comparison.h \
	%D%/crossing.c %D%/crossing.h \
	%D%/level_search.c %D%/level_search.h \
	%D%/loss.c %D%/loss.h \
	%D%/outcome.c %D%/outcome.h \
	%D%/pool.c %D%/pool.h %D%/pool_pairs.c %D%/pool_private.h \
	%D%/search.c %D%/search.h \
	%D%/shard.c %D%/shard.h \
	%D%/shard_set.c %D%/shard_set.h \
	%D%/shift.c %D%/shift.h \
	%D%/study.c %D%/study.h \
	%D%/sum.c %D%/sum.h \
	%D%/sweep.c %D%/sweep.h

EXTRA_DIST += tests/unit/%D%/runs.h
check_PROGRAMS += \
	tests/unit/%D%/crossing_test \
	tests/unit/%D%/level_search_test \
	tests/unit/%D%/pool_test \
	tests/unit/%D%/shard_test \
	tests/unit/%D%/shift_test \
	tests/unit/%D%/study_test
