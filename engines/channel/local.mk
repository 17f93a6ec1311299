libengines_a_SOURCES += \
	%D%/awgn.c %D%/awgn.h %D%/awgn_kernel.h \
	%D%/circuit.c %D%/circuit.h \
	%D%/doppler.c %D%/doppler.h \
	%D%/fading.c %D%/fading.h \
	%D%/propagation.c %D%/propagation.h \
	%D%/symbol_fading.c %D%/symbol_fading.h \
	%D%/random.c %D%/random.h

check_PROGRAMS += tests/unit/%D%/awgn_test tests/unit/%D%/fading_test
check_PROGRAMS += tests/unit/%D%/symbol_fading_test
