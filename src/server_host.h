/*
 * server_host.h
 *	  The Host through which the plain C libraries run in the server.
 */
#ifndef BINBITMAP_SERVER_HOST_H
#define BINBITMAP_SERVER_HOST_H

#include "host.h"

/* A host that lives in a memory context, and allocates there. */
extern Host *server_host_create(MemoryContext context);

#endif
