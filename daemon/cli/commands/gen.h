/* What the services' generators share for `tbsc gen`. */
#pragma once

#include "daemon/cli/cli.h"
#include "engines/service/service.h"

struct gen_request {
	uint32_t esn;
	enum link_id link;
	int64_t frame;
	int64_t count;
	bool json;
};

void gen_print_header(const struct gen_request *request);
void gen_print_block(const struct gen_request *request, long long frame, const char *rate,
		     const struct data_block *block);

/* Reads the service's own flags, then prints the header and the blocks. */
typedef bool generator(const struct invocation *invocation, const struct gen_request *request,
		       struct error *error);
generator gen_tdso;
