/* `tbsc decode signalling forward|reverse`: messages in hex on stdin, their fields on stdout. */
#pragma once

#include "daemon/cli/cli.h"

/* The invocation's first word is "signalling", and its second the link. */
enum exit_status decode_signalling(const struct invocation *invocation);
