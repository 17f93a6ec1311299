libengines_a_SOURCES += \
	%D%/air.c %D%/air.h \
	%D%/bits.c %D%/bits.h %D%/block.h \
	%D%/buffer.c %D%/buffer.h \
	%D%/cpu.c %D%/cpu.h \
	%D%/crc.c %D%/crc.h \
	%D%/maths.c %D%/maths.h \
	%D%/siphash.c %D%/siphash.h \
	%D%/util.c %D%/util.h

check_PROGRAMS += tests/unit/%D%/bits_test
check_PROGRAMS += tests/unit/%D%/crc_test tests/unit/%D%/maths_test
check_PROGRAMS += tests/unit/%D%/siphash_test tests/unit/%D%/util_test
