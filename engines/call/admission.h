/* What a mobile takes on, and why it turns the rest down. */
#pragma once

#include "engines/call/traffic.h"

/* NULL, or why it refuses. */
const char *admit_page(const struct page *page);
/* As a message of the call with that page arrives. */
enum reject_reason admit_message(const struct page *page, const struct message *message);
/* As an assignment acts. */
enum reject_reason admit_grant(const struct service_config *config, enum link_id link,
			       const struct sch_grant *grant);
