libengines_a_SOURCES += \
	%D%/chips.c %D%/chips.h \
	%D%/fft.c %D%/fft.h \
	%D%/filter.c %D%/filter.h \
	%D%/gain.c %D%/gain.h \
	%D%/lanes.h \
	%D%/queue.c %D%/queue.h \
	%D%/rate_changer.c %D%/rate_changer.h \
	%D%/resampler.c %D%/resampler.h \
	%D%/samples.c %D%/samples.h

check_PROGRAMS += tests/unit/%D%/kernels_test tests/unit/%D%/rate_changer_test \
	tests/unit/%D%/samples_test
