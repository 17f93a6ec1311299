sysusersdir = $(prefix)/lib/sysusers.d
dist_sysusers_DATA = %D%/tbsc.conf
systemdsystemunit_DATA = %D%/tbscd.service
EXTRA_DIST += %D%/tbscd.service.in
CLEANFILES += %D%/tbscd.service

%D%/tbscd.service: %D%/tbscd.service.in Makefile
	$(AM_V_GEN)$(MKDIR_P) %D% && \
		sed -e 's|@bindir[@]|$(bindir)|' -e 's|@sysconfdir[@]|$(sysconfdir)|' \
		'$(srcdir)/%D%/tbscd.service.in' >$@
