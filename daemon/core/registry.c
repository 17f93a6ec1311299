#include "daemon/core/registry.h"

#include <search.h>
#include <stdlib.h>
#include <string.h>

#include "daemon/common/forms.h"
#include "daemon/common/system.h"
#include "daemon/core/news.h"
#include "daemon/core/turns.h"

struct registration *registry_find(const struct core *core, uint32_t esn)
{
	struct registration **found = tfind(&esn, &core->registration_tree, compare_uint32);

	return found ? *found : NULL;
}

struct registration *registration_new(struct connection *connection, uint32_t esn,
				      enum peer_interface interface, const char *name)
{
	size_t name_size = strlen(name) + 1;
	struct registration *mobile = allocate(sizeof(*mobile) + name_size);

	mobile->esn = esn;
	mobile->interface = interface;
	mobile->connection = connection;
	mobile->registered_ms = unix_ms();
	memcpy(mobile->name, name, name_size);
	return mobile;
}

static void tell(const struct registration *mobile, const char *method)
{
	struct core *core = mobile->connection->core;

	turns_recheck(core);
	if (news_is_wanted(core, NEWS_MOBILES)) {
		json_auto_t *params =
			json_pack("{so ss so ss}", "esn", form_esn(mobile->esn), "address",
				  mobile->connection->address, "name", form_text(mobile->name),
				  "level", interface_names[mobile->interface]);

		news_tell(core, NEWS_MOBILES, method, params, false);
	}
}

void registry_add(struct registration *mobile)
{
	struct core *core = mobile->connection->core;

	LIST_INSERT_HEAD(&mobile->connection->registrations, mobile, entry);
	tree_add(&core->registration_tree, mobile, compare_uint32);
	core->registration_count++;
	tell(mobile, "mobile.registered");
}

void registry_forget(struct registration *mobile)
{
	struct core *core = mobile->connection->core;

	tdelete(mobile, &core->registration_tree, compare_uint32);
	core->registration_count--;
	LIST_REMOVE(mobile, entry);
	tell(mobile, "mobile.left");
	free(mobile);
}

static void list_in_order(const void *node, VISIT visit, void *context)
{
	struct registration ***end = context;

	if (visit == postorder || visit == leaf) {
		*(*end)++ = *(struct registration *const *)node;
	}
}

struct registration **registry_list(const struct core *core)
{
	struct registration **list = allocate(core->registration_count * sizeof(void *));
	struct registration **end = list;

	twalk_r(core->registration_tree, list_in_order, &end);
	return list;
}
