libengines_a_SOURCES += \
	%D%/format.c %D%/format.h \
	%D%/modulator.c %D%/modulator.h \
	%D%/pulse.c %D%/pulse.h \
	%D%/rake.c %D%/rake.h %D%/rake_private.h %D%/forward_rake.c %D%/reverse_rake.c \
	%D%/sequences.c %D%/sequences.h

check_PROGRAMS += tests/unit/%D%/sequences_test
EXTRA_DIST += tests/data/is95-sequences.tsv
