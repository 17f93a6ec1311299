/* What a thread keeps for the links that it serves: coders, and the media's scratch memory. */
#include <stdlib.h>

#include "engines/link/medium.h"
#include "engines/phy/coding/turbo.h"

struct item {
	struct item *next;
	const struct scratch_kind *kind; /* NULL for a coder */
	const struct bearer *bearer;
	unsigned coding;
	void *memory;
};

struct link_workspace {
	struct coder_tools tools;
	struct item *items;
};

struct link_workspace *link_workspace_new(void)
{
	struct link_workspace *workspace = allocate(sizeof(*workspace));

	workspace->tools.path = cpu_path();
	return workspace;
}

void link_workspace_free(struct link_workspace *workspace)
{
	if (!workspace) {
		return;
	}
	while (workspace->items) {
		struct item *item = workspace->items;

		workspace->items = item->next;
		(item->kind ? item->kind->release : item->bearer->coder_free)(item->memory);
		free(item);
	}
	turbo_free(workspace->tools.turbo);
	free(workspace);
}

enum cpu_path workspace_path(const struct link_workspace *workspace)
{
	return workspace->tools.path;
}

void *link_scratch(const struct link *link, struct link_workspace *workspace,
		   const struct scratch_kind *kind)
{
	const struct bearer *bearer = link->config.bearer;
	struct item *item;

	for (item = workspace->items; item; item = item->next) {
		if (item->kind == kind && item->bearer == bearer &&
		    item->coding == link->sizes.coding) {
			return item->memory;
		}
	}
	void *memory = kind ? kind->make(link, &workspace->tools)
			    : bearer->coder_new(&link->config.format, &workspace->tools);

	item = allocate(sizeof(*item));
	*item = (struct item){ workspace->items, kind, bearer, link->sizes.coding, memory };
	workspace->items = item;
	return memory;
}

void *link_coder(struct link *link, struct link_workspace *workspace)
{
	if (!link->sizes.stateful) {
		return link_scratch(link, workspace, NULL);
	}
	if (!link->own_coder) {
		link->own_coder =
			link->config.bearer->coder_new(&link->config.format, &workspace->tools);
	}
	return link->own_coder;
}
