libsupport_a_SOURCES += \
	%D%/commands.c \
	%D%/instrument.c %D%/instrument.h \
	%D%/parser.c %D%/parser.h \
	%D%/settings.c %D%/settings.h \
	%D%/stored.c %D%/stored.h
