libsupport_a_SOURCES += \
	%D%/address.c %D%/address.h \
	%D%/option_table.c %D%/option_table.h \
	%D%/options.c %D%/options.h \
	%D%/values.c %D%/values.h %D%/words.c
