/*
 * heapscan.c
 *	  One process's share of a build: scanning parts of the heap into segments.
 */
#include "postgres.h"

#include "access/heapam.h"
#include "access/parallel.h"
#include "commands/progress.h"
#include "pgstat.h"
#include "utils/memutils.h"
#include "utils/snapmgr.h"

#include "index/heapscan.h"
#include "maintenance/options.h"
#include "storage/builder.h"
#include "storage/space.h"

typedef struct HeapScan
{
	BuildJob *job;
	const Columns *columns;
	Builder *builder;
	MemoryContext row_context;
	BlockNumber next_block; /* the first not yet reported as done */
	double rows;
} HeapScan;

static void
report_blocks(HeapScan *scan, BlockNumber end)
{
	uint32 done = pg_atomic_add_fetch_u32(&scan->job->blocks_done,
										  (int32) (end - scan->next_block));

	scan->next_block = end;
	if (!IsParallelWorker())
		pgstat_progress_update_param(PROGRESS_SCAN_BLOCKS_DONE, done);
}

static void
add_heap_row(Relation index, ItemPointer tid, Datum *values, bool *isnull,
			 bool is_alive, void *arg)
{
	HeapScan *scan = arg;
	MemoryContext outer = MemoryContextSwitchTo(scan->row_context);
	IndexRow row;

	columns_form_row(scan->columns, tid, values, isnull, &row);
	MemoryContextSwitchTo(outer);
	builder_add(scan->builder, &row);
	if (!scan->row_context->isReset)
		MemoryContextReset(scan->row_context);

	scan->rows++;
	if (ItemPointerGetBlockNumber(tid) > scan->next_block)
		report_blocks(scan, ItemPointerGetBlockNumber(tid));
}

static double
scan_part(HeapScan *scan, Relation heap, IndexInfo *info, uint32 part)
{
	const BuildJob *job = scan->job;
	BlockNumber first = (uint64) job->blocks * part / job->parts;
	BlockNumber end = (uint64) job->blocks * (part + 1) / job->parts;
	TableScanDesc table;
	double rows;

	if (first == end)
		return 0;

	/* Workers inherit the leader's active snapshot, and cannot take one. */
	table = table_beginscan_strat(
		heap, job->is_concurrent ? GetActiveSnapshot() : SnapshotAny, 0, NULL,
		true, false);
	heap_setscanlimits(table, first, end - first);

	scan->next_block = first;
	rows = table_index_build_scan(heap, scan->columns->index, info, true,
								  false, add_heap_row, scan, table);
	report_blocks(scan, end);
	return rows;
}

void
heapscan_run(BuildJob *job, Relation heap, Relation index, IndexInfo *info,
			 BuildOutput *output)
{
	HeapScan scan = {.job = job, .columns = columns_describe(index)};
	Layout *layout = options_current_layout(scan.columns, true);
	uint32 part;

	*output = (BuildOutput){0};
	layout->ration = job->ration;
	scan.builder = builder_create(scan.columns, layout, job->memory);
	if (!IsParallelWorker())
		builder_report_progress(scan.builder);
	scan.row_context = AllocSetContextCreate(
		CurrentMemoryContext, "binbitmap build row", ALLOCSET_DEFAULT_SIZES);

	while ((part = pg_atomic_fetch_add_u32(&job->next_part, 1)) < job->parts)
	{
		output->totals.heap_rows += scan_part(&scan, heap, info, part);

		/* The size that a limit must allow cannot depend on who took what. */
		if (space_is_limited(index))
			builder_flush(scan.builder);
	}

	MemoryContextDelete(scan.row_context);
	output->entries = builder_finish(scan.builder, &output->nentries);
	output->totals.index_rows = scan.rows;
	output->totals.has_broken_chain = info->ii_BrokenHotChain;
}
