/*
 * shared_memory.h
 *	  The memory that all connections share, without being preloaded.
 *
 * There is one area for the whole server.  It is made by the first process to
 * ask for it, on a standby too, and lasts until the server stops or crashes.
 */
#ifndef BINBITMAP_SHARED_MEMORY_H
#define BINBITMAP_SHARED_MEMORY_H

#include "lib/dshash.h"
#include "utils/dsa.h"

/* Where each user of the area keeps its state. */
typedef enum SharedRoot
{
	SHARED_WORKLOADS,
	SHARED_PROJECTIONS,
	SHARED_HISTORY,
	SHARED_STATISTICS
} SharedRoot;

#define SHARED_ROOTS (SHARED_STATISTICS + 1)

/* Stays mapped for the life of the process. */
extern dsa_area *shared_area(void);

/* The tranche for any LWLock in the area. */
extern int shared_tranche(void);

/*
 * Returns a root, whose address in this process never changes.  The first call
 * in the server zeroes "size" bytes and hands them to "initialize", while
 * others wait; that function must not ask for a root.
 */
extern void *shared_root(SharedRoot root, Size size,
						 void (*initialize)(void *memory));

/* Whether any process has made a root.  Allocates nothing. */
extern bool shared_root_exists(SharedRoot root);

/*
 * When the operating system has no shared memory left, the area raises an
 * error even for a caller that asked it not to.  This runs "work", and returns
 * false in place of any error.  The caller must hold no LWLock, and the work
 * must take nothing but LWLocks and memory, and be safe to abandon wherever it
 * allocates.
 */
extern bool shared_attempt(void (*work)(void *arg), void *arg);

/* A hash table in the area, whose keys are compared as bytes. */
extern dshash_table_handle shared_table_create(Size key_size, Size entry_size);

/* Stays attached for the life of the process. */
extern dshash_table *shared_table_attach(dshash_table_handle handle,
										 Size key_size, Size entry_size);

#endif
