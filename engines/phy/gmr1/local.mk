libengines_a_SOURCES += \
	%D%/channels.c %D%/channels.h \
	%D%/code.c %D%/code.h \
	%D%/layout.c %D%/layout.h \
	%D%/sides.c %D%/sides.h \
	%D%/tacch.c %D%/tacch.h \
	%D%/coder.c %D%/coder.h

check_PROGRAMS += tests/unit/%D%/coder_test
EXTRA_DIST += tests/data/gmr1-coding.tsv tests/data/gmr1-fer.tsv
