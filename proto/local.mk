dist_pkgdata_DATA = %D%/tbsc.lua

libengines_a_SOURCES += \
	%D%/access.c %D%/access.h \
	%D%/call_timers.h \
	%D%/cave.c %D%/cave.h \
	%D%/common_channel.c %D%/common_channel.h \
	%D%/counter_record.c %D%/counter_record.h \
	%D%/datagram.c %D%/datagram.h \
	%D%/fields.c %D%/fields.h \
	%D%/frame.c %D%/frame.h \
	%D%/handoff.c %D%/handoff.h \
	%D%/identity.c %D%/identity.h \
	%D%/mso_record.c %D%/mso_record.h \
	%D%/order.c %D%/order.h \
	%D%/overhead.c %D%/overhead.h \
	%D%/paging.c %D%/paging.h \
	%D%/pcap.c %D%/pcap.h \
	%D%/power_control.c %D%/power_control.h \
	%D%/record.c %D%/record.h \
	%D%/sch_assignment.c %D%/sch_assignment.h \
	%D%/service_config.c %D%/service_config.h \
	%D%/signalling.c %D%/signalling.h \
	%D%/statistics.c %D%/statistics.h \
	%D%/tdso_record.c %D%/tdso_record.h \
	%D%/transcript.c %D%/transcript.h

check_PROGRAMS += \
	tests/unit/%D%/cave_test \
	tests/unit/%D%/common_channel_test \
	tests/unit/%D%/datagram_test \
	tests/unit/%D%/frame_test \
	tests/unit/%D%/record_test \
	tests/unit/%D%/sch_assignment_test \
	tests/unit/%D%/signalling_test \
	tests/unit/%D%/tdso_record_test
