libengines_a_SOURCES += \
	%D%/admission.c %D%/admission.h \
	%D%/arq.c %D%/arq.h \
	%D%/base_station.c %D%/base_station.h \
	%D%/base_station_events.c %D%/base_station_private.h \
	%D%/burst.c %D%/burst.h \
	%D%/capsule.c %D%/capsule.h \
	%D%/fault.c %D%/fault.h \
	%D%/in_band.c %D%/in_band.h \
	%D%/mobile.c %D%/mobile.h %D%/mobile_handoff.c \
	%D%/mobile_records.c %D%/mobile_records.h \
	%D%/mobile_service.c %D%/mobile_service.h \
	%D%/mux.c %D%/mux.h \
	%D%/mux_format.c %D%/mux_format.h \
	%D%/negotiation.c %D%/negotiation.h \
	%D%/packing.c %D%/packing.h \
	%D%/pending.c %D%/pending.h \
	%D%/pilot_sets.c %D%/pilot_sets.h \
	%D%/power_tally.c %D%/power_tally.h \
	%D%/supervision.c %D%/supervision.h \
	%D%/traffic.c %D%/traffic.h \
	%D%/unexpected.h

check_PROGRAMS += \
	tests/unit/%D%/arq_test \
	tests/unit/%D%/base_station_test \
	tests/unit/%D%/capsule_test \
	tests/unit/%D%/mobile_test \
	tests/unit/%D%/mux_test \
	tests/unit/%D%/pilot_sets_test
