libengines_a_SOURCES += \
	%D%/carrier.c %D%/carrier.h \
	%D%/levels.c %D%/levels.h \
	%D%/paths.c %D%/paths.h \
	%D%/receiver.c %D%/receiver.h

check_PROGRAMS += tests/unit/%D%/carrier_test tests/unit/%D%/receiver_test
EXTRA_DIST += tests/unit/%D%/recorded.h
