/*
 * sort.c
 *	  Sorts a segment's worth of one column's keys.
 *
 * This is most of a build's work.  The keys fit in memory by construction, and
 * ordinals allow a radix sort, which is several times as fast as tuplesort.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "port/pg_bitutils.h"
#include "utils/memutils.h"
#include "utils/sortsupport.h"
#include "utils/typcache.h"

#include "key/sort.h"

/* An item of the radix sort is some leading bits of a key, then its row. */
#define ROW_BITS 20
#define MAX_DIGIT_BITS 11
#define MAX_DIGITS 3

#define INSERTION_SORT_ROWS 48

typedef struct RadixSort
{
	const Key *keys;
	SortedKeys *sorted;
	uint64 *items;
	uint64 *spare;
	uint32 counts[MAX_DIGITS][1 << MAX_DIGIT_BITS];
} RadixSort;

typedef struct DatumItem
{
	Datum datum; /* abbreviated, if the type can */
	uint32 row;
} DatumItem;

typedef struct DatumSort
{
	const Key *keys;
	SortSupportData support;
} DatumSort;

static inline void
start_value(SortedKeys *sorted, uint32 position)
{
	sorted->rows_before[sorted->values++] = position;
}

static void
insertion_sort(RadixSort *sort, uint32 start, uint32 end)
{
	const Key *keys = sort->keys;
	uint32 *rows = sort->sorted->rows;

	for (uint32 i = start + 1; i < end; i++)
	{
		uint32 row = rows[i];
		uint32 j = i;

		for (; j > start && keys[rows[j - 1]] > keys[row]; j--)
			rows[j] = rows[j - 1];
		rows[j] = row;
	}
	for (uint32 i = start; i < end; i++)
	{
		if (i == start || keys[rows[i]] != keys[rows[i - 1]])
			start_value(sort->sorted, i);
	}
}

/* Moves items into the order of one digit, whose counts are given. */
static void
scatter_by_digit(const uint64 *from, uint64 *to, uint32 count, uint32 *counts,
				 int shift, uint32 mask)
{
	uint32 total = 0;

	for (uint32 digit = 0; digit <= mask; digit++)
	{
		uint32 here = counts[digit];

		counts[digit] = total;
		total += here;
	}
	for (uint32 i = 0; i < count; i++)
		to[counts[(from[i] >> shift) & mask]++] = from[i];
}

/*
 * Sorts a stretch of sorted->rows by as many leading bits of the keys' range
 * as tell most of them apart, and then each run of ties in the same way.
 */
static void
radix_sort(RadixSort *sort, uint32 start, uint32 end)
{
	const Key *keys = sort->keys;
	uint32 *rows = sort->sorted->rows + start;
	uint64 *items = sort->items + start;
	uint64 *spare = sort->spare + start;
	uint32 count = end - start;
	Key lowest = PG_UINT64_MAX;
	Key highest = 0;
	int bits;
	int digit_bits;
	int digits;
	int ignored_bits;
	uint32 mask;

	if (count <= INSERTION_SORT_ROWS)
	{
		insertion_sort(sort, start, end);
		return;
	}
	CHECK_FOR_INTERRUPTS();

	for (uint32 i = 0; i < count; i++)
	{
		lowest = Min(lowest, keys[rows[i]]);
		highest = Max(highest, keys[rows[i]]);
	}
	if (lowest == highest)
	{
		start_value(sort->sorted, start);
		return;
	}

	bits = pg_leftmost_one_pos64(highest - lowest) + 1;
	digit_bits = Min(MAX_DIGIT_BITS, pg_leftmost_one_pos32(count));
	digits = Min(MAX_DIGITS, (bits + digit_bits - 1) / digit_bits);
	digit_bits = Min(digit_bits, (bits + digits - 1) / digits);
	ignored_bits = Max(0, bits - digits * digit_bits);
	mask = (1U << digit_bits) - 1;

	for (int digit = 0; digit < digits; digit++)
		memset(sort->counts[digit], 0, (mask + 1) * sizeof(uint32));
	for (uint32 i = 0; i < count; i++)
	{
		uint64 leading = (keys[rows[i]] - lowest) >> ignored_bits;

		items[i] = leading << ROW_BITS | rows[i];
		for (int digit = 0; digit < digits; digit++)
			sort->counts[digit][(leading >> (digit * digit_bits)) & mask]++;
	}
	for (int digit = 0; digit < digits; digit++)
	{
		uint64 *scattered = spare;

		scatter_by_digit(items, scattered, count, sort->counts[digit],
						 ROW_BITS + digit * digit_bits, mask);
		spare = items;
		items = scattered;
	}

	for (uint32 first = 0, next = 0; first < count; first = next)
	{
		uint64 leading = items[first] >> ROW_BITS;

		for (; next < count && items[next] >> ROW_BITS == leading; next++)
			rows[next] = items[next] & ((1U << ROW_BITS) - 1);
		if (next - first == 1 || ignored_bits == 0)
			start_value(sort->sorted, start + first);
		else
			radix_sort(sort, start + first, start + next);
	}
}

