libengines_a_SOURCES += \
	%D%/bearer.c %D%/bearer.h \
	%D%/cdma_bearer.c \
	%D%/chip_medium.c %D%/chip_medium.h %D%/chip_plan.c %D%/chip_plan.h \
	%D%/circuit_medium.c \
	%D%/gmr1_bearer.c \
	%D%/gsm_bearer.c %D%/gsm_bearer.h \
	%D%/link.c %D%/link.h \
	%D%/link_counters.c %D%/link_counters.h \
	%D%/medium.h \
	%D%/symbol_medium.c \
	%D%/workspace.c

check_PROGRAMS += tests/unit/%D%/link_test
check_PROGRAMS += tests/unit/%D%/cdma_bearer_test
check_PROGRAMS += tests/unit/%D%/chip_accuracy_test tests/unit/%D%/chip_medium_test
EXTRA_DIST += tests/data/c2k-chains.tsv tests/data/c2k-coding.tsv tests/data/is95-coding.tsv
