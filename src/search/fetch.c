/*
 * fetch.c
 *	  Fetches the heap rows that index entries point to.
 *
 * The rows are scattered, so a fetch is a chain of cache misses, or of reads
 * from disk.  We take several pages at a time, to let those overlap.
 */
#include "postgres.h"

#include "access/heapam.h"
#include "access/heapam_xlog.h"
#include "executor/executor.h"
#include "miscadmin.h"
#include "portability/instr_time.h"
#include "storage/procarray.h"
#include "utils/snapmgr.h"

#include "compat.h"
#include "search/fetch.h"
#include "storage/pin.h"

#define MOST_PAGES_AT_ONCE 16

/* A page that takes longer than this to read came from a disk. */
#define DISK_READ_MICROSECONDS 25

/* The TIDs of a batch that are on one page. */
typedef struct PageVisit
{
	Buffer buffer;
	uint32 first;
	uint32 end;
} PageVisit;

struct Fetcher
{
	Relation heap;
	const Columns *columns;
	Snapshot snapshot;
	uint64 count;

	/* Without a snapshot. */
	TransactionId oldest_xmin;
	TransactionId dead_horizon;
	BufferAccessStrategy strategy;

	int pages_at_once;
	bool reads_are_slow;
	PageVisit pages[MOST_PAGES_AT_ONCE];

	/* The row that is being visited. */
	Buffer buffer;
	OffsetNumber offset;
	BlockNumber block;
	HeapTupleData tuple;
	TupleTableSlot *slot;
	bool slot_is_current;

	MemoryContext context;
	MemoryContext visit_context;
	EState *estate; /* for expressions, once one is wanted */
	ExprState *expressions[MAX_COLUMNS];
};

Fetcher *
fetcher_open(Relation heap, const Columns *columns, Snapshot snapshot)
{
	Fetcher *fetcher = palloc0(sizeof(Fetcher));

	fetcher->heap = heap;
	fetcher->columns = columns;
	fetcher->snapshot = snapshot;
	if (snapshot == NULL)
		fetcher->oldest_xmin = GetOldestNonRemovableTransactionId(heap);
	fetcher->pages_at_once =
		Max(1, Min(MOST_PAGES_AT_ONCE, pin_allowance(heap) / 2));
	fetcher->slot = table_slot_create(heap, NULL);
	fetcher->context = CurrentMemoryContext;
	fetcher->visit_context = AllocSetContextCreate(
		CurrentMemoryContext, "binbitmap fetch", ALLOCSET_DEFAULT_SIZES);
	return fetcher;
}

void
fetcher_release(Fetcher *fetcher)
{
	ExecClearTuple(fetcher->slot);
	for (int i = 0; i < fetcher->pages_at_once; i++)
	{
		if (fetcher->pages[i].buffer != InvalidBuffer)
			ReleaseBuffer(fetcher->pages[i].buffer);
		fetcher->pages[i].buffer = InvalidBuffer;
	}
	MemoryContextReset(fetcher->visit_context);
}

void
fetcher_close(Fetcher *fetcher)
{
	ExecDropSingleTupleTableSlot(fetcher->slot);
	if (fetcher->estate != NULL)
		FreeExecutorState(fetcher->estate);
	if (fetcher->strategy != NULL)
		FreeAccessStrategy(fetcher->strategy);
	MemoryContextDelete(fetcher->visit_context);
	pfree(fetcher);
}

static void
point_at_tuple(Fetcher *fetcher, OffsetNumber offset)
{
	Page page = BufferGetPage(fetcher->buffer);
	ItemId item = PageGetItemId(page, offset);

	fetcher->tuple.t_data = (HeapTupleHeader) PageGetItem(page, item);
	fetcher->tuple.t_len = ItemIdGetLength(item);
	fetcher->tuple.t_tableOid = RelationGetRelid(fetcher->heap);
	ItemPointerSet(&fetcher->tuple.t_self, fetcher->block, offset);
}

/*
 * Nothing holds back the pruning of the TOAST table, so for a deleted row that
 * has values there, the horizon must be a fresh one.
 */
static bool
tuple_is_dead(Fetcher *fetcher)
{
	TransactionId deleter;
	HTSV_Result state = HeapTupleSatisfiesVacuumHorizon(
		&fetcher->tuple, fetcher->buffer, &deleter);

	if (state != HEAPTUPLE_RECENTLY_DEAD)
		return state == HEAPTUPLE_DEAD;
	if (HeapTupleHasExternal(&fetcher->tuple))
		fetcher->oldest_xmin =
			GetOldestNonRemovableTransactionId(fetcher->heap);
	return TransactionIdPrecedes(deleter, fetcher->oldest_xmin);
}

/*
 * Finds the last member of a HOT chain that is not dead.  Earlier members may
 * date from before the index and hold other values, and so may a later one
 * that was rolled back.  A dead one may have lost its TOAST values.
 */
