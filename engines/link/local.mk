libengines_a_SOURCES += \
	%D%/bearer.c %D%/bearer.h \
	%D%/cdma_bearer.c \
	%D%/codec.c %D%/codec.h \
	%D%/link.c %D%/link.h

check_PROGRAMS += tests/unit/%D%/codec_test tests/unit/%D%/link_test
EXTRA_DIST += tests/data/is95-coding.tsv
