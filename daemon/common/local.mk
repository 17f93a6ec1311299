libsupport_a_SOURCES += %D%/forms.c %D%/forms.h
