# The man pages come from --help and from the manual, so that they cannot fall behind.
man_MANS = man/tbsc.1 man/tbsc-peer.1 man/tbscd.yaml.5 man/tbscd.8
CLEANFILES += $(man_MANS)

to_roff = $(MKDIR_P) man && LC_ALL=C $(AWK) -v version='$(VERSION)' -v docdir='$(docdir)' \
	-f '$(srcdir)/%D%/man/roff.awk'
from_help = $(to_roff) -f '$(srcdir)/%D%/man/help.awk'
help_scripts = %D%/man/roff.awk %D%/man/help.awk Makefile

man/tbsc.1: tbsc$(EXEEXT) $(help_scripts)
	$(AM_V_GEN)$(from_help) -v program=tbsc -v section=1 \
		-v summary='measure frame error rates with test calls' >$@.new && mv $@.new $@

man/tbsc-peer.1: tbsc-peer$(EXEEXT) $(help_scripts)
	$(AM_V_GEN)$(from_help) -v program=tbsc-peer -v section=1 \
		-v summary='mobile emulator for tbscd' >$@.new && mv $@.new $@

man/tbscd.8: tbscd$(EXEEXT) $(help_scripts)
	$(AM_V_GEN)$(from_help) -v program=tbscd -v section=8 \
		-v summary='test base-station controller' >$@.new && mv $@.new $@

man/tbscd.yaml.5: %D%/configuration.md %D%/man/roff.awk %D%/man/markdown.awk Makefile
	$(AM_V_GEN)$(to_roff) -f '$(srcdir)/%D%/man/markdown.awk' -v name=tbscd.yaml -v section=5 \
		-v summary='configuration of tbscd' '$(srcdir)/%D%/configuration.md' \
		>$@.new && mv $@.new $@

completiondir = $(datadir)/bash-completion/completions
EXTRA_DIST += daemon/cli/completion.bash

# What the manual links to outside docs/.
linked_files = CHANGELOG.md LICENSE config/tbscd.yaml proto/tbsc.lua

# The manual goes by pattern, so that a new page cannot be left out.
install-data-hook:
	$(MKDIR_P) '$(DESTDIR)$(docdir)/docs/examples' '$(DESTDIR)$(completiondir)' \
		'$(DESTDIR)$(docdir)/config' '$(DESTDIR)$(docdir)/proto'
	for file in README.md $(linked_files); do \
		$(INSTALL_DATA) '$(srcdir)'/$$file '$(DESTDIR)$(docdir)'/$$file || exit; \
	done
	$(INSTALL_DATA) '$(srcdir)/%D%'/*.md '$(srcdir)/%D%'/*.png '$(DESTDIR)$(docdir)/docs'
	$(INSTALL_SCRIPT) '$(srcdir)/%D%/examples'/*.* '$(DESTDIR)$(docdir)/docs/examples'
	$(INSTALL_DATA) '$(srcdir)/daemon/cli/completion.bash' '$(DESTDIR)$(completiondir)/tbsc'
	ln -sf tbsc '$(DESTDIR)$(completiondir)/tbscd'
	ln -sf tbsc '$(DESTDIR)$(completiondir)/tbsc-peer'

uninstall-hook:
	rm -rf '$(DESTDIR)$(docdir)/docs' '$(DESTDIR)$(docdir)/config' \
		'$(DESTDIR)$(docdir)/proto'
	rm -f '$(DESTDIR)$(docdir)/README.md' '$(DESTDIR)$(docdir)/CHANGELOG.md' \
		'$(DESTDIR)$(docdir)/LICENSE'
	rm -f '$(DESTDIR)$(completiondir)/tbsc' \
		'$(DESTDIR)$(completiondir)/tbscd' '$(DESTDIR)$(completiondir)/tbsc-peer'
