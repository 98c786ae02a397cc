/*
 * cache.h
 *	  The cache of bins' projections, in its two tiers, as one search uses it.
 */
#ifndef BINBITMAP_CACHE_H
#define BINBITMAP_CACHE_H

#include "cache/item.h"
#include "storage/view.h"

typedef struct Cache
{
	uint64 memory_room; /* zero if the cache is off */
	uint64 disk_room;
	bool disk_has_files;
	Statistics counts; /* for the search to add to the index's */
} Cache;

/* Defines the setting.  For _PG_init(). */
extern void cache_init(void);

/* Sizes the tiers for a view of the index, and leaves the counts alone. */
extern void cache_open(Cache *cache, const View *view);

/* Returns a copy, or NULL.  The bin has at most "most_rows" rows. */
extern BinProjection *cache_find(Cache *cache, const BinName *name,
								 uint32 most_rows);

extern void cache_store(Cache *cache, const BinName *name,
						const BinProjection *projection);

/* How many bytes of projections like one of so many rows it can hold. */
extern uint64 cache_capacity(const Cache *cache, uint32 rows);

/* Brings both tiers within their bounds. */
extern void cache_shed(const View *view);

/* Drops all of an index's projections. */
extern void cache_discard(IndexId owner);

#endif
