libengines_a_SOURCES += \
	%D%/air_record.c %D%/air_record.h \
	%D%/best_receiver.c %D%/best_receiver.h \
	%D%/call.c %D%/call.h \
	%D%/call_link.c %D%/call_link.h \
	%D%/cell.c %D%/cell.h %D%/cell_settings.h %D%/exchange.c %D%/playback.c %D%/state.h \
	%D%/forward_power.c %D%/forward_power.h \
	%D%/modem.c %D%/modem.h \
	%D%/reference.c %D%/reference.h \
	%D%/sdu.c %D%/sdu.h

check_PROGRAMS += \
	tests/unit/%D%/forward_power_test \
	tests/unit/%D%/sdu_test
