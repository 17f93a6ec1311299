/* Numbers texts from 0, in the order in which they are first seen. It starts zeroed. */
#pragma once

#include "engines/base/buffer.h"

struct catalogue {
	void *tree;
	struct buffer texts;
	size_t count;
};

/* A new text is copied, and gets the next number. */
size_t catalogue_number(struct catalogue *catalogue, const char *text);
const char *catalogue_text(const struct catalogue *catalogue, size_t number);
void catalogue_release(struct catalogue *catalogue);
