libengines_a_SOURCES += \
	%D%/bearer_rules.c %D%/bearer_rules.h \
	%D%/cell_rules.c %D%/cell_rules.h \
	%D%/channels.c %D%/channels.h \
	%D%/conditions.c %D%/conditions.h \
	%D%/fading_rules.c %D%/fading_rules.h \
	%D%/model.c %D%/model.h \
	%D%/levels.c %D%/levels.h \
	%D%/method.c %D%/method.h \
	%D%/option_rules.c \
	%D%/options.h \
	%D%/recording.c %D%/recording.h \
	%D%/run_record.c %D%/run_record.h \
	%D%/settings.c %D%/settings.h \
	%D%/waveform_rules.c %D%/waveform_rules.h