static void
sort_ordinals(const Key *keys, SortedKeys *sorted)
{
	RadixSort *sort = palloc(sizeof(RadixSort));

	sort->keys = keys;
	sort->sorted = sorted;
	sort->items = palloc(2 * sizeof(uint64) * sorted->count);
	sort->spare = sort->items + sorted->count;
	radix_sort(sort, 0, sorted->count);
}

static int
compare_datum_items(const void *left, const void *right, void *arg)
{
	const DatumItem *a = left;
	const DatumItem *b = right;
	DatumSort *sort = arg;
	int order =
		ApplySortComparator(a->datum, false, b->datum, false, &sort->support);

	if (order != 0 || sort->support.abbrev_converter == NULL)
		return order;
	return ApplySortAbbrevFullComparator((Datum) sort->keys[a->row], false,
										 (Datum) sort->keys[b->row], false,
										 &sort->support);
}

static void
sort_datums(const KeyType *type, const Key *keys, SortedKeys *sorted)
{
	TypeCacheEntry *usual = lookup_type_cache(
		type->value_type, TYPECACHE_CMP_PROC | TYPECACHE_LT_OPR);
	DatumItem *items = palloc(sorted->count * sizeof(DatumItem));
	DatumSort sort = {.keys = keys};
	SortSupport support = &sort.support;

	/* Where the class sorts as the type usually does, borrow its shortcuts. */
	support->ssup_cxt = CurrentMemoryContext;
	support->ssup_collation = type->collation;
	support->abbreviate = true;
	if (usual->cmp_proc == type->compare->fn_oid && OidIsValid(usual->lt_opr))
		PrepareSortSupportFromOrderingOp(usual->lt_opr, support);
	else
		PrepareSortSupportComparisonShim(type->compare->fn_oid, support);

	for (uint32 i = 0; i < sorted->count; i++)
	{
		CHECK_FOR_INTERRUPTS();
		items[i].row = sorted->rows[i];
		items[i].datum = (Datum) keys[items[i].row];
		if (support->abbrev_converter != NULL)
			items[i].datum =
				support->abbrev_converter(items[i].datum, support);
	}
	qsort_interruptible(items, sorted->count, sizeof(DatumItem),
						compare_datum_items, &sort);

	for (uint32 i = 0; i < sorted->count; i++)
	{
		CHECK_FOR_INTERRUPTS();
		sorted->rows[i] = items[i].row;
		if (i == 0 ||
			compare_datum_items(&items[i - 1], &items[i], &sort) != 0)
			start_value(sorted, i);
	}
}

void
key_sort(const KeyType *type, const Key *keys, const bool *nulls, uint32 rows,
		 SortedKeys *sorted)
{
	MemoryContext work = AllocSetContextCreate(
		CurrentMemoryContext, "binbitmap sort", ALLOCSET_DEFAULT_SIZES);
	MemoryContext outer;
	uint32 count = 0;

	Assert(rows <= 1U << ROW_BITS);
	sorted->rows = palloc(rows * sizeof(uint32));
	sorted->rows_before = palloc((rows + 1) * sizeof(uint32));
	for (uint32 row = 0; row < rows; row++)
	{
		sorted->rows[count] = row;
		count += nulls == NULL || !nulls[row];
	}
	sorted->count = count;
	sorted->values = 0;

	outer = MemoryContextSwitchTo(work);
	if (key_is_ordinal(type))
		sort_ordinals(keys, sorted);
	else
		sort_datums(type, keys, sorted);
	MemoryContextSwitchTo(outer);
	MemoryContextDelete(work);

	sorted->rows_before[sorted->values] = count;
}
