/* For LD_PRELOAD: every name has the addresses that the file "addresses" lists at that moment. */
#include <dlfcn.h>
#include <netdb.h>
#include <stdio.h>

int getaddrinfo(const char *name, const char *service, const struct addrinfo *req,
		struct addrinfo **pai)
{
	__typeof__(getaddrinfo) *real = dlsym(RTLD_NEXT, "getaddrinfo");
	struct addrinfo numeric = *req;
	struct addrinfo **end = pai;
	char address[64];

	numeric.ai_flags |= AI_NUMERICHOST;
	if (real(name, service, &numeric, pai) == 0) {
		return 0;
	}
	FILE *list = fopen("addresses", "r");

	while (fscanf(list, "%63s", address) == 1 && real(address, service, &numeric, end) == 0) {
		end = &(*end)->ai_next;
	}
	fclose(list);
	return end == pai ? EAI_AGAIN : 0;
}
