/*
 * ledger.c
 *	  Keeps each index's queries in a block of shared memory.
 *
 * A block is a chained hash table followed by its records, in the order in
 * which they came.  It doubles when it is full, taking the memory from a
 * larger ledger if need be.  If it cannot, its weights are halved and the
 * lightest records go.
 *
 * Recording takes the ledger's own lock only, for one hash look-up.  To change
 * whom a ledger belongs to takes the lock of the whole shelf, first, as well.
 */
#include "postgres.h"

#include <math.h>

#include "access/xact.h"
#include "common/hashfn.h"
#include "miscadmin.h"
#include "port/atomics.h"
#include "storage/lwlock.h"
#include "utils/syscache.h"

#include "shared_memory.h"
#include "workload/ledger.h"

/* With more indexes than this, the one unused for longest loses its ledger. */
#define MAX_LEDGERS 1024

/* A ledger may have this much whatever the limit. */
#define FIRST_BLOCK_BYTES 4096
#define BYTES_PER_BUCKET 128

/* Weights are halved after each so many executions. */
#define HALF_LIFE 250000

/* Where the clock starts, with room below it for a saved workload. */
#define CLOCK_START (UINT64CONST(1) << 62)

typedef struct Ledger
{
	LWLock lock;

	Oid database;
	Oid index;	   /* InvalidOid if the ledger is free */
	Oid successor; /* its copy from REINDEX CONCURRENTLY, if any */
	uint32 stamp;  /* tells the index from a later one with its OID */

	bool is_complete;
	TimestampTz last_used;
	TimestampTz growth_barred_until;
	uint64 clock;

	dsa_pointer block;
	uint32 block_bytes; /* zero, or a power of two */
	uint32 length;		/* of the records */
} Ledger;

typedef struct Shelf
{
	LWLock lock;
	pg_atomic_uint64 block_bytes;
	Ledger ledgers[MAX_LEDGERS];
} Shelf;

int ledger_memory_limit = 32768;

/* Where each index's ledger was last found, by OID. */
static uint16 hints[MAX_LEDGERS - 3];

static void
shelf_initialize(void *memory)
{
	Shelf *shelf = memory;

	LWLockInitialize(&shelf->lock, shared_tranche());
	pg_atomic_init_u64(&shelf->block_bytes, 0);
	for (int i = 0; i < MAX_LEDGERS; i++)
		LWLockInitialize(&shelf->ledgers[i].lock, shared_tranche());
}

static Shelf *
shelf_get(void)
{
	return shared_root(SHARED_WORKLOADS, sizeof(Shelf), shelf_initialize);
}

/* Each bucket has the offset in the block of its first record, or zero. */
static uint32 *
ledger_buckets(const Ledger *ledger)
{
	return dsa_get_address(shared_area(), ledger->block);
}

static uint32
block_capacity(uint32 block_bytes)
{
	return block_bytes - block_bytes / BYTES_PER_BUCKET * sizeof(uint32);
}

static Records
ledger_records(const Ledger *ledger)
{
	if (ledger->block_bytes == 0)
		return (Records){0};
	return (Records){(char *) ledger_buckets(ledger) + ledger->block_bytes -
						 block_capacity(ledger->block_bytes),
					 ledger->length};
}

static void
ledger_link(const Ledger *ledger, uint32 *buckets, Record *record)
{
	uint32 *bucket =
		&buckets[record->hash & (ledger->block_bytes / BYTES_PER_BUCKET - 1)];

	record->next = *bucket;
	*bucket = (char *) record - (char *) buckets;
}

/* Trim the records to a length, and rebuild the hash table. */
static void
ledger_trim(Ledger *ledger, uint32 length)
{
	Records records = ledger_records(ledger);
	uint32 *buckets = ledger_buckets(ledger);

	if (records.length > length)
		records_trim(&records, length);
	ledger->length = records.length;

	memset(buckets, 0, records.data - (char *) buckets);
	foreach_record(record, &records)
	{
		ledger_link(ledger, buckets, record);
	}
}

