libengines_a_SOURCES += \
	%D%/gate.c %D%/gate.h \
	%D%/stream.c %D%/stream.h
