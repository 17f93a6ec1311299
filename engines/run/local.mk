libengines_a_SOURCES += \
	%D%/air_counters.c %D%/air_counters.h \
	%D%/air_record.c %D%/air_record.h \
	%D%/audit.c %D%/audit.h \
	%D%/best_receiver.c %D%/best_receiver.h \
	%D%/collector.c %D%/collector.h \
	%D%/director.c %D%/director.h \
	%D%/forward_power.c %D%/forward_power.h \
	%D%/gauge.c %D%/gauge.h \
	%D%/meter.c %D%/meter.h %D%/meter_snapshot.c %D%/meter_state.h \
	%D%/modem.c %D%/modem.h \
	%D%/radio.c %D%/radio.h \
	%D%/run.c %D%/run.h %D%/run_state.h %D%/step.c \
	%D%/schedule.c %D%/schedule.h \
	%D%/sdu.c %D%/sdu.h \
	%D%/shadow.c %D%/shadow.h

EXTRA_DIST += tests/unit/%D%/call.h
check_PROGRAMS += \
	tests/unit/%D%/audit_test \
	tests/unit/%D%/forward_power_test \
	tests/unit/%D%/gauge_test \
	tests/unit/%D%/in_band_test \
	tests/unit/%D%/run_test \
	tests/unit/%D%/sdu_test