static void
ledger_free_block(Ledger *ledger)
{
	if (ledger->block_bytes == 0)
		return;
	dsa_free(shared_area(), ledger->block);
	pg_atomic_fetch_sub_u64(&shelf_get()->block_bytes, ledger->block_bytes);
	ledger->block_bytes = 0;
	ledger->length = 0;
}

/* Move to a block of another size.  Returns false if there is no memory. */
static bool
ledger_resize(Ledger *ledger, uint32 block_bytes)
{
	dsa_pointer block =
		dsa_allocate_extended(shared_area(), block_bytes, DSA_ALLOC_NO_OOM);
	uint32 capacity = block_capacity(block_bytes);
	Records records;

	if (!DsaPointerIsValid(block))
		return false;

	records = ledger_records(ledger);
	if (records.length > capacity)
		records_trim(&records, capacity);
	if (records.length > 0)
		memcpy((char *) dsa_get_address(shared_area(), block) + block_bytes -
				   capacity,
			   records.data, records.length);
	ledger_free_block(ledger);

	pg_atomic_fetch_add_u64(&shelf_get()->block_bytes, block_bytes);
	ledger->block = block;
	ledger->block_bytes = block_bytes;
	ledger->length = records.length;
	ledger_trim(ledger, capacity);
	return true;
}

/* Halve the largest ledger, if it has more than so many bytes. */
static bool
shelf_take_from_largest(Shelf *shelf, uint32 block_bytes)
{
	Ledger *largest = &shelf->ledgers[0];
	bool taken;

	/* These unlocked reads only make the choice. */
	for (int i = 1; i < MAX_LEDGERS; i++)
		if (shelf->ledgers[i].block_bytes > largest->block_bytes)
			largest = &shelf->ledgers[i];

	/* The caller holds another ledger's lock, and so must not wait. */
	if (!LWLockConditionalAcquire(&largest->lock, LW_EXCLUSIVE))
		return false;
	taken = largest->block_bytes > block_bytes &&
			ledger_resize(largest, largest->block_bytes / 2);
	LWLockRelease(&largest->lock);
	return taken;
}

static bool
ledger_double(Ledger *ledger)
{
	Shelf *shelf = shelf_get();
	uint64 limit = (uint64) ledger_memory_limit * 1024;
	uint32 doubled = 2 * ledger->block_bytes;

	if (doubled == 0)
		return ledger_resize(ledger, FIRST_BLOCK_BYTES);
	if (doubled > limit / 2)
		return false;

	while (pg_atomic_read_u64(&shelf->block_bytes) + ledger->block_bytes >
		   limit)
		if (!shelf_take_from_largest(shelf, doubled))
			return false;
	return ledger_resize(ledger, doubled);
}

/*
 * If the operating system has no shared memory left, the server raises an
 * error whatever we ask of it.  Then the bar stays, to spare later queries.
 */
static bool
ledger_grow(Ledger *ledger)
{
	TimestampTz now = GetCurrentStatementStartTimestamp();
	bool has_grown;

	if (now < ledger->growth_barred_until)
		return false;
	ledger->growth_barred_until = now + USECS_PER_HOUR;
	has_grown = ledger_double(ledger);
	ledger->growth_barred_until = 0;
	return has_grown;
}

static bool
ledger_make_room(Ledger *ledger, uint32 length)
{
	while (ledger->length + length > block_capacity(ledger->block_bytes))
	{
		uint32 capacity = block_capacity(ledger->block_bytes);
		Records records;

		if (ledger_grow(ledger))
			continue;
		if (length > capacity / 2)
			return false;

		records = ledger_records(ledger);
		records_fade(&records);
		ledger_trim(ledger, Min(capacity / 4 * 3, capacity - length));
	}
	return true;
}

