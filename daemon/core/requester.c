#include "daemon/core/requester.h"

#include <pwd.h>
#include <stdio.h>
#include <string.h>

#include "config/values.h"

#define KNOWN_USERS 64

void requester_set_user(struct requester *requester, uid_t user)
{
	/* The name service may be slow, and the event loop asks. */
	static struct known_user {
		uid_t user;
		char name[OWNER_SIZE];
	} known[KNOWN_USERS];
	struct known_user *slot = &known[user % KNOWN_USERS];

	if (!*slot->name || slot->user != user) {
		const struct passwd *entry = getpwuid(user);

		slot->user = user;
		snprintf(slot->name, OWNER_SIZE, "%s", entry ? entry->pw_name : "");
		if (!*slot->name || !is_utf8(slot->name)) {
			snprintf(slot->name, OWNER_SIZE, "%u", user);
		}
	}
	memcpy(requester->owner, slot->name, OWNER_SIZE);
}

void requester_leave(struct requester *requester)
{
	struct tie *tie;

	while ((tie = LIST_FIRST(&requester->ties))) {
		tie_release(tie);
		tie->cut(tie->context);
	}
	buffer_release(&requester->upload);
}

void tie_bind(struct tie *tie, struct requester *requester, void (*cut)(void *context),
	      void *context)
{
	*tie = (struct tie){ requester, cut, .context = context };
	LIST_INSERT_HEAD(&requester->ties, tie, entry);
}

void tie_release(struct tie *tie)
{
	if (tie->requester) {
		LIST_REMOVE(tie, entry);
		tie->requester = NULL;
	}
}

void tie_notify(const struct tie *tie, const char *method, json_t *params, bool passing)
{
	if (tie->requester) {
		tie->requester->notify(tie->requester, method, params, passing);
	}
}
