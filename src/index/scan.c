/*
 * scan.c
 *	  Bitmap index scans.
 */
#include "postgres.h"

#include "access/relscan.h"
#include "access/table.h"
#include "miscadmin.h"
#include "pgstat.h"
#include "utils/array.h"
#include "utils/memutils.h"

#include "index/callbacks.h"
#include "search/search.h"
#include "storage/batch.h"
#include "workload/recorder.h"

typedef struct BitmapFiller
{
	Consumer consumer;
	TIDBitmap *bitmap;
	int64 rows;
} BitmapFiller;

IndexScanDesc
scan_begin(Relation index, int nkeys, int norderbys)
{
	IndexScanDesc scan = RelationGetIndexScan(index, nkeys, norderbys);

	scan->opaque = columns_describe(index);
	return scan;
}

void
scan_restart(IndexScanDesc scan, ScanKey keys, int nkeys, ScanKey orderbys,
			 int norderbys)
{
	if (keys != NULL && scan->numberOfKeys > 0)
		memmove(scan->keyData, keys, scan->numberOfKeys * sizeof(ScanKeyData));
}

void
scan_end(IndexScanDesc scan)
{
	pfree(scan->opaque);
}

static RangeSet *
array_key_to_set(const KeyType *type, ScanKey key)
{
	ArrayIterator elements =
		array_create_iterator(DatumGetArrayTypeP(key->sk_argument), 0, NULL);
	List *sets = NIL;
	Datum value;
	bool isnull;

	while (array_iterate(elements, &value, &isnull))
	{
		CHECK_FOR_INTERRUPTS();
		if (!isnull)
			sets = lappend(sets, range_set_comparing(type, key->sk_strategy,
													 value, key->sk_subtype));
	}
	return range_set_union(type, sets);
}

static RangeSet *
key_to_set(const KeyType *type, ScanKey key)
{
	if (key->sk_flags & SK_ISNULL)
		return range_set_constant((key->sk_flags & SK_SEARCHNOTNULL) != 0,
								  (key->sk_flags & SK_SEARCHNULL) != 0);
	if (key->sk_flags & SK_SEARCHARRAY)
		return array_key_to_set(type, key);
	return range_set_comparing(type, key->sk_strategy, key->sk_argument,
							   key->sk_subtype);
}

static Filter *
keys_to_filter(const Columns *columns, ScanKey keys, int nkeys)
{
	List *ranges = NIL;

	for (int i = 0; i < nkeys; i++)
	{
		int column = keys[i].sk_attno - 1;

		ranges = lappend(
			ranges, filter_range(column, key_to_set(&columns->types[column],
													&keys[i])));
	}
	return filter_join(columns, FILTER_AND, ranges);
}

/* What is in the bitmap is still right, and adding it again does no harm. */
static void
restart_filling(Consumer *consumer)
{
	((BitmapFiller *) consumer)->rows = 0;
}

static void
add_rows(BitmapFiller *filler, Segment *segment, uint32 window,
		 const WahWord *rows, bool recheck)
{
	RowBatch batch;

	row_batch_start(&batch, &segment->rowmap, window, rows);
	while (row_batch_next(&batch))
	{
		tbm_add_tuples(filler->bitmap, batch.tids, (int) batch.count, recheck);
		filler->rows += batch.count;
	}
}

static void
add_window(Consumer *consumer, Segment *segment, uint32 window,
		   const WahWord *matches, const WahWord *unchecked)
{
	add_rows((BitmapFiller *) consumer, segment, window, matches, false);
	if (unchecked != NULL)
		add_rows((BitmapFiller *) consumer, segment, window, unchecked, true);
}

static void
add_tail_row(Consumer *consumer, const IndexRow *row)
{
	BitmapFiller *filler = (BitmapFiller *) consumer;
	ItemPointerData tid = row->tid;

	tbm_add_tuples(filler->bitmap, &tid, 1, false);
	filler->rows++;
}

int64
scan_get_bitmap(IndexScanDesc scan, TIDBitmap *bitmap)
{
	const Columns *columns = scan->opaque;
	MemoryContext work = AllocSetContextCreate(
		CurrentMemoryContext, "binbitmap scan", ALLOCSET_DEFAULT_SIZES);
	MemoryContext outer = MemoryContextSwitchTo(work);
	Filter *filter =
		keys_to_filter(columns, scan->keyData, scan->numberOfKeys);
	BitmapFiller filler = {.consumer = {.restart = restart_filling,
										.window = add_window,
										.tail_row = add_tail_row},
						   .bitmap = bitmap};

	/* A bitmap scan is not given the table, but the executor has it locked. */
	Relation heap =
		table_open(scan->indexRelation->rd_index->indrelid, NoLock);
	Search *search = search_begin(heap, columns, NULL);

	pgstat_count_index_scan(scan->indexRelation);
	recorder_record(columns, filter, NIL);
	search_run(search, filter, &filler.consumer);
	search_end(search);
	table_close(heap, NoLock);
	meta_test_snapshot(scan->indexRelation, scan->xs_snapshot);

	MemoryContextSwitchTo(outer);
	MemoryContextDelete(work);
	return filler.rows;
}
