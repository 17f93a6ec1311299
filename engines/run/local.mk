libengines_a_SOURCES += \
	%D%/air_counters.c %D%/air_counters.h \
	%D%/audit.c %D%/audit.h \
	%D%/retrieval.c %D%/retrieval.h \
	%D%/run.c %D%/run.h \
	%D%/schedule.c %D%/schedule.h \
	%D%/snapshots.c %D%/snapshots.h \
	%D%/survey.c %D%/survey.h \
	%D%/test_control.c %D%/test_control.h \
	%D%/totals.c %D%/totals.h \
	%D%/vector_total.c %D%/vector_total.h

EXTRA_DIST += tests/unit/%D%/call.h
check_PROGRAMS += \
	tests/unit/%D%/air_test \
	tests/unit/%D%/audit_test \
	tests/unit/%D%/in_band_test \
	tests/unit/%D%/run_test \
	tests/unit/%D%/shared_cell_test \
	tests/unit/%D%/vector_total_test
