bin_PROGRAMS += tbsc
tbsc_CFLAGS = $(STRICT_CFLAGS)
tbsc_LDADD = $(PROGRAM_LIBS)
tbsc_SOURCES = \
	%D%/arguments.c %D%/arguments.h \
	%D%/cli.h \
	%D%/commands.h \
	%D%/help.c \
	%D%/lines.c %D%/lines.h \
	%D%/main.c \
	%D%/output.c %D%/output.h
