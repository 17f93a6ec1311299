libengines_a_SOURCES += \
	%D%/options.c %D%/options.h
