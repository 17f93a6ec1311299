libengines_a_SOURCES += \
	%D%/bearer.c %D%/bearer.h \
	%D%/link.h
