libengines_a_SOURCES += \
	%D%/code_domain.c %D%/code_domain.h \
	%D%/follower.c %D%/follower.h \
	%D%/scan.c %D%/scan.h \
	%D%/spectrum.c %D%/spectrum.h \
	%D%/stream_scan.c %D%/stream_scan.h
