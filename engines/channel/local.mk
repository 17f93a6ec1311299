libengines_a_SOURCES += \
	%D%/awgn.c %D%/awgn.h %D%/awgn_avx2.c %D%/awgn_kernel.h \
	%D%/random.c %D%/random.h

check_PROGRAMS += tests/unit/%D%/awgn_test
