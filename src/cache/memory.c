/*
 * memory.c
 *	  The memory tier of the cache, which all indexes and connections share.
 *
 * Projections wait in a queue to be dropped, and one that was used meanwhile
 * goes round again.  That comes close to dropping the least recently used, and
 * a hit needs only a shared lock on a part of the hash table.  Most misses
 * need no lock at all.
 *
 * The tier's lock is taken before the hash table's and the statistics'.
 */
#include "postgres.h"

#include "access/xact.h"
#include "port/atomics.h"
#include "storage/lwlock.h"

#include "cache/memory.h"
#include "shared_memory.h"

#define FILTER_SIZE (1 << 19)

/* What the shared area rounds a large allocation up to, and the least such. */
#define AREA_PAGE_BYTES 4096
#define AREA_LARGE_BYTES 8192

/* A projection follows. */
typedef struct Resident
{
	dsa_pointer next;
	BinName name;
	bool was_used;
} Resident;

typedef struct Entry
{
	BinName name;
	dsa_pointer resident;
} Entry;

typedef struct Tier
{
	LWLock lock; /* to change anything here */
	dshash_table_handle entries;
	dsa_pointer oldest;
	dsa_pointer newest;
	pg_atomic_uint64 bytes;
	TimestampTz growth_barred_until;

	/*
	 * How many residents have each hash.  A count that reaches the top stays.
	 */
	volatile uint8 filter[FILTER_SIZE];
} Tier;

typedef struct Arrival
{
	const BinName *name;
	const BinProjection *projection;
	uint64 capacity;
} Arrival;

static Tier *tier;
static dshash_table *entries;

static void
tier_initialize(void *memory)
{
	Tier *shared = memory;

	LWLockInitialize(&shared->lock, shared_tranche());
	shared->entries = shared_table_create(sizeof(BinName), sizeof(Entry));
	pg_atomic_init_u64(&shared->bytes, 0);
}

void
memory_attach(void)
{
	if (entries == NULL)
	{
		tier = shared_root(SHARED_PROJECTIONS, sizeof(Tier), tier_initialize);
		entries =
			shared_table_attach(tier->entries, sizeof(BinName), sizeof(Entry));
	}
}

static uint64
tier_bytes(void)
{
	return pg_atomic_read_u64(&tier->bytes);
}

static Resident *
resident_at(dsa_pointer pointer)
{
	return dsa_get_address(shared_area(), pointer);
}

static BinProjection *
resident_projection(Resident *resident)
{
	return (BinProjection *) (resident + 1);
}

static volatile uint8 *
filter_count(const BinName *name)
{
	return &tier->filter[bin_name_hash(name) % FILTER_SIZE];
}

uint64
memory_charge(uint64 size)
{
	size += sizeof(Resident);

	/* Small allocations come in sizes about a quarter apart. */
	size = size > AREA_LARGE_BYTES ? TYPEALIGN64(AREA_PAGE_BYTES, size) :
									 size + size / 8;
	return size + 2 * sizeof(Entry);
}

BinProjection *
memory_find(const BinName *name)
{
	BinProjection *copy;
	Entry *entry;
	Resident *resident;

	if (tier_bytes() == 0 || *filter_count(name) == 0)
		return NULL;
	entry = dshash_find(entries, name, false);
	if (entry == NULL)
		return NULL;

	resident = resident_at(entry->resident);
	if (!resident->was_used)
		resident->was_used = true;
	copy = palloc(resident_projection(resident)->size);
	memcpy(copy, resident_projection(resident),
		   resident_projection(resident)->size);
	dshash_release_lock(entries, entry);
	return copy;
}

static void
queue_push(dsa_pointer pointer)
{
	resident_at(pointer)->next = InvalidDsaPointer;
	if (DsaPointerIsValid(tier->oldest))
		resident_at(tier->newest)->next = pointer;
	else
		tier->oldest = pointer;
	tier->newest = pointer;
}

static dsa_pointer
queue_pop(void)
{
	dsa_pointer pointer = tier->oldest;

	tier->oldest = resident_at(pointer)->next;
	return pointer;
}

/* Counts a resident in, or with a sign of -1 out. */
static void
resident_count(Resident *resident, int sign)
{
	int64 bytes =
		sign * (int64) memory_charge(resident_projection(resident)->size);
	volatile uint8 *count = filter_count(&resident->name);

	if (*count < PG_UINT8_MAX)
		*count += sign;
	pg_atomic_fetch_add_u64(&tier->bytes, bytes);
	statistics_add(resident->name.owner,
				   &(Statistics){.values[STAT_MEMORY_BYTES] = bytes});
}

