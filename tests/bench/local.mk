# Built only on request, so that nothing else needs the rival libraries or a C++ compiler.
EXTRA_PROGRAMS += %D%/decoders
CLEANFILES += %D%/decoders
%C%_decoders_SOURCES = %D%/decoders.c %D%/itpp.cc %D%/itpp.h %D%/rivals.h
%C%_decoders_CFLAGS = $(STRICT_CFLAGS)
%C%_decoders_LDADD = libengines.a -lfec -losmocore -litpp -lm

EXTRA_PROGRAMS += %D%/gmr1_decoders
CLEANFILES += %D%/gmr1_decoders
%C%_gmr1_decoders_SOURCES = %D%/gmr1_decoders.c %D%/rivals.h
%C%_gmr1_decoders_CFLAGS = $(STRICT_CFLAGS)
%C%_gmr1_decoders_LDADD = libengines.a -losmocore -lm

EXTRA_PROGRAMS += %D%/turbo
CLEANFILES += %D%/turbo
%C%_turbo_SOURCES = %D%/turbo.cc
%C%_turbo_LDADD = libengines.a -litpp -lm

EXTRA_PROGRAMS += %D%/kernels %D%/conversions
CLEANFILES += %D%/kernels %D%/conversions
%C%_kernels_SOURCES = %D%/kernels.c %D%/rivals.h
%C%_kernels_CFLAGS = $(STRICT_CFLAGS)
%C%_kernels_LDADD = libengines.a -lm
%C%_conversions_SOURCES = %D%/conversions.c %D%/rivals.h
%C%_conversions_CFLAGS = $(STRICT_CFLAGS)
%C%_conversions_LDADD = libengines.a -lvolk -lm

EXTRA_DIST += %D%/bench.py %D%/history.py %D%/meters.py %D%/on_air.py %D%/realtime.py \
	%D%/soak.py %D%/speedups.py %D%/throughput.py