/* Add a record, or its figures to the one for the same query. */
static void
ledger_merge(Ledger *ledger, const Record *header, const char *bytes)
{
	uint32 length = record_length(header->size);
	uint32 *buckets = NULL;
	uint32 offset = 0;
	Record *record;

	if (ledger->block_bytes > 0)
	{
		buckets = ledger_buckets(ledger);
		offset = buckets[header->hash &
						 (ledger->block_bytes / BYTES_PER_BUCKET - 1)];
	}
	for (; offset != 0; offset = record->next)
	{
		record = (Record *) ((char *) buckets + offset);
		if (record->hash == header->hash && record->size == header->size &&
			memcmp(record->bytes, bytes, header->size) == 0)
		{
			record->weight += header->weight;
			record->executions +=
				Min(header->executions, PG_UINT32_MAX - record->executions);
			record->first = Min(record->first, header->first);
			record->last = Max(record->last, header->last);
			return;
		}
	}

	if (!ledger_make_room(ledger, length))
		return;
	record = (Record *) (ledger_records(ledger).data + ledger->length);
	memset(record, 0, length);
	memcpy(record, header, offsetof(Record, bytes));
	memcpy(record->bytes, bytes, header->size);
	ledger->length += length;
	ledger_link(ledger, ledger_buckets(ledger), record);
}

static uint32
columns_stamp(const Columns *columns)
{
	uint32 stamp = columns->index->rd_index->indrelid;

	for (int column = 0; column < columns->nkeys; column++)
	{
		const KeyType *type = &columns->types[column];

		stamp = hash_combine(stamp, type->value_type);
		stamp = hash_combine(stamp, type->family);
		stamp = hash_combine(stamp, type->collation);
	}
	return stamp;
}

static bool
ledger_serves(const Ledger *ledger, Oid index)
{
	return ledger->database == MyDatabaseId &&
		   (ledger->index == index || ledger->successor == index);
}

/* Needs the shelf's lock. */
static Ledger *
shelf_find(Shelf *shelf, Oid index)
{
	for (int i = 0; i < MAX_LEDGERS; i++)
		if (ledger_serves(&shelf->ledgers[i], index))
			return &shelf->ledgers[i];
	return NULL;
}

static Ledger *
shelf_find_stalest(Shelf *shelf)
{
	Ledger *stalest = &shelf->ledgers[0];

	for (int i = 1; i < MAX_LEDGERS; i++)
		if (shelf->ledgers[i].last_used < stalest->last_used)
			stalest = &shelf->ledgers[i];
	return stalest;
}

static void
ledger_vacate(Ledger *ledger)
{
	ledger_free_block(ledger);
	ledger->index = ledger->successor = InvalidOid;
	ledger->is_complete = false;
	ledger->last_used = ledger->growth_barred_until = 0;
	ledger->clock = CLOCK_START;
}

/* Lock an index's ledger exclusively.  Returns NULL if it has none. */
static Ledger *
ledger_lock(const Columns *columns, bool create)
{
	Shelf *shelf = shelf_get();
	Oid index = RelationGetRelid(columns->index);
	uint32 stamp = columns_stamp(columns);
	uint16 *hint = &hints[index % lengthof(hints)];
	Ledger *ledger = &shelf->ledgers[*hint];
	Ledger *found;

	LWLockAcquire(&ledger->lock, LW_EXCLUSIVE);
	if (ledger_serves(ledger, index) && ledger->stamp == stamp)
		return ledger;
	LWLockRelease(&ledger->lock);

	LWLockAcquire(&shelf->lock, LW_EXCLUSIVE);
	found = shelf_find(shelf, index);
	if (found == NULL && !create)
	{
		LWLockRelease(&shelf->lock);
		return NULL;
	}

	ledger = found != NULL ? found : shelf_find_stalest(shelf);
	LWLockAcquire(&ledger->lock, LW_EXCLUSIVE);
	if (found == NULL || ledger->stamp != stamp)
	{
		ledger_vacate(ledger);
		ledger->database = MyDatabaseId;
		ledger->index = index;
		ledger->stamp = stamp;
	}
	ledger->last_used = GetCurrentStatementStartTimestamp();
	LWLockRelease(&shelf->lock);

	*hint = ledger - shelf->ledgers;
	return ledger;
}

