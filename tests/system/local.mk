EXTRA_DIST += tests/data

check-local: $(bin_PROGRAMS)
	TBSC_BUILD='$(abs_top_builddir)' PYTHONDONTWRITEBYTECODE=1 \
		$(PYTEST) -q -p no:cacheprovider '$(top_srcdir)/%D%'

# Listed by pattern, so that a new test file cannot be left out of the tarball.
dist-hook:
	$(MKDIR_P) '$(distdir)/%D%'
	cp '$(top_srcdir)/%D%'/*.py '$(distdir)/%D%'
