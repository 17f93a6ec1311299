libengines_a_SOURCES += \
	%D%/air_call.c %D%/air_call.h %D%/air_cell.c %D%/air_cell.h \
	%D%/air_line.c %D%/air_line.h \
	%D%/air_record.c %D%/air_record.h \
	%D%/assignment.c %D%/assignment.h \
	%D%/authentication.c %D%/authentication.h \
	%D%/best_receiver.c %D%/best_receiver.h \
	%D%/call.c %D%/call.h \
	%D%/call_link.c %D%/call_link.h \
	%D%/cell.c %D%/cell.h %D%/cell_settings.h %D%/exchange.c %D%/playback.c %D%/state.h \
	%D%/compare.c %D%/compare.h \
	%D%/forward_power.c %D%/forward_power.h \
	%D%/handoff.c %D%/handoff.h \
	%D%/idle.c %D%/idle.h \
	%D%/modem.c %D%/modem.h \
	%D%/overhead.c %D%/overhead.h \
	%D%/pager.c %D%/pager.h \
	%D%/reference.c %D%/reference.h \
	%D%/roster.c %D%/roster.h \
	%D%/sdu.c %D%/sdu.h \
	%D%/sectors.c %D%/sectors.h \
	%D%/switchboard.c %D%/switchboard.h \
	%D%/switchboard_access.c %D%/switchboard_private.h

EXTRA_DIST += tests/unit/%D%/bench.h tests/unit/%D%/pair.h tests/unit/%D%/wired.h
check_PROGRAMS += \
	tests/unit/%D%/authentication_test \
	tests/unit/%D%/channels_test \
	tests/unit/%D%/compare_test \
	tests/unit/%D%/forward_power_test \
	tests/unit/%D%/sdu_test \
	tests/unit/%D%/switchboard_test
