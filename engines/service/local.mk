libengines_a_SOURCES += \
	%D%/mso.c %D%/mso.h \
	%D%/mso_counters.c %D%/mso_counters.h \
	%D%/mso_generator.c %D%/mso_generator.h \
	%D%/segment.h \
	%D%/service.c %D%/service.h
