libengines_a_SOURCES += \
	%D%/meter.c %D%/meter.h \
	%D%/options.c %D%/options.h \
	%D%/radio.c %D%/radio.h \
	%D%/run.c %D%/run.h \
	%D%/schedule.c %D%/schedule.h
