/*
 * cache.c
 *	  The cache of bins' projections, in its two tiers, as one search uses it.
 *
 * A new projection goes to both tiers at once, so that a restart loses only
 * what there was no room for on disk.
 */
#include "postgres.h"

#include <limits.h>

#include "utils/guc.h"

#include "cache/cache.h"
#include "cache/disk.h"
#include "cache/history.h"
#include "cache/memory.h"
#include "shared_memory.h"
#include "storage/space.h"

#define DEFAULT_KILOBYTES (32 * 1024)

/* A smaller projection would leave most of its file's block empty. */
#define LEAST_ROWS_ON_DISK 128

static int memory_kilobytes = DEFAULT_KILOBYTES;

void
cache_init(void)
{
	DefineCustomIntVariable(
		"binbitmap.projection_cache_size",
		"Sets the shared memory for cached projections of bins.",
		"Zero turns the cache off.", &memory_kilobytes, DEFAULT_KILOBYTES, 0,
		MAX_KILOBYTES, PGC_SIGHUP, GUC_UNIT_KB, NULL, NULL, NULL);
}

static void
tables_attach(void *arg)
{
	memory_attach();
	history_attach();
}

/* Returns false if the system has no shared memory for the cache. */
static bool
cache_attach(void)
{
	static bool is_attached;

	if (!is_attached)
		is_attached = shared_attempt(tables_attach, NULL);
	return is_attached;
}

void
cache_open(Cache *cache, const View *view)
{
	Relation index = view->pages.index;

	cache->memory_room = (uint64) memory_kilobytes * 1024;
	cache->disk_room = RelationUsesLocalBuffers(index) ? 0 : space_room(view);

	/* The setting or the limit may have been lowered since anyone looked. */
	if (cache_attach())
		memory_trim(cache->memory_room);
	else
		cache->memory_room = 0;
	cache->disk_has_files = disk_trim(index_id(index), cache->disk_room) > 0;
}

void
cache_shed(const View *view)
{
	Cache cache;

	cache_open(&cache, view);
}

BinProjection *
cache_find(Cache *cache, const BinName *name, uint32 most_rows)
{
	BinProjection *projection = memory_find(name);
	Statistic outcome = projection != NULL ? STAT_MEMORY_HITS : STAT_MISSES;

	if (projection == NULL && cache->disk_has_files &&
		most_rows >= LEAST_ROWS_ON_DISK &&
		(projection = disk_find(name)) != NULL)
	{
		memory_store(name, projection, cache->memory_room);
		outcome = STAT_DISK_HITS;
	}
	cache->counts.values[outcome]++;
	return projection;
}

void
cache_store(Cache *cache, const BinName *name, const BinProjection *projection)
{
	cache->counts.values[STAT_BUILDS]++;
	memory_store(name, projection, cache->memory_room);
	if (cache->disk_room > 0 && projection->count >= LEAST_ROWS_ON_DISK)
	{
		disk_store(name, projection, cache->disk_room);
		cache->disk_has_files = true;
	}
}

uint64
cache_capacity(const Cache *cache, uint32 rows)
{
	if (rows < LEAST_ROWS_ON_DISK)
		return cache->memory_room;
	return Max(cache->memory_room, cache->disk_room);
}

void
cache_discard(IndexId owner)
{
	if (statistics_read(owner).values[STAT_MEMORY_BYTES] > 0 && cache_attach())
		memory_discard(owner);
	if (owner.database == MyDatabaseId)
		disk_discard(owner);
}