static bool
find_indexed_version(Fetcher *fetcher, OffsetNumber offset)
{
	Page page = BufferGetPage(fetcher->buffer);
	HeapTuple tuple = &fetcher->tuple;
	OffsetNumber last = PageGetMaxOffsetNumber(page);
	OffsetNumber found = InvalidOffsetNumber;
	TransactionId updater = InvalidTransactionId;
	TransactionId horizon = fetcher->dead_horizon;

	for (int step = 0;
		 offset >= FirstOffsetNumber && offset <= last && step <= last; step++)
	{
		ItemId item = PageGetItemId(page, offset);

		if (step == 0 && ItemIdIsRedirected(item))
		{
			offset = ItemIdGetRedirect(item);
			continue;
		}
		if (!ItemIdIsNormal(item))
			break;
		point_at_tuple(fetcher, offset);
		if ((step == 0 && HeapTupleIsHeapOnly(tuple)) ||
			(TransactionIdIsValid(updater) &&
			 updater != HeapTupleHeaderGetXmin(tuple->t_data)))
			break;

		if (!tuple_is_dead(fetcher))
			found = offset;
		else
			HeapTupleHeaderAdvanceConflictHorizon(tuple->t_data, &horizon);

		if (!HeapTupleIsHotUpdated(tuple))
			break;
		updater = HeapTupleHeaderGetUpdateXid(tuple->t_data);
		offset = ItemPointerGetOffsetNumber(&tuple->t_data->t_ctid);
	}

	if (found == InvalidOffsetNumber)
		fetcher->dead_horizon = horizon;
	else
		point_at_tuple(fetcher, found);
	return found != InvalidOffsetNumber;
}

/* Returns the offset of the version wanted, if any.  Needs the page's lock. */
static OffsetNumber
find_version(Fetcher *fetcher, ItemPointerData tid)
{
	bool found;

	if (fetcher->snapshot != NULL)
		found = heap_hot_search_buffer(&tid, fetcher->heap, fetcher->buffer,
									   fetcher->snapshot, &fetcher->tuple,
									   NULL, true);
	else
		found =
			find_indexed_version(fetcher, ItemPointerGetOffsetNumber(&tid));
	return found ? ItemPointerGetOffsetNumber(&fetcher->tuple.t_self) :
				   InvalidOffsetNumber;
}

/* The pin keeps the versions found in their places once the lock is gone. */
static void
visit_page(Fetcher *fetcher, const PageVisit *page,
		   const ItemPointerData *tids, FetchVisitor visitor, void *arg)
{
	OffsetNumber versions[MaxHeapTuplesPerPage];

	fetcher->buffer = page->buffer;
	fetcher->block = ItemPointerGetBlockNumber(&tids[page->first]);

	LockBuffer(page->buffer, BUFFER_LOCK_SHARE);
	test_for_old_snapshot(fetcher->snapshot, fetcher->heap, page->buffer);
	for (uint32 i = page->first; i < page->end; i++)
		versions[i - page->first] = find_version(fetcher, tids[i]);
	LockBuffer(page->buffer, BUFFER_LOCK_UNLOCK);

	for (uint32 i = page->first; i < page->end; i++)
	{
		fetcher->offset = versions[i - page->first];
		fetcher->slot_is_current = false;
		if (fetcher->offset != InvalidOffsetNumber)
			visitor(fetcher, i, arg);
		if (!fetcher->visit_context->isReset)
			MemoryContextReset(fetcher->visit_context);
	}
}

/* Divides the next TIDs by page, and returns the number of pages. */
static int
plan_pages(Fetcher *fetcher, const ItemPointerData *tids, uint32 next,
		   uint32 count)
{
	int npages = 0;

	for (; npages < fetcher->pages_at_once && next < count; npages++)
	{
		PageVisit *page = &fetcher->pages[npages];
		BlockNumber block = ItemPointerGetBlockNumber(&tids[next]);

		page->first = next;
		while (next < count && next - page->first < MaxHeapTuplesPerPage &&
			   ItemPointerGetBlockNumber(&tids[next]) == block)
			next++;
		page->end = next;
		if (fetcher->reads_are_slow)
			PrefetchBuffer(fetcher->heap, MAIN_FORKNUM, block);
		pin_prepare(fetcher->heap, block,
					SizeOfPageHeaderData +
						(ItemPointerGetOffsetNumber(&tids[page->first]) - 1) *
							sizeof(ItemIdData));
	}
	return npages;
}

