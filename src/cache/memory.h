/*
 * memory.h
 *	  The memory tier of the cache, which all indexes and connections share.
 */
#ifndef BINBITMAP_MEMORY_H
#define BINBITMAP_MEMORY_H

#include "cache/item.h"

/* Makes the tier if need be.  It must come before the other calls. */
extern void memory_attach(void);

/* Returns a copy, or NULL. */
extern BinProjection *memory_find(const BinName *name);

/*
 * Drops other projections as needed to stay within "capacity" bytes.  Stores
 * nothing if the system has no memory for it.
 */
extern void memory_store(const BinName *name, const BinProjection *projection,
						 uint64 capacity);

extern void memory_trim(uint64 capacity);

/* Drops all of an index's projections. */
extern void memory_discard(IndexId owner);

/* What holding a projection of some size takes out of the capacity. */
extern uint64 memory_charge(uint64 size);

#endif
