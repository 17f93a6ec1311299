/* In place of soapy_radio.c, where configure has found no SoapySDR. */
#include "daemon/common/soapy_radio.h"

struct radio *soapy_radio_open(const struct soapy_config *config UNUSED,
			       const struct band_channel *channel UNUSED, enum link_id sent UNUSED,
			       struct error *error)
{
	fail(error, "this tbsc was built without SoapySDR");
	return NULL;
}
