bin_PROGRAMS += tbsc
tbsc_CFLAGS = $(STRICT_CFLAGS)
tbsc_LDADD = $(PROGRAM_LIBS)
tbsc_SOURCES = \
	%D%/arguments.c %D%/arguments.h \
	%D%/calls_text.c %D%/calls_text.h \
	%D%/capture_file.c %D%/capture_file.h \
	%D%/cli.h \
	%D%/client.c %D%/client.h \
	%D%/cmd_coding.c \
	%D%/cmd_compare.c \
	%D%/cmd_conform.c \
	%D%/cmd_daemon.c \
	%D%/cmd_db.c \
	%D%/cmd_gen.c \
	%D%/cmd_history.c \
	%D%/cmd_plan.c \
	%D%/cmd_replay.c \
	%D%/cmd_report.c \
	%D%/cmd_run.c \
	%D%/cmd_search.c \
	%D%/cmd_selftest.c \
	%D%/cmd_sweep.c \
	%D%/cmd_watch.c \
	%D%/commands.h \
	%D%/comparison.c %D%/comparison.h \
	%D%/csv.c %D%/csv.h \
	%D%/decode_signalling.c %D%/decode_signalling.h \
	%D%/figures.c %D%/figures.h \
	%D%/follow.c %D%/follow.h \
	%D%/gen.h %D%/gen_tdso.c \
	%D%/help.c \
	%D%/junit.c %D%/junit.h \
	%D%/ladder.c %D%/ladder.h \
	%D%/lines.c %D%/lines.h \
	%D%/listing.c %D%/listing.h \
	%D%/local.c %D%/local.h \
	%D%/main.c \
	%D%/matrix.c %D%/matrix.h \
	%D%/merge.c %D%/merge.h \
	%D%/out_file.c %D%/out_file.h \
	%D%/output.c %D%/output.h \
	%D%/pool.c %D%/pool.h \
	%D%/progress.c %D%/progress.h \
	%D%/reference.c %D%/reference.h \
	%D%/report/chart.c %D%/report/chart.h \
	%D%/report/html.c %D%/report/html.h \
	%D%/report/overview.c %D%/report/runs.c %D%/report/sections.h \
	%D%/repeat.c %D%/repeat.h \
	%D%/run_text.c %D%/run_text.h \
	%D%/runner.c %D%/runner.h \
	%D%/search_job.c %D%/search_job.h \
	%D%/selftest.c %D%/selftest.h \
	%D%/series.c %D%/series.h \
	%D%/service_text.c %D%/service_text.h \
	%D%/shard_join.c %D%/shard_join.h \
	%D%/shard_set.c %D%/shard_set.h \
	%D%/source.c %D%/source.h \
	%D%/sweep_job.c %D%/sweep_job.h \
	%D%/sweep_plot.c %D%/sweep_plot.h \
	%D%/sweep_resume.c %D%/sweep_resume.h \
	%D%/sweep_text.c %D%/sweep_text.h \
	%D%/table.c %D%/table.h \
	%D%/upkeep.c %D%/upkeep.h \
	%D%/verdict_text.c %D%/verdict_text.h
