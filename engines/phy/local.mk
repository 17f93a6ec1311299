libengines_a_SOURCES += \
	%D%/cdma/chain.c %D%/cdma/chain.h \
	%D%/cdma/dtx_receiver.c %D%/cdma/dtx_receiver.h \
	%D%/cdma/format.c %D%/cdma/format.h \
	%D%/cdma/interleavers.c %D%/cdma/interleavers.h \
	%D%/cdma/receiver.c %D%/cdma/receiver.h \
	%D%/cdma/transmitter.c %D%/cdma/transmitter.h \
	%D%/coding/combiner.c %D%/coding/combiner.h \
	%D%/coding/conv.c %D%/coding/conv.h \
	%D%/coding/golay.c %D%/coding/golay.h \
	%D%/coding/placing.c %D%/coding/placing.h \
	%D%/coding/reed_solomon.c %D%/coding/reed_solomon.h \
	%D%/coding/turbo.c %D%/coding/turbo.h %D%/coding/turbo_private.h \
	%D%/coding/turbo_decode.c %D%/coding/turbo_kernel.h \
	%D%/coding/turbo_avx2.c %D%/coding/turbo_portable.c \
	%D%/coding/viterbi.c %D%/coding/viterbi.h %D%/coding/viterbi_kernel.h \
	%D%/coding/viterbi_avx2.c %D%/coding/viterbi_portable.c

check_PROGRAMS += tests/unit/%D%/coding/combiner_test tests/unit/%D%/coding/viterbi_test
check_PROGRAMS += tests/unit/%D%/coding/turbo_test
check_PROGRAMS += tests/unit/%D%/coding/golay_test tests/unit/%D%/coding/reed_solomon_test
