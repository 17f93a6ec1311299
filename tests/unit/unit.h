/* cmocka with the headers that it needs first. */
#pragma once

#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>

/* A test case: one behaviour, named as a sentence. */
#define TEST(name) static void name(void **state __attribute__((unused)))