static void
pin_pages(Fetcher *fetcher, const ItemPointerData *tids, int npages)
{
	instr_time start;
	instr_time elapsed;

	INSTR_TIME_SET_CURRENT(start);
	for (int i = 0; i < npages; i++)
	{
		PageVisit *visit = &fetcher->pages[i];
		const ItemPointerData *tid = &tids[visit->first];
		Page page;

		if (fetcher->strategy == NULL)
			visit->buffer =
				pin_block(fetcher->heap, ItemPointerGetBlockNumber(tid));
		else
			visit->buffer = ReadBufferExtended(fetcher->heap, MAIN_FORKNUM,
											   ItemPointerGetBlockNumber(tid),
											   RBM_NORMAL, fetcher->strategy);
		page = BufferGetPage(visit->buffer);
		__builtin_prefetch(page);
		__builtin_prefetch(
			PageGetItemId(page, ItemPointerGetOffsetNumber(tid)));
	}
	INSTR_TIME_SET_CURRENT(elapsed);
	INSTR_TIME_SUBTRACT(elapsed, start);

	/* Advice costs a system call, which pays only while a disk is read. */
	fetcher->reads_are_slow = effective_io_concurrency > 0 &&
							  INSTR_TIME_GET_MICROSEC(elapsed) >
								  (uint64) DISK_READ_MICROSECONDS *
									  (fetcher->reads_are_slow ? 2 : npages);

	/* Without the lock a line pointer may be anything, but this is a hint. */
	for (int i = 0; i < npages; i++)
	{
		const PageVisit *visit = &fetcher->pages[i];
		Page page = BufferGetPage(visit->buffer);

		for (uint32 j = visit->first; j < visit->end; j++)
		{
			ItemId item =
				PageGetItemId(page, ItemPointerGetOffsetNumber(&tids[j]));

			__builtin_prefetch(page + ItemIdGetOffset(item));
			__builtin_prefetch(page + ItemIdGetOffset(item) + 63);
		}
	}
}

void
fetcher_visit(Fetcher *fetcher, const ItemPointerData *tids, uint32 count,
			  FetchVisitor visitor, void *arg)
{
	MemoryContext outer = MemoryContextSwitchTo(fetcher->context);

	/* As in a sequential scan, a long read keeps to a ring of buffers. */
	fetcher->count += count;
	if (fetcher->snapshot == NULL && fetcher->strategy == NULL &&
		fetcher->count > (uint64) NBuffers / 4)
		fetcher->strategy = GetAccessStrategy(BAS_BULKREAD);

	MemoryContextSwitchTo(fetcher->visit_context);
	for (uint32 next = 0; next < count;)
	{
		int npages = plan_pages(fetcher, tids, next, count);

		CHECK_FOR_INTERRUPTS();
		pin_pages(fetcher, tids, npages);
		for (int i = 0; i < npages; i++)
			visit_page(fetcher, &fetcher->pages[i], tids, visitor, arg);
		next = fetcher->pages[npages - 1].end;
		fetcher_release(fetcher);
	}
	MemoryContextSwitchTo(outer);
}

TupleTableSlot *
fetcher_slot(Fetcher *fetcher)
{
	if (!fetcher->slot_is_current)
	{
		point_at_tuple(fetcher, fetcher->offset);
		ExecStoreBufferHeapTuple(&fetcher->tuple, fetcher->slot,
								 fetcher->buffer);
		fetcher->slot_is_current = true;
	}
	return fetcher->slot;
}

/*
 * The result is in the current context, not in the expression context's own.
 */
static Datum
evaluate_expression(Fetcher *fetcher, int column, bool *isnull)
{
	ExprContext *context;

	if (fetcher->expressions[column] == NULL)
	{
		MemoryContext outer = MemoryContextSwitchTo(fetcher->context);

		if (fetcher->estate == NULL)
			fetcher->estate = CreateExecutorState();
		fetcher->expressions[column] = ExecPrepareExpr(
			columns_expression(fetcher->columns, column), fetcher->estate);
		MemoryContextSwitchTo(outer);
	}
	context = GetPerTupleExprContext(fetcher->estate);
	context->ecxt_scantuple = fetcher_slot(fetcher);
	return ExecEvalExpr(fetcher->expressions[column], context, isnull);
}

void
fetcher_read_row(Fetcher *fetcher, ColumnSet wanted, IndexRow *row)
{
	const Columns *columns = fetcher->columns;
	const int16 *attributes = columns->index->rd_index->indkey.values;
	TupleTableSlot *slot = fetcher_slot(fetcher);
	Datum values[MAX_COLUMNS];
	bool isnull[MAX_COLUMNS];

	for (int column = 0; column < columns->count; column++)
	{
		if ((wanted & COLUMN_BIT(column)) == 0)
			isnull[column] = true;
		else if (attributes[column] != InvalidAttrNumber)
			values[column] =
				slot_getattr(slot, attributes[column], &isnull[column]);
		else
			values[column] =
				evaluate_expression(fetcher, column, &isnull[column]);
	}
	columns_form_row(columns, &slot->tts_tid, values, isnull, row);
}

uint64
fetcher_count(const Fetcher *fetcher)
{
	return fetcher->count;
}

TransactionId
fetcher_dead_horizon(const Fetcher *fetcher)
{
	return fetcher->dead_horizon;
}
