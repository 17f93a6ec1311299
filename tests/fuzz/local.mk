FUZZ_SOURCES = \
	%D%/fuzz.c %D%/fuzz.h \
	%D%/offline.c \
	%D%/options.h \
	%D%/saboteur.c %D%/saboteur.h \
	%D%/targets/broadcast.c \
	%D%/targets/calls.c \
	%D%/targets/cell.c \
	%D%/targets/circuit.c \
	%D%/targets/codecs.c \
	%D%/targets/options.c \
	%D%/targets/procedures.c \
	%D%/targets/records.c \
	%D%/targets/requests.c daemon/bsc/rpc.c \
	%D%/targets/samples.c daemon/cli/octet_file.c \
	%D%/targets/scpi.c \
	%D%/targets/signalling.c \
	%D%/targets/transport.c \
	%D%/targets/yaml.c

check_PROGRAMS += %D%/replay_test
%C%_replay_test_SOURCES = %D%/replay_test.c $(FUZZ_SOURCES)

# Only clang links it; "./run fuzz" gives the flags.
EXTRA_PROGRAMS += %D%/fuzzer
CLEANFILES += %D%/fuzzer
%C%_fuzzer_SOURCES = %D%/fuzzer.c $(FUZZ_SOURCES)
%C%_fuzzer_LDFLAGS = $(AM_LDFLAGS) -fsanitize=fuzzer
%C%_fuzzer_LDADD = $(PROGRAM_LIBS)

EXTRA_DIST += %D%/corpus %D%/fuzz.py %D%/untraced.txt
