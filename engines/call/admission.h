/* What a mobile takes on, and why it turns the rest down. */
#pragma once

#include "engines/call/traffic.h"

/* NULL, or why it refuses. */
const char *admit_page(const struct page *page);
/* As a message of the call with that page arrives. `on_air`: it is a mobile station's. */
enum reject_reason admit_message(const struct page *page, bool on_air,
				 const struct message *message);
enum reject_reason admit_config(const struct page *page, bool on_air,
				const struct service_config *config);
/* Adds what a configuration that has been received leaves to the call. */
void config_complete(const struct page *page, struct service_config *config);
/* The one that a service option order stands for. */
struct service_config config_of_option(const struct page *page, uint32_t service_option);
/* Whether a mobile station's radio can control the forward power in that way. */
bool admit_control(const struct page *page, const struct fast_control *control);
/* As an assignment acts. `has_code` is NULL without a radio. */
enum reject_reason admit_grant(const struct service_config *config, enum link_id link,
			       const struct sch_grant *grant, code_check *has_code);
