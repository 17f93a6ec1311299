libengines_a_SOURCES += \
	%D%/broadcast.c %D%/broadcast.h %D%/broadcast_private.h %D%/broadcast_reader.c \
	%D%/capsule.h \
	%D%/format.c %D%/format.h \
	%D%/hpsk.c %D%/hpsk.h %D%/hpsk_rake.c \
	%D%/modulator.c %D%/modulator.h \
	%D%/probe.c %D%/probe.h \
	%D%/pulse.c %D%/pulse.h \
	%D%/rake.c %D%/rake.h %D%/rake_private.h %D%/forward_rake.c %D%/reverse_rake.c \
	%D%/sequences.c %D%/sequences.h \
	%D%/walsh_pool.c %D%/walsh_pool.h

check_PROGRAMS += tests/unit/%D%/broadcast_test tests/unit/%D%/sequences_test
check_PROGRAMS += tests/unit/%D%/qpsk_test
EXTRA_DIST += tests/unit/%D%/crc32.h tests/data/is95-sequences.tsv tests/data/c2k-waveform.tsv
