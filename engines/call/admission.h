/* What a mobile takes on, and why it turns the rest down. */
#pragma once

#include "engines/call/traffic.h"

/* NULL, or why it refuses. */
const char *admit_page(const struct page *page);
/* As a message of the call with that page arrives. `on_air`: its radio has only the FCH. */
enum reject_reason admit_message(const struct page *page, bool on_air,
				 const struct message *message);
enum reject_reason admit_config(const struct page *page, bool on_air,
				const struct service_config *config);
/* Adds what a configuration that has been received leaves to the call. */
void config_complete(const struct page *page, struct service_config *config);
/* The one that a service option order stands for. */
struct service_config config_of_option(const struct page *page, uint32_t service_option);
/* As an assignment acts. */
enum reject_reason admit_grant(const struct service_config *config, enum link_id link,
			       const struct sch_grant *grant);
