/* encode and decode for a whole GSM circuit, whose side of it is octets and not lines. */
#pragma once

#include "daemon/cli/cli.h"

/* Of the enum gsm_signals that a line can name, from the lowest bit up. It ends in NULL. */
extern const char *const gsm_signal_names[];

/* Whether the channel is gsm-circuit or gsm-circuit-rlp. */
bool is_gsm_circuit(const char *channel);
enum exit_status encode_gsm_circuit(const struct invocation *invocation);
enum exit_status decode_gsm_circuit(const struct invocation *invocation);
