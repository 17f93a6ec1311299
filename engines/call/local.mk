libengines_a_SOURCES += \
	%D%/base.c %D%/base.h \
	%D%/mobile.c %D%/mobile.h \
	%D%/mux.c %D%/mux.h \
	%D%/traffic.c %D%/traffic.h
