/* The words that messages.c puts a message in, and those for a service option's own records. */
#pragma once

#include <jansson.h>

#include "proto/signalling.h"

#define NAME_OF(names, index) ((index) < ARRAY_SIZE(names) ? (names)[index] : "reserved")

struct words {
	const char *name;
	char text[1024];
	size_t length;
	json_t *counters; /* or NULL */
};

/* Adds a clause. */
PRINTF_LIKE(2, 3) void say(struct words *words, const char *format, ...);
void say_service_option(struct words *words, uint32_t number);
/* A Service Option Control Message. */
void describe_control(struct words *words, enum link_id link, const struct message *message);
