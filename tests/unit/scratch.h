/* A temporary working directory for a test that uses files. */
#pragma once

#include <ftw.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "engines/base/util.h"
#include "tests/unit/unit.h"

static inline int scratch_enter(void **state)
{
	char *path = copy_text("/tmp/tbsc-test-XXXXXX");

	*state = path;
	return mkdtemp(path) ? chdir(path) : -1;
}

static inline int scratch_remove(const char *path, const struct stat *file UNUSED, int type UNUSED,
				 struct FTW *place UNUSED)
{
	return remove(path);
}

static inline int scratch_leave(void **state)
{
	int status = chdir("/") || nftw(*state, scratch_remove, 8, FTW_DEPTH | FTW_PHYS);

	free(*state);
	return status;
}

#define SCRATCH_TEST(name) cmocka_unit_test_setup_teardown(name, scratch_enter, scratch_leave)

static inline void write_file(const char *path, const void *data, size_t size)
{
	FILE *file = fopen(path, "wb");

	assert_non_null(file);
	assert_int_equal(fwrite(data, 1, size, file), size);
	assert_int_equal(fclose(file), 0);
}
