bin_PROGRAMS += tbscd
tbscd_CFLAGS = $(STRICT_CFLAGS)
tbscd_LDADD = $(PROGRAM_LIBS)
tbscd_SOURCES = \
	%D%/acceptor.c %D%/acceptor.h \
	%D%/bsc.h \
	%D%/capture.c %D%/capture.h \
	%D%/cells.c %D%/cells.h \
	%D%/connection.c %D%/connection.h \
	%D%/control.c %D%/control.h \
	%D%/http.c %D%/http.h \
	%D%/main.c \
	%D%/manager.c %D%/manager.h \
	%D%/methods.c %D%/methods.h \
	%D%/metrics.c %D%/metrics.h \
	%D%/registering.c %D%/registering.h \
	%D%/reload.c %D%/reload.h \
	%D%/rpc.c %D%/rpc.h \
	%D%/scpi_socket.c %D%/scpi_socket.h \
	%D%/udp_call.c %D%/udp_call.h
