libengines_a_SOURCES += \
	%D%/attempt.c %D%/attempt.h \
	%D%/codes.c %D%/codes.h \
	%D%/conversation.c %D%/conversation.h \
	%D%/errand.c %D%/errand.h \
	%D%/mobile_station.c %D%/mobile_station.h \
	%D%/overhead.c %D%/overhead.h \
	%D%/paging_monitor.c \
	%D%/prng.h \
	%D%/procedures.c %D%/procedures.h \
	%D%/registration.c %D%/registration.h \
	%D%/secrets.c %D%/secrets.h \
	%D%/state.h \
	%D%/states.c \
	%D%/status.h \
	%D%/timers.h

check_PROGRAMS += \
	tests/unit/%D%/attempt_test \
	tests/unit/%D%/conversation_test \
	tests/unit/%D%/mobile_station_test \
	tests/unit/%D%/procedures_test \
	tests/unit/%D%/statistics_test

EXTRA_DIST += tests/unit/%D%/bench.h tests/unit/%D%/call.h
