/*
 * verify_heap.c
 *	  Checks an index against the heap.
 *
 * Each index row that the snapshot sees must agree with the heap's values.
 * Then the TIDs of those rows, sorted, must be the TIDs that a build under the
 * same snapshot would index.
 */
#include "postgres.h"

#include "access/tableam.h"
#include "catalog/index.h"
#include "catalog/pg_operator.h"
#include "catalog/pg_type.h"
#include "miscadmin.h"
#include "utils/tuplesort.h"

#include "compat.h"
#include "functions/verify.h"
#include "search/fetch.h"
#include "storage/batch.h"
#include "storage/segment.h"
#include "storage/tail.h"

/* Past every encoded TID. */
#define NO_MORE_TIDS PG_INT64_MAX

typedef struct HeapCheck
{
	const Columns *columns;
	Fetcher *fetcher;
	Tuplesortstate *indexed;

	/* The tail's row that is being checked, or else a segment's batch. */
	const IndexRow *tail_row;
	Segment *segment;
	uint32 window;
	RowBatch batch;
	uint32 bins[MAX_COLUMNS][ROW_BATCH_SIZE];
	WahWord nulls[MAX_COLUMNS][WINDOW_WORDS];
} HeapCheck;

static Tuplesortstate *
begin_tid_sort(void)
{
	return tuplesort_begin_datum(INT8OID, Int8LessOperator, InvalidOid, false,
								 maintenance_work_mem / 2, NULL,
								 TUPLESORT_NONE);
}

static void
sort_tid(Tuplesortstate *sort, ItemPointerData tid)
{
	tuplesort_putdatum(sort, Int64GetDatum(itemptr_encode(&tid)), false);
}

static int64
next_sorted_tid(Tuplesortstate *sort)
{
	Datum value;
	bool isnull;

	return tuplesort_next_datum(sort, &value, &isnull) ? DatumGetInt64(value) :
														 NO_MORE_TIDS;
}

pg_noreturn static void
report_row(const Columns *columns, ItemPointerData tid, const char *problem)
{
	report_damage(columns->index, "Heap row (%u,%u) %s.",
				  ItemPointerGetBlockNumber(&tid),
				  ItemPointerGetOffsetNumber(&tid), problem);
}

static bool
keys_are_identical(const KeyType *type, Key a, Key b)
{
	const char *a_bytes;
	const char *b_bytes;
	uint32 a_size;
	uint32 b_size;

	if (type->is_pointer)
	{
		a_bytes = key_bytes(type, a, &a_size);
		b_bytes = key_bytes(type, b, &b_size);
		return a_size == b_size && memcmp(a_bytes, b_bytes, a_size) == 0;
	}

	/* The spare bits of a short Datum depend on where it came from. */
	if (!key_is_ordinal(type) && type->length < (int) sizeof(Key))
		return (a ^ b) << (sizeof(Key) - type->length) * BITS_PER_BYTE == 0;
	return a == b;
}

static bool
tail_row_agrees(const HeapCheck *check, const IndexRow *row, int column)
{
	if (row_is_null(row, column) || row_is_null(check->tail_row, column))
		return row_is_null(row, column) &&
			   row_is_null(check->tail_row, column);
	return keys_are_identical(&check->columns->types[column],
							  row->keys[column],
							  check->tail_row->keys[column]);
}

static bool
bin_agrees(HeapCheck *check, uint32 position, const IndexRow *row, int column)
{
	const KeyType *type = &check->columns->types[column];
	uint32 number = check->bins[column][position];
	bool is_null = number == segment_value_bins(check->segment, column);
	Bin bin;

	if (is_null || row_is_null(row, column))
		return is_null && row_is_null(row, column);
	dictionary_read(segment_dictionary(check->segment, column), number, &bin);
	return key_compare(type, bin.lower, row->keys[column]) <= 0 &&
		   key_compare(type, row->keys[column], bin.upper) <= 0;
}

static bool
stored_agrees(HeapCheck *check, uint32 position, const IndexRow *row,
			  int column)
{
	const uint16 *number = &check->batch.rows[position];
	bool is_null = row_is_set(check->nulls[column], *number);
	Key key;

	if (is_null || row_is_null(row, column))
		return is_null && row_is_null(row, column);
	stored_read(segment_stored(check->segment, column), check->window, number,
				1, &key);
	return keys_are_identical(&check->columns->types[column], key,
							  row->keys[column]);
}

