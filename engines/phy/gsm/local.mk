libengines_a_SOURCES += \
	%D%/abis.c %D%/abis.h \
	%D%/atrau.c %D%/atrau.h \
	%D%/capture.c %D%/capture.h \
	%D%/edge.c %D%/edge.h \
	%D%/framer.c %D%/framer.h \
	%D%/multiframe.c %D%/multiframe.h \
	%D%/ra0.c %D%/ra0.h \
	%D%/receiver.c %D%/receiver.h \
	%D%/rlp.c %D%/rlp.h \
	%D%/scheme.c %D%/scheme.h \
	%D%/sender.c %D%/sender.h \
	%D%/signals.h \
	%D%/subcircuit.c %D%/subcircuit.h \
	%D%/survey.c %D%/survey.h \
	%D%/v110.c %D%/v110.h \
	%D%/wide.h

check_PROGRAMS += tests/unit/%D%/capture_test tests/unit/%D%/frames_test
check_PROGRAMS += tests/unit/%D%/receiver_test
