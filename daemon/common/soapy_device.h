/* A SoapySDR device that has been set up, with both its streams running. */
#pragma once

#include <SoapySDR/Device.h>

#include "config/soapy_config.h"

struct soapy_device {
	SoapySDRDevice *handle; /* NULL while it is closed */
	SoapySDRStream *streams[SOAPY_DIRECTIONS];
	double sample_hz; /* that it has taken */
};

/* `hz` has each direction's frequency. On failure it is closed. */
bool soapy_device_open(struct soapy_device *device, const struct soapy_config *config,
		       const double *hz, struct error *error);
/* It may be closed already. */
void soapy_device_close(struct soapy_device *device);
