/* Text from outside, made unable to steer a terminal. The caller frees what these return. */
#pragma once

/* With each octet of a control character or of bad UTF-8 as \xNN. */
char *printable(const char *text);
/* JSON with each control character as \uNNNN, which leaves its meaning the same. */
char *printable_json(const char *json);
