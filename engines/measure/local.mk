libengines_a_SOURCES += \
	%D%/boundary.c %D%/boundary.h \
	%D%/bursts.c %D%/bursts.h \
	%D%/criteria.c %D%/criteria.h \
	%D%/difference.c %D%/difference.h \
	%D%/error_model.c %D%/error_model.h \
	%D%/figure.c %D%/figure.h \
	%D%/interval.c %D%/interval.h \
	%D%/labels.h \
	%D%/result.c %D%/result.h \
	%D%/study_report.c %D%/study_report.h \
	%D%/run_figures.c %D%/run_figures.h \
	%D%/verdict.c %D%/verdict.h

check_PROGRAMS += tests/unit/%D%/figure_test
check_PROGRAMS += tests/unit/%D%/interval_test
check_PROGRAMS += tests/unit/%D%/verdict_test
check_PROGRAMS += tests/unit/%D%/difference_test
check_PROGRAMS += tests/unit/%D%/simulation_test
EXTRA_DIST += tests/unit/%D%/error_sources.h tests/unit/%D%/exact_interval.h
