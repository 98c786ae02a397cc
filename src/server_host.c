/*
 * server_host.c
 *	  The Host through which the plain C libraries run in the server.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "server_host.h"

typedef struct ServerHost
{
	Host host;
	MemoryContext context;
} ServerHost;

static void *
host_allocate(Host *host, size_t size)
{
	return MemoryContextAllocHuge(((ServerHost *) host)->context, size);
}

static void
host_release(Host *host, void *memory)
{
	if (memory != NULL)
		pfree(memory);
}

static void
host_poll(Host *host)
{
	CHECK_FOR_INTERRUPTS();
}

Host *
server_host_create(MemoryContext context)
{
	ServerHost *server = MemoryContextAlloc(context, sizeof(ServerHost));

	server->host = (Host){host_allocate, host_release, host_poll};
	server->context = context;
	return &server->host;
}
