/*
 * statistics.h
 *	  Counters for each index, shared by all connections until the server
 *stops.
 */
#ifndef BINBITMAP_STATISTICS_H
#define BINBITMAP_STATISTICS_H

#include "miscadmin.h"
#include "utils/rel.h"

typedef struct IndexId
{
	Oid database;
	Oid index;
} IndexId;

typedef enum Statistic
{
	STAT_CANDIDATES,
	STAT_PROJECTION_HITS,
	STAT_HEAP_FETCHES,

	/* Each look-up of an edge bin counts as one of these three. */
	STAT_MEMORY_HITS,
	STAT_DISK_HITS,
	STAT_MISSES,
	STAT_BUILDS,

	/* What the tiers hold now. */
	STAT_MEMORY_BYTES,
	STAT_DISK_BYTES,
	STAT_DISK_SURVEYS /* while this is zero, STAT_DISK_BYTES is not known */
} Statistic;

#define STATISTICS (STAT_DISK_SURVEYS + 1)

typedef struct Statistics
{
	int64 values[STATISTICS];
} Statistics;

static inline IndexId
index_id(Relation index)
{
	return (IndexId){MyDatabaseId, RelationGetRelid(index)};
}

extern void statistics_add(IndexId id, const Statistics *change);

/* Does the same, unless there is no memory for the index's counters. */
extern bool statistics_try_add(IndexId id, const Statistics *change);

extern Statistics statistics_read(IndexId id);
extern void statistics_forget(IndexId id);

/* The share of look-ups that either tier answered, or -1 before the first. */
extern double statistics_hit_rate(IndexId id);

/* Returns a List of the IndexId of every index that has counters. */
extern List *statistics_list(void);

#endif