static void
check_visible_row(Fetcher *fetcher, uint32 position, void *arg)
{
	HeapCheck *check = arg;
	const Columns *columns = check->columns;
	ItemPointerData tid =
		check->tail_row ? check->tail_row->tid : check->batch.tids[position];
	IndexRow row;

	fetcher_read_row(fetcher, ALL_COLUMNS, &row);
	for (int column = 0; column < columns->count; column++)
	{
		bool agrees;

		if (check->tail_row != NULL)
			agrees = tail_row_agrees(check, &row, column);
		else if (column < columns->nkeys)
			agrees = bin_agrees(check, position, &row, column);
		else
			agrees = stored_agrees(check, position, &row, column);
		if (!agrees)
			report_row(columns, tid,
					   psprintf("is indexed under a wrong value of column %d",
								column + 1));
	}
	sort_tid(check->indexed, tid);
}

static void
check_tail_row(const IndexRow *row, void *arg)
{
	HeapCheck *check = arg;

	check->tail_row = row;
	fetcher_visit(check->fetcher, &row->tid, 1, check_visible_row, check);
	check->tail_row = NULL;
}

static void
check_window(HeapCheck *check)
{
	const Columns *columns = check->columns;
	Segment *segment = check->segment;
	RowBatch *batch = &check->batch;
	WindowBitmap live;

	for (int column = columns->nkeys; column < columns->count; column++)
		stored_read_nulls(segment_stored(segment, column), check->window,
						  check->nulls[column]);

	segment_live_rows(segment, check->window, live);
	row_batch_start(batch, &segment->rowmap, check->window, live);
	while (row_batch_next(batch))
	{
		for (int column = 0; column < columns->nkeys; column++)
			encoding_bins_of_rows(segment_bitmaps(segment, column),
								  check->window, batch->rows, batch->count,
								  check->bins[column]);
		fetcher_visit(check->fetcher, batch->tids, batch->count,
					  check_visible_row, check);
	}
}

static Tuplesortstate *
sort_index_rows(View *view, Relation heap, Snapshot snapshot)
{
	HeapCheck *check = palloc0(sizeof(HeapCheck));
	Tuplesortstate *sort = begin_tid_sort();

	check->columns = view->columns;
	check->fetcher = fetcher_open(heap, view->columns, snapshot);
	check->indexed = sort;

	tail_visit(view, ALL_COLUMNS, check_tail_row, check);
	for (uint32 i = 0; i < view->directory->nsegments; i++)
	{
		check->segment = segment_open(view, &view->directory->segments[i]);
		for (check->window = 0; check->window < check->segment->windows;
			 check->window++)
			check_window(check);
		segment_close(check->segment);
	}
	fetcher_close(check->fetcher);
	pfree(check);
	tuplesort_performsort(sort);
	return sort;
}

static void
note_heap_row(Relation index, ItemPointer tid, Datum *values, bool *isnull,
			  bool is_alive, void *sort)
{
	sort_tid(sort, *tid);
}

static Tuplesortstate *
sort_heap_rows(Relation index, Relation heap, Snapshot snapshot)
{
	Tuplesortstate *sort = begin_tid_sort();
	IndexInfo *info = BuildIndexInfo(index);

	/* That is what makes the scan go by our snapshot. */
	info->ii_Concurrent = true;
	table_index_build_scan(
		heap, index, info, true, false, note_heap_row, sort,
		table_beginscan_strat(heap, snapshot, 0, NULL, true, true));
	tuplesort_performsort(sort);
	return sort;
}

void
verify_against_heap(View *view, Relation heap, Snapshot snapshot)
{
	const Columns *columns = view->columns;
	Tuplesortstate *indexed = sort_index_rows(view, heap, snapshot);
	Tuplesortstate *wanted = sort_heap_rows(columns->index, heap, snapshot);
	int64 previous = -1;

	while (previous != NO_MORE_TIDS)
	{
		int64 in_index = next_sorted_tid(indexed);
		int64 in_heap = next_sorted_tid(wanted);
		ItemPointerData tid;

		CHECK_FOR_INTERRUPTS();
		itemptr_decode(&tid, Min(in_index, in_heap));
		if (in_index > in_heap)
			report_row(columns, tid, "is not in the index");
		if (in_index < in_heap)
			report_row(columns, tid,
					   in_index == previous ? "is in the index twice" :
											  "does not belong in the index");
		previous = in_index;
	}
	tuplesort_end(indexed);
	tuplesort_end(wanted);
}
