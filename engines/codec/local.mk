libengines_a_SOURCES += \
	%D%/cdma_codec.c \
	%D%/codec.c %D%/codec.h %D%/codec_family.h \
	%D%/gmr1_bursts.c %D%/gmr1_codec.c %D%/gmr1_codec.h \
	%D%/gsm_codec.c %D%/gsm_stages.c %D%/gsm_stages.h

check_PROGRAMS += tests/unit/%D%/codec_test
