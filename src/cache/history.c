/*
 * history.c
 *	  What the recent misses of each bin have cost, to tell when a projection
 *	  of it is likely to pay.
 *
 * The table is shared, since a parallel worker or a short connection sees a
 * bin only once.  It takes no lock: each slot is one word, and a lost or a
 * mistaken one only makes a build late or early.
 */
#include "postgres.h"

#include "port/atomics.h"

#include "cache/history.h"
#include "shared_memory.h"

/* A bin has a choice of two slots, so that two busy ones can share a pair. */
#define PAIRS 32768

#define TICK_BYTES 256

/* A process keeps this much to itself, to spare the clock's cache line. */
#define PENDING_BYTES 16384

typedef union Slot
{
	uint64 word;
	struct
	{
		uint32 time;
		uint16 tag;
		uint16 cost; /* PG_UINT16_MAX is a whole build */
	};
} Slot;

typedef struct History
{
	pg_atomic_uint64 pairs[PAIRS][2];
	pg_atomic_uint32 clock;
} History;

static History *history;
static uint64 pending_bytes;

static void
history_initialize(void *memory)
{
	History *shared = memory;

	for (int pair = 0; pair < PAIRS; pair++)
	{
		pg_atomic_init_u64(&shared->pairs[pair][0], 0);
		pg_atomic_init_u64(&shared->pairs[pair][1], 0);
	}
	pg_atomic_init_u32(&shared->clock, 0);
}

void
history_attach(void)
{
	if (history == NULL)
		history =
			shared_root(SHARED_HISTORY, sizeof(History), history_initialize);
}

/*
 * Returns where the bin's slot is, or else the one that it should replace, and
 * what is there.  "fresh" is set to the bin's slot for a miss at no cost now.
 */
static pg_atomic_uint64 *
slot_find(const BinName *name, Slot *found, Slot *fresh)
{
	uint64 hash = bin_name_hash(name);
	uint32 now = pg_atomic_read_u32(&history->clock);
	pg_atomic_uint64 *pair = history->pairs[hash % PAIRS];
	Slot slots[2] = {{pg_atomic_read_u64(&pair[0])},
					 {pg_atomic_read_u64(&pair[1])}};
	int way;

	*fresh = (Slot){.time = now, .tag = (uint16) (hash >> 48)};
	if (slots[0].tag == fresh->tag || slots[1].tag == fresh->tag)
		way = slots[1].tag == fresh->tag;
	else if (slots[0].cost == 0 || slots[1].cost == 0)
		way = slots[0].cost != 0;
	else
		way = now - slots[1].time > now - slots[0].time;
	*found = slots[way];
	return &pair[way];
}

double
history_cost(const BinName *name, uint64 horizon)
{
	Slot found;
	Slot fresh;

	slot_find(name, &found, &fresh);
	if (found.tag != fresh.tag ||
		fresh.time - found.time > horizon / TICK_BYTES)
		return 0;
	return (double) found.cost / PG_UINT16_MAX;
}

void
history_note(const BinName *name, double cost)
{
	Slot found;
	Slot fresh;
	pg_atomic_uint64 *slot = slot_find(name, &found, &fresh);

	fresh.cost = (uint16) (Min(cost, 1) * PG_UINT16_MAX);
	pg_atomic_write_u64(slot, fresh.word);
}

void
history_advance(uint64 bytes)
{
	pending_bytes += bytes;
	if (pending_bytes < PENDING_BYTES)
		return;
	pg_atomic_fetch_add_u32(&history->clock,
							(int32) (pending_bytes / TICK_BYTES));
	pending_bytes = 0;
}
