libsupport_a_SOURCES += \
	%D%/address.c %D%/address.h \
	%D%/cell_config.c %D%/cell_config.h \
	%D%/change_syntax.c %D%/channel_syntax.c \
	%D%/common_syntax.c \
	%D%/config.c %D%/config.h \
	%D%/dates.c %D%/dates.h \
	%D%/fading_object.c %D%/fading_object.h \
	%D%/fading_syntax.c %D%/fading_syntax.h \
	%D%/figure_text.c %D%/figure_text.h \
	%D%/json_tree.c %D%/json_tree.h \
	%D%/key_file.c %D%/key_file.h \
	%D%/labels.c %D%/labels.h \
	%D%/limit_syntax.c %D%/limit_syntax.h \
	%D%/option_forms.c \
	%D%/option_table.c %D%/option_table.h %D%/option_types.h \
	%D%/option_syntax.c %D%/option_syntax.h %D%/resolve.c \
	%D%/plan.c %D%/plan.h \
	%D%/plan_rows.c %D%/plan_rows.h \
	%D%/scpi_config.c %D%/scpi_config.h \
	%D%/search_goal.c %D%/search_goal.h \
	%D%/shard.c %D%/shard.h \
	%D%/run_syntax.c \
	%D%/sigmf.c %D%/sigmf.h \
	%D%/soapy_config.c %D%/soapy_config.h \
	%D%/sweep.c %D%/sweep.h \
	%D%/text_file.c %D%/text_file.h \
	%D%/values.c %D%/values.h %D%/words.c \
	%D%/yaml_layer.c %D%/yaml_layer.h \
	%D%/yaml_syntax.c %D%/yaml_syntax.h \
	%D%/yaml_tree.c %D%/yaml_tree.h

check_PROGRAMS += \
	tests/unit/%D%/address_test \
	tests/unit/%D%/config_test \
	tests/unit/%D%/dates_test \
	tests/unit/%D%/options_test \
	tests/unit/%D%/sweep_test \
	tests/unit/%D%/values_test

plansdir = $(pkgdatadir)/plans
dist_plans_DATA = %D%/plans/nightly.yaml %D%/plans/receiver.yaml %D%/plans/smoke.yaml

EXTRA_DIST += %D%/tbscd.yaml
installed_config = $(DESTDIR)$(sysconfdir)/tbsc/tbscd.yaml

# A configuration that the user has edited is neither overwritten nor removed.
install-data-local:
	$(MKDIR_P) '$(DESTDIR)$(sysconfdir)/tbsc'
	test -e '$(installed_config)' || $(INSTALL_DATA) $(srcdir)/%D%/tbscd.yaml '$(installed_config)'

uninstall-local:
	! cmp -s $(srcdir)/%D%/tbscd.yaml '$(installed_config)' || rm -f '$(installed_config)'
