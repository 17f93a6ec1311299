/* The actions of `tbsc db`. */
#pragma once

#include "daemon/cli/cli.h"

enum exit_status db_backup(const struct invocation *invocation);
enum exit_status db_check(const struct invocation *invocation);
enum exit_status db_merge(const struct invocation *invocation); /* in merge.c */
enum exit_status db_prune(const struct invocation *invocation);
