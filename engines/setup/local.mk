libengines_a_SOURCES += \
	%D%/bearer_rules.c %D%/bearer_rules.h \
	%D%/channels.c %D%/channels.h \
	%D%/chip_rules.c %D%/chip_rules.h \
	%D%/circuit_rules.c %D%/circuit_rules.h \
	%D%/fading_rules.c %D%/fading_rules.h \
	%D%/model.c %D%/model.h \
	%D%/method.c %D%/method.h \
	%D%/option_rules.c \
	%D%/options.h \
	%D%/recording.c %D%/recording.h \
	%D%/run_record.c %D%/run_record.h \
	%D%/settings.c %D%/settings.h \
	%D%/signalling_rules.c %D%/signalling_rules.h
