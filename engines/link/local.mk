libengines_a_SOURCES += \
	%D%/bearer.c %D%/bearer.h \
	%D%/cdma_bearer.c \
	%D%/link.c %D%/link.h
