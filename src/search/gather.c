/*
 * gather.c
 *	  Builds the projection of a bin from the heap.
 *
 * The projection will serve every snapshot, so it takes each row that is not
 * dead to all, whether or not this query sees it.  For such rows the query
 * must run no expression and read no TOAST table.  Hence an expression has no
 * projections, and a toasted value is left out, for the heap to be asked.
 */
#include "postgres.h"

#include "access/htup_details.h"
#include "utils/datum.h"
#include "utils/memutils.h"

#include "compat.h"
#include "pause.h"
#include "search/gather.h"

typedef struct Gathering
{
	const KeyType *type;
	AttrNumber attribute;
	uint64 most_bytes;
	bool is_on_standby;
	MemoryContext context;

	/* The rows to fetch, which those taken overwrite from the front. */
	uint32 *rows;
	uint32 count;
	Key *keys;
	uint64 value_bytes;
} Gathering;

bool
gather_is_possible(const Columns *columns, int column)
{
	return columns->index->rd_index->indkey.values[column] !=
		   InvalidAttrNumber;
}

/* A deleted row's TID may be another row's by now, or past the heap's end. */
static uint32
drop_deleted_rows(Segment *segment, uint32 *rows, uint32 count)
{
	uint32 window = MAX_WINDOWS;
	uint32 kept = 0;
	WindowBitmap live;

	if (segment->entry.deleted_rows == 0)
		return count;
	for (uint32 i = 0; i < count; i++)
	{
		if (rows[i] / WINDOW_ROWS != window)
		{
			window = rows[i] / WINDOW_ROWS;
			segment_live_rows(segment, window, live);
		}
		if (row_is_set(live, rows[i] % WINDOW_ROWS))
			rows[kept++] = rows[i];
	}
	return kept;
}

static Size
value_size(const KeyType *type, Key key)
{
	return datumGetSize((Datum) key, false, type->length);
}

/*
 * A standby may take an update that a failover ended for one in progress.  If
 * that was a HOT update from before the index, it has another value.
 */
static bool
version_is_doubtful(TupleTableSlot *slot)
{
	HeapTupleHeader header = ExecFetchSlotHeapTuple(slot, false, NULL)->t_data;

	return HeapTupleHeaderIsHeapOnly(header) &&
		   !HeapTupleHeaderXminCommitted(header) &&
		   !TransactionIdDidCommit(HeapTupleHeaderGetRawXmin(header));
}

static void
take_row(Fetcher *fetcher, uint32 position, void *arg)
{
	Gathering *gather = arg;
	const KeyType *type = gather->type;
	bool isnull;
	Datum value =
		slot_getattr(fetcher_slot(fetcher), gather->attribute, &isnull);
	Key key;

	if (isnull ||
		(gather->is_on_standby &&
		 version_is_doubtful(fetcher_slot(fetcher))) ||
		(type->length == -1 && (VARATT_IS_EXTERNAL(DatumGetPointer(value)) ||
								VARATT_IS_COMPRESSED(DatumGetPointer(value)))))
		return;

	key = key_from_datum(type, value);
	if (type->is_pointer)
	{
		uint64 bytes = gather->value_bytes + MAXALIGN(value_size(type, key));
		MemoryContext outer;

		if (bin_projection_size(gather->count + 1) + bytes >
			gather->most_bytes)
			return;
		gather->value_bytes = bytes;
		outer = MemoryContextSwitchTo(gather->context);
		key = datumCopy((Datum) key, false, type->length);
		MemoryContextSwitchTo(outer);
	}
	gather->rows[gather->count] = gather->rows[position];
	gather->keys[gather->count++] = key;
}

/*
 * On a standby, reading the index can raise an error that the search catches,
 * so that is over before the fetcher is opened.
 */
static void
fetch_rows(Search *search, Segment *segment, Gathering *gather, uint32 count)
{
	ItemPointerData *tids = palloc(count * sizeof(ItemPointerData));
	Fetcher *fetcher;

	rowmap_segment_tids(&segment->rowmap, gather->rows, count, tids);
	pause_at("gather: rows listed");

	fetcher = fetcher_open(search->heap, search->columns, NULL);
	fetcher_visit(fetcher, tids, count, take_row, gather);
	fetcher_close(fetcher);
	search->gather_fetches += count;
	pfree(tids);
}

/* No row of the view is removed from the heap before the epoch advances. */
static bool
tids_are_unchanged(const View *view)
{
	Meta meta;

	meta_read(view->pages.index, &meta);
	return meta.vacuum_epoch == view->meta.vacuum_epoch;
}

static BinProjection *
form_projection(const Gathering *gather, MemoryContext context)
{
	const KeyType *type = gather->type;
	uint64 offset = bin_projection_size(gather->count);
	BinProjection *projection;
	SortedKeys sorted;
	uint32 *rows;

	key_sort(type, gather->keys, NULL, gather->count, &sorted);
	projection = MemoryContextAllocZero(context, offset + gather->value_bytes);
	projection->size = offset + gather->value_bytes;
	projection->count = gather->count;
	rows = bin_projection_rows(projection);

	for (uint32 i = 0; i < gather->count; i++)
	{
		Key key = gather->keys[sorted.rows[i]];

		rows[i] = gather->rows[sorted.rows[i]];
		projection->keys[i] = type->is_pointer ? offset : key;
		if (type->is_pointer)
		{
			memcpy((char *) projection + offset, DatumGetPointer((Datum) key),
				   value_size(type, key));
			offset += MAXALIGN(value_size(type, key));
		}
	}
	return projection;
}

BinProjection *
gather_bin(Search *search, Segment *segment, int column, uint32 bin,
		   uint32 rows, uint64 most_bytes)
{
	const Columns *columns = search->columns;
	Gathering gather = {
		.type = &columns->types[column],
		.attribute = columns->index->rd_index->indkey.values[column],
		.most_bytes = most_bytes,
		.is_on_standby = segment->view->pages.unguarded != 0,
		.context = AllocSetContextCreate(
			CurrentMemoryContext, "binbitmap gather", ALLOCSET_DEFAULT_SIZES)};
	MemoryContext outer = MemoryContextSwitchTo(gather.context);
	BinProjection *projection = NULL;

	gather.rows = palloc(rows * sizeof(uint32));
	gather.keys = palloc(rows * sizeof(Key));
	encoding_rows_of_bin(segment_bitmaps(segment, column), bin, gather.rows,
						 rows);
	fetch_rows(search, segment, &gather,
			   drop_deleted_rows(segment, gather.rows, rows));
	if (tids_are_unchanged(segment->view))
		projection = form_projection(&gather, outer);

	MemoryContextSwitchTo(outer);
	MemoryContextDelete(gather.context);
	return projection;
}
