libengines_a_SOURCES += \
	%D%/gate.c %D%/gate.h \
	%D%/stream.c %D%/stream.h

check_PROGRAMS += tests/unit/%D%/gate_test tests/unit/%D%/stream_test
