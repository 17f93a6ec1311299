libengines_a_SOURCES += \
	%D%/service.c %D%/service.h