/* Deleting the entry waits for those who are reading the resident. */
static void
resident_drop(dsa_pointer pointer)
{
	dshash_delete_key(entries, &resident_at(pointer)->name);
	resident_count(resident_at(pointer), -1);
	dsa_free(shared_area(), pointer);
}

static void
drop_until(uint64 bytes)
{
	/*
	 * Readers could keep marking residents, so give each only one more round.
	 */
	dsa_pointer last_to_spare = tier->newest;

	while (tier_bytes() > bytes && DsaPointerIsValid(tier->oldest))
	{
		dsa_pointer pointer = queue_pop();
		Resident *resident = resident_at(pointer);

		if (resident->was_used && DsaPointerIsValid(last_to_spare))
		{
			resident->was_used = false;
			queue_push(pointer);
		}
		else
			resident_drop(pointer);
		if (pointer == last_to_spare)
			last_to_spare = InvalidDsaPointer;
	}
}

/*
 * The resident is queued first, so that a failure to list it does not leak it.
 */
static void
resident_add(const BinName *name, const BinProjection *projection)
{
	dsa_pointer pointer = dsa_allocate_extended(
		shared_area(), sizeof(Resident) + projection->size, DSA_ALLOC_NO_OOM);
	Entry *entry;
	Resident *resident;
	bool found;

	if (!DsaPointerIsValid(pointer))
		return;
	resident = resident_at(pointer);
	*resident = (Resident){.name = *name};
	memcpy(resident_projection(resident), projection, projection->size);
	queue_push(pointer);
	resident_count(resident, 1);

	entry = dshash_find_or_insert(entries, name, &found);
	entry->resident = pointer;
	dshash_release_lock(entries, entry);
}

/*
 * An error leaves growth barred, so that for a while the tier makes do with
 * the memory that it has.
 */
static void
arrival_admit(void *arg)
{
	const Arrival *arrival = arg;
	TimestampTz now = GetCurrentStatementStartTimestamp();
	TimestampTz barred_until;
	uint64 charge = memory_charge(arrival->projection->size);
	uint64 capacity = arrival->capacity;
	Entry *entry;

	LWLockAcquire(&tier->lock, LW_EXCLUSIVE);
	barred_until = tier->growth_barred_until;
	if (now < barred_until)
		capacity = Min(capacity, tier_bytes());

	entry = dshash_find(entries, arrival->name, false);
	if (entry != NULL)
		dshash_release_lock(entries, entry);
	else if (charge <= capacity)
	{
		drop_until(capacity - charge);
		tier->growth_barred_until = now + USECS_PER_MINUTE;
		resident_add(arrival->name, arrival->projection);
		tier->growth_barred_until = barred_until;
	}
	LWLockRelease(&tier->lock);
}

void
memory_store(const BinName *name, const BinProjection *projection,
			 uint64 capacity)
{
	memory_trim(capacity);
	shared_attempt(arrival_admit, &(Arrival){name, projection, capacity});
}

void
memory_trim(uint64 capacity)
{
	const uint64 step = (uint64) 1024 * 1024;
	uint64 bytes;

	while ((bytes = tier_bytes()) > capacity)
	{
		CHECK_FOR_INTERRUPTS();
		LWLockAcquire(&tier->lock, LW_EXCLUSIVE);
		drop_until(bytes - Min(bytes - capacity, step));
		if (!DsaPointerIsValid(tier->oldest))
			pg_atomic_write_u64(&tier->bytes, 0);
		LWLockRelease(&tier->lock);
	}
}

void
memory_discard(IndexId owner)
{
	dsa_pointer last;

	if (tier_bytes() == 0)
		return;

	LWLockAcquire(&tier->lock, LW_EXCLUSIVE);
	last = tier->newest;
	while (DsaPointerIsValid(tier->oldest))
	{
		dsa_pointer pointer = queue_pop();

		if (memcmp(&resident_at(pointer)->name.owner, &owner, sizeof(owner)) ==
			0)
			resident_drop(pointer);
		else
			queue_push(pointer);
		if (pointer == last)
			break;
	}
	LWLockRelease(&tier->lock);
}
