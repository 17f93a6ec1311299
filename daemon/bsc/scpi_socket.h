/* The raw TCP socket for SCPI: its clients, and their lines to and from the one instrument. */
#pragma once

#include "daemon/bsc/bsc.h"

/* Sets bsc->scpi if the configuration asks for it, and puts the port that it got there. */
bool scpi_socket_open(struct bsc *bsc, struct error *error);
/* After a reload. These two take NULL. */
void scpi_socket_reconfigure(struct scpi_socket *server);
/* After the core has closed. */
void scpi_socket_close(struct scpi_socket *server);
