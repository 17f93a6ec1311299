libsupport_a_SOURCES += \
	%D%/archive.c %D%/archive.h \
	%D%/archive_params.c %D%/archive_params.h %D%/archive_writes.c \
	%D%/call_view.c %D%/call_view.h \
	%D%/case_form.c %D%/case_form.h \
	%D%/conditions_key.c %D%/conditions_key.h \
	%D%/csv.c %D%/csv.h \
	%D%/error_form.c %D%/error_form.h \
	%D%/figures.c %D%/figures.h \
	%D%/filter.c %D%/filter.h \
	%D%/forms.c %D%/forms.h \
	%D%/handsets.c %D%/handsets.h \
	%D%/import.c %D%/import.h \
	%D%/log.c %D%/log.h \
	%D%/message_words.c %D%/message_words.h \
	%D%/messages.c %D%/messages.h \
	%D%/printable.c %D%/printable.h \
	%D%/pooling.c %D%/pooling.h \
	%D%/program.c %D%/program.h \
	%D%/radio.h \
	%D%/recorder.c %D%/recorder.h \
	%D%/row_form.c %D%/row_form.h \
	%D%/run_decode.c %D%/run_decode.h \
	%D%/soapy_radio.h \
	%D%/study_form.c %D%/study_form.h \
	%D%/system.c %D%/system.h \
	%D%/udp.c %D%/udp.h \
	%D%/unpack.c %D%/unpack.h \
	%D%/workers.c %D%/workers.h \
	%D%/zmq_guard.c %D%/zmq_guard.h \
	%D%/zmq_radio.c %D%/zmq_radio.h
if SOAPYSDR
libsupport_a_SOURCES += %D%/soapy_device.c %D%/soapy_device.h %D%/soapy_radio.c
else
libsupport_a_SOURCES += %D%/no_soapy.c
endif

check_PROGRAMS += tests/unit/%D%/forms_test
