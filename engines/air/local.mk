libengines_a_SOURCES += \
	%D%/carrier.c %D%/carrier.h \
	%D%/cell_radio.c %D%/cell_radio.h %D%/cell_radio_private.h %D%/radio_channel.c \
	%D%/correlator.c %D%/correlator.h \
	%D%/forward_loop.c %D%/forward_loop.h \
	%D%/front_end.c %D%/front_end.h \
	%D%/levels.c %D%/levels.h \
	%D%/lock.c %D%/lock.h \
	%D%/paths.c %D%/paths.h \
	%D%/pilot_meter.c %D%/pilot_meter.h \
	%D%/power_loop.c %D%/power_loop.h \
	%D%/power_subchannel.c %D%/power_subchannel.h \
	%D%/probe_listener.c %D%/probe_listener.h \
	%D%/receiver.c %D%/receiver.h \
	%D%/reverse_gains.c %D%/reverse_gains.h \
	%D%/reverse_tracker.c %D%/reverse_tracker.h \
	%D%/search.c %D%/search.h \
	%D%/template.c %D%/template.h \
	%D%/tracker.c %D%/tracker.h \
	%D%/traffic.c %D%/traffic.h

check_PROGRAMS += tests/unit/%D%/carrier_test tests/unit/%D%/receiver_test
check_PROGRAMS += tests/unit/%D%/correlator_test tests/unit/%D%/tracking_test
check_PROGRAMS += tests/unit/%D%/probe_test tests/unit/%D%/radio_channel_test
check_PROGRAMS += tests/unit/%D%/hpsk_test tests/unit/%D%/front_end_test
check_PROGRAMS += tests/unit/%D%/forward_loop_test
check_PROGRAMS += tests/unit/%D%/power_subchannel_test
EXTRA_DIST += tests/unit/%D%/calls.h tests/unit/%D%/recorded.h