void
ledger_add(const Columns *columns, const QueryShape *shape, const char *bytes,
		   uint32 size, double weight)
{
	Record header = {.weight = weight,
					 .executions = 1,
					 .hash = hash_bytes((const unsigned char *) bytes, size),
					 .shape = *shape,
					 .size = size};
	Ledger *ledger = ledger_lock(columns, true);

	ledger->last_used = GetCurrentStatementStartTimestamp();
	header.first = header.last = ++ledger->clock;
	ledger_merge(ledger, &header, bytes);
	if ((ledger->clock - CLOCK_START) % HALF_LIFE == 0)
	{
		Records records = ledger_records(ledger);

		records_fade(&records);
	}
	LWLockRelease(&ledger->lock);
}

bool
ledger_is_complete(const Columns *columns)
{
	Ledger *ledger = ledger_lock(columns, false);
	bool is_complete;

	if (ledger == NULL)
		return false;
	is_complete = ledger->is_complete;
	LWLockRelease(&ledger->lock);
	return is_complete;
}

void
ledger_complete(const Columns *columns, const Records *saved)
{
	uint64 latest = 0;
	Ledger *ledger;
	int halvings;

	foreach_record(record, saved)
	{
		latest = Max(latest, record->last);
	}

	ledger = ledger_lock(columns, true);
	halvings = Min((ledger->clock - CLOCK_START) / HALF_LIFE, 64);
	foreach_record(record, saved)
	{
		if (ledger->is_complete)
			break;

		/* Age it as if it had been here all along. */
		record->first += CLOCK_START - latest;
		record->last += CLOCK_START - latest;
		record->weight = ldexp(record->weight, -halvings);
		ledger_merge(ledger, record, record->bytes);
	}
	ledger->is_complete = true;
	LWLockRelease(&ledger->lock);
}

void
ledger_read(const Columns *columns, Records *records)
{
	Ledger *ledger = ledger_lock(columns, false);

	*records = (Records){0};
	if (ledger == NULL)
		return;
	if (ledger->length > 0)
	{
		records->data = palloc(ledger->length);
		records->length = ledger->length;
		memcpy(records->data, ledger_records(ledger).data, ledger->length);
	}
	LWLockRelease(&ledger->lock);
}

void
ledger_clear(const Columns *columns)
{
	Ledger *ledger = ledger_lock(columns, true);

	ledger_free_block(ledger);
	ledger->clock = CLOCK_START;
	ledger->is_complete = true;
	LWLockRelease(&ledger->lock);
}

void
ledger_bequeath(Oid index, Oid successor)
{
	Shelf *shelf;
	Ledger *ledger;

	if (!shared_root_exists(SHARED_WORKLOADS))
		return;
	shelf = shelf_get();
	LWLockAcquire(&shelf->lock, LW_EXCLUSIVE);
	ledger = shelf_find(shelf, index);
	if (ledger != NULL)
	{
		LWLockAcquire(&ledger->lock, LW_EXCLUSIVE);
		ledger->index = index;
		ledger->successor = successor;
		LWLockRelease(&ledger->lock);
	}
	LWLockRelease(&shelf->lock);
}

static bool
relation_exists(Oid relation)
{
	return OidIsValid(relation) &&
		   SearchSysCacheExists1(RELOID, ObjectIdGetDatum(relation));
}

void
ledger_drop(Oid index)
{
	Shelf *shelf;
	Ledger *ledger;
	Oid other = InvalidOid;

	if (!shared_root_exists(SHARED_WORKLOADS))
		return;
	shelf = shelf_get();
	LWLockAcquire(&shelf->lock, LW_SHARED);
	ledger = shelf_find(shelf, index);
	if (ledger != NULL)
		other = ledger->index == index ? ledger->successor : ledger->index;
	LWLockRelease(&shelf->lock);

	/* A failed REINDEX CONCURRENTLY leaves two indexes with one ledger. */
	if (ledger == NULL || relation_exists(index) || relation_exists(other))
		return;

	LWLockAcquire(&shelf->lock, LW_EXCLUSIVE);
	if (ledger == shelf_find(shelf, index))
	{
		LWLockAcquire(&ledger->lock, LW_EXCLUSIVE);
		ledger_vacate(ledger);
		LWLockRelease(&ledger->lock);
	}
	LWLockRelease(&shelf->lock);
}
