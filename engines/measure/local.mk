libengines_a_SOURCES += \
	%D%/result.c %D%/result.h
