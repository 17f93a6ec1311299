libengines_a_SOURCES += \
	%D%/bank.c %D%/bank.h \
	%D%/configure.c %D%/configure.h \
	%D%/layout.c %D%/layout.h \
	%D%/loopback.c %D%/loopback.h \
	%D%/mso.c %D%/mso.h \
	%D%/mso_counters.c %D%/mso_counters.h \
	%D%/mso_generator.c %D%/mso_generator.h \
	%D%/segment.h \
	%D%/service.c %D%/service.h \
	%D%/tally.c %D%/tally.h \
	%D%/test_changes.c %D%/test_changes.h \
	%D%/tdso.c %D%/tdso.h \
	%D%/tdso_channel.c %D%/tdso_channel.h \
	%D%/tdso_counters.c %D%/tdso_counters.h \
	%D%/tdso_source.c %D%/tdso_source.h

check_PROGRAMS += \
	tests/unit/%D%/loopback_test \
	tests/unit/%D%/mso_test \
	tests/unit/%D%/tdso_channel_test \
	tests/unit/%D%/tdso_source_test \
	tests/unit/%D%/tdso_test
