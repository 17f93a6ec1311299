EXTRA_DIST += tests/data %D%/failing_disk.c %D%/listed_names.c %D%/no_names.c %D%/pytest.ini \
	%D%/soapy_module.cc %D%/wall_clock.c

CLEANFILES += system-tests.xml

# Several tests wait for a timeout or the real clock, so more workers than cores still help.
check-local: $(bin_PROGRAMS) $(systemdsystemunit_DATA) $(man_MANS)
	TBSC_BUILD='$(abs_top_builddir)' PYTHONDONTWRITEBYTECODE=1 \
		$(PYTEST) -q -p no:cacheprovider --junitxml=system-tests.xml \
		$$($(PYTEST) -VV 2>&1 | grep -q xdist && echo --numprocesses=4) '$(top_srcdir)/%D%'

# Listed by pattern, so that a new test file cannot be left out of the tarball.
dist-hook:
	$(MKDIR_P) '$(distdir)/%D%'
	cp '$(top_srcdir)/%D%'/*.py '$(distdir)/%D%'
