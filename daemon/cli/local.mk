bin_PROGRAMS += tbsc
tbsc_CFLAGS = $(STRICT_CFLAGS)
tbsc_LDADD = $(PROGRAM_LIBS)
tbsc_SOURCES = \
	%D%/answers.c %D%/answers.h \
	%D%/arguments.c %D%/arguments.h \
	%D%/cli.h \
	%D%/client.c %D%/client.h \
	%D%/complete.c \
	%D%/flags.c \
	%D%/help.c \
	%D%/topics.c %D%/topics.h \
	%D%/iq_flags.c %D%/iq_flags.h \
	%D%/host.c %D%/host.h \
	%D%/lines.c %D%/lines.h \
	%D%/main.c \
	%D%/octet_file.c %D%/octet_file.h \
	%D%/out_file.c %D%/out_file.h \
	%D%/output.c %D%/output.h \
	%D%/commands/cmd_amend.c \
	%D%/commands/cmd_bearers.c \
	%D%/commands/cmd_coding.c \
	%D%/commands/cmd_compare.c \
	%D%/commands/cmd_conform.c \
	%D%/commands/cmd_daemon.c \
	%D%/commands/cmd_db.c \
	%D%/commands/cmd_gen.c \
	%D%/commands/cmd_history.c \
	%D%/commands/cmd_iq.c \
	%D%/commands/cmd_plan.c \
	%D%/commands/cmd_replay.c \
	%D%/commands/cmd_report.c \
	%D%/commands/cmd_run.c \
	%D%/commands/cmd_search.c \
	%D%/commands/cmd_selftest.c \
	%D%/commands/cmd_stop.c \
	%D%/commands/cmd_sweep.c \
	%D%/commands/cmd_watch.c \
	%D%/commands/commands.h \
	%D%/commands/soft_values.c %D%/commands/soft_values.h \
	%D%/commands/decode_signalling.c %D%/commands/decode_signalling.h \
	%D%/commands/gen.h \
	%D%/commands/gen_tdso.c \
	%D%/commands/gsm_circuit.h %D%/commands/gsm_decode.c %D%/commands/gsm_encode.c \
	%D%/commands/iq_scan.c %D%/commands/iq_scan.h \
	%D%/commands/selftest.c %D%/commands/selftest.h \
	%D%/commands/selftest_fading.c %D%/commands/selftest_fading.h \
	%D%/iq/export.c %D%/iq/iq.h %D%/iq/measure.c \
	%D%/iq/air_files.c %D%/iq/air_files.h %D%/iq/writer.c %D%/iq/writer.h \
	%D%/iq/reader.c %D%/iq/reader.h \
	%D%/iq/recording.c %D%/iq/recording.h %D%/iq/request.c \
	%D%/report/chart.c %D%/report/chart.h \
	%D%/report/curves.c \
	%D%/report/figure_trends.c \
	%D%/report/gallery.c %D%/report/gallery.h \
	%D%/report/head.c \
	%D%/report/html.c %D%/report/html.h \
	%D%/report/runs.c \
	%D%/report/scan_page.c %D%/report/scan_page.h \
	%D%/report/sections.h \
	%D%/report/selection.c %D%/report/selection.h \
	%D%/report/tests.c \
	%D%/report/trends.c %D%/report/trends.h \
	%D%/runs/capture_file.c %D%/runs/capture_file.h \
	%D%/runs/follow.c %D%/runs/follow.h \
	%D%/runs/progress.c %D%/runs/progress.h \
	%D%/runs/runner.c %D%/runs/runner.h \
	%D%/series/junit.c %D%/series/junit.h \
	%D%/series/series.c %D%/series/series.h \
	%D%/series/sweep_plot.c %D%/series/sweep_plot.h \
	%D%/series/sweep_text.c %D%/series/sweep_text.h \
	%D%/stored/copy.c %D%/stored/copy.h \
	%D%/stored/merge.c \
	%D%/stored/pooling.c %D%/stored/pooling.h \
	%D%/stored/prune.c \
	%D%/stored/source.c %D%/stored/source.h \
	%D%/stored/upkeep.c %D%/stored/upkeep.h \
	%D%/text/calls_text.c %D%/text/calls_text.h \
	%D%/text/comparison_text.c %D%/text/comparison_text.h \
	%D%/text/conditions_text.c %D%/text/conditions_text.h \
	%D%/text/csv.c %D%/text/csv.h \
	%D%/text/ladder.c %D%/text/ladder.h \
	%D%/text/listing.c %D%/text/listing.h \
	%D%/text/matrix.c %D%/text/matrix.h \
	%D%/text/level_plot.c %D%/text/level_plot.h \
	%D%/text/level_text.c %D%/text/level_text.h \
	%D%/text/measure_text.c %D%/text/measure_text.h \
	%D%/text/repeat.c %D%/text/repeat.h \
	%D%/text/run_text.c %D%/text/run_text.h \
	%D%/text/scan_text.c %D%/text/scan_text.h \
	%D%/text/study_text.c %D%/text/study_text.h \
	%D%/text/table.c %D%/text/table.h \
	%D%/text/verdict_text.c %D%/text/verdict_text.h
