/* The base station's messages of service negotiation. It wants one configuration, the call's. */
#pragma once

#include "engines/call/traffic.h"

void negotiation_propose(struct traffic *traffic, const struct service_config *config);
/* These three take a message of the mobile's that has a proposal. */
bool negotiation_agrees(const struct message *message, const struct service_config *config);
/* Proposes `config` in return. One that the standards forbid is rejected first (C.S0025 2.4.2). */
void negotiation_counter(struct traffic *traffic, const struct message *message,
			 const struct service_config *config);
void negotiation_reject(struct traffic *traffic, const struct message *message);
