/* A plan's test with `rows` stands for a test for each row. */
#pragma once

#include "config/yaml_layer.h"

/* Writes out such tests in a list of them, as long as that stays within `most` tests. */
bool plan_write_out_rows(const struct yaml_file *file, struct node *tests, size_t most);
