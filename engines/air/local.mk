libengines_a_SOURCES += \
	%D%/carrier.c %D%/carrier.h \
	%D%/correlator.c %D%/correlator.h \
	%D%/front_end.c %D%/front_end.h \
	%D%/levels.c %D%/levels.h \
	%D%/lock.c %D%/lock.h \
	%D%/paths.c %D%/paths.h \
	%D%/receiver.c %D%/receiver.h \
	%D%/reverse_power.c %D%/reverse_power.h \
	%D%/reverse_tracker.c %D%/reverse_tracker.h \
	%D%/search.c %D%/search.h \
	%D%/tracker.c %D%/tracker.h

check_PROGRAMS += tests/unit/%D%/carrier_test tests/unit/%D%/receiver_test
check_PROGRAMS += tests/unit/%D%/correlator_test tests/unit/%D%/tracking_test
EXTRA_DIST += tests/unit/%D%/recorded.h
