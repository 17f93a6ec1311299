libengines_a_SOURCES += \
	%D%/base.c %D%/base.h \
	%D%/fault.c %D%/fault.h \
	%D%/mobile.c %D%/mobile.h \
	%D%/mux.c %D%/mux.h \
	%D%/mux_format.c %D%/mux_format.h \
	%D%/traffic.c %D%/traffic.h

check_PROGRAMS += tests/unit/%D%/mobile_test tests/unit/%D%/mux_test
