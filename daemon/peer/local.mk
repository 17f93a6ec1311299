bin_PROGRAMS += tbsc-peer
tbsc_peer_CFLAGS = $(STRICT_CFLAGS)
tbsc_peer_LDADD = $(PROGRAM_LIBS)
tbsc_peer_SOURCES = \
	%D%/fleet.c %D%/fleet.h \
	%D%/main.c \
	%D%/on_air.c %D%/on_air.h \
	%D%/uplink.c %D%/uplink.h \
	%D%/wishes.c %D%/wishes.h
