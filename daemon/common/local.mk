libsupport_a_SOURCES += %D%/forms.c %D%/forms.h

check_PROGRAMS += tests/unit/%D%/forms_test
