/*
 * statistics.c
 *	  Counters for each index, shared by all connections until the server
 *stops.
 */
#include "postgres.h"

#include "port/atomics.h"

#include "cache/statistics.h"
#include "shared_memory.h"

/* The counters are atomic, so that adding to them takes only a shared lock. */
typedef struct Entry
{
	IndexId id;
	pg_atomic_uint64 values[STATISTICS];
} Entry;

typedef struct Addition
{
	IndexId id;
	const Statistics *change;
} Addition;

static void
root_initialize(void *memory)
{
	*(dshash_table_handle *) memory =
		shared_table_create(sizeof(IndexId), sizeof(Entry));
}

static dshash_table *
entries(void)
{
	static dshash_table *table;

	if (table == NULL)
	{
		const dshash_table_handle *handle = shared_root(
			SHARED_STATISTICS, sizeof(dshash_table_handle), root_initialize);

		table = shared_table_attach(*handle, sizeof(IndexId), sizeof(Entry));
	}
	return table;
}

void
statistics_add(IndexId id, const Statistics *change)
{
	Entry *entry = dshash_find(entries(), &id, false);
	bool found = true;

	if (entry == NULL)
		entry = dshash_find_or_insert(entries(), &id, &found);
	for (int i = 0; i < STATISTICS; i++)
	{
		if (!found)
			pg_atomic_init_u64(&entry->values[i], 0);
		if (change->values[i] != 0)
			pg_atomic_fetch_add_u64(&entry->values[i], change->values[i]);
	}
	dshash_release_lock(entries(), entry);
}

static void
addition_run(void *arg)
{
	const Addition *addition = arg;

	statistics_add(addition->id, addition->change);
}

bool
statistics_try_add(IndexId id, const Statistics *change)
{
	return shared_attempt(addition_run, &(Addition){id, change});
}

Statistics
statistics_read(IndexId id)
{
	Entry *entry = NULL;
	Statistics statistics = {{0}};

	if (shared_root_exists(SHARED_STATISTICS))
		entry = dshash_find(entries(), &id, false);
	if (entry == NULL)
		return statistics;
	for (int i = 0; i < STATISTICS; i++)
		statistics.values[i] = (int64) pg_atomic_read_u64(&entry->values[i]);
	dshash_release_lock(entries(), entry);
	return statistics;
}

void
statistics_forget(IndexId id)
{
	if (shared_root_exists(SHARED_STATISTICS))
		dshash_delete_key(entries(), &id);
}

double
statistics_hit_rate(IndexId id)
{
	Statistics statistics = statistics_read(id);
	int64 hits = statistics.values[STAT_MEMORY_HITS] +
				 statistics.values[STAT_DISK_HITS];
	int64 lookups = hits + statistics.values[STAT_MISSES];

	return lookups > 0 ? (double) hits / (double) lookups : -1;
}

List *
statistics_list(void)
{
	dshash_seq_status scan;
	const Entry *entry;
	List *ids = NIL;

	if (!shared_root_exists(SHARED_STATISTICS))
		return NIL;
	dshash_seq_init(&scan, entries(), false);
	while ((entry = dshash_seq_next(&scan)) != NULL)
	{
		IndexId *id = palloc(sizeof(IndexId));

		*id = entry->id;
		ids = lappend(ids, id);
	}
	dshash_seq_term(&scan);
	return ids;
}
