/*
 * rewrite.c
 *	  Replaces segments by new ones, made from the values in the heap.
 *
 * Only a holder of the table's lock removes segments or marks their rows
 * deleted, so the segments that we read stay as they are without a guard, and
 * no TID in them is reused.  Rows that no snapshot sees yet, or any more, are
 * carried over like all others.
 */
#include "postgres.h"

#include "access/transam.h"
#include "access/xloginsert.h"
#include "commands/progress.h"
#include "commands/vacuum.h"
#include "pgstat.h"
#include "utils/memutils.h"

#include "compat.h"
#include "maintenance/limit.h"
#include "maintenance/rewrite.h"
#include "maintenance/seal.h"
#include "pause.h"
#include "search/fetch.h"
#include "storage/batch.h"
#include "storage/builder.h"
#include "storage/reclaim.h"
#include "storage/segment.h"
#include "storage/tail.h"

/* A segment is rewritten when this share of its rows is deleted. */
#define WORN_SHARE 0.1

/* One is merged if it is less full than this, and... */
#define SMALL_FULLNESS 0.5

/*
 * ...no more than so many times as large as what it would be merged with.  A
 * row is thus rewritten a logarithmic number of times.
 */
#define MERGE_RATIO 4

#define COARSENING_ROUNDS 2

/* As many bins as before should still fit, though they take a little more. */
#define REBIN_ALLOWANCE 1.08

typedef struct Rewrite
{
	Relation heap;
	const Columns *columns;
	const Layout *layout;
	View *view;
	bool is_rebin;
	int64 rows_done;

	/* A trial changes nothing, and lists the segments that it would write. */
	bool is_trial;
	SegmentEntry *trial;
	int ntrial;
} Rewrite;

/* The rows on their way into one replacement. */
typedef struct Copy
{
	Fetcher *fetcher;
	Builder *builder;
	RowBatch batch;
} Copy;

static uint32
live_rows(const SegmentEntry *entry)
{
	return entry->rows - entry->deleted_rows;
}

static double
fullness(const Columns *columns, const SegmentEntry *entry)
{
	return builder_fullness(columns, builder_memory(), live_rows(entry),
							entry->pointer_bytes * live_rows(entry) /
								entry->rows);
}

static void
add_fetched_row(Fetcher *fetcher, uint32 position, void *arg)
{
	Copy *copy = arg;
	IndexRow row;

	/*
	 * The index points to the root of a HOT chain, whichever member we read.
	 */
	fetcher_read_row(fetcher, ALL_COLUMNS, &row);
	row.tid = copy->batch.tids[position];
	builder_add(copy->builder, &row);
}

static void
copy_segment(Rewrite *rewrite, const SegmentEntry *entry, Copy *copy)
{
	Segment *segment = segment_open(rewrite->view, entry);
	WindowBitmap live;

	for (uint32 window = 0; window < segment->windows; window++)
	{
		segment_live_rows(segment, window, live);
		row_batch_start(&copy->batch, &segment->rowmap, window, live);
		while (row_batch_next(&copy->batch))
		{
			vacuum_delay();
			fetcher_visit(copy->fetcher, copy->batch.tids, copy->batch.count,
						  add_fetched_row, copy);
			rewrite->rows_done += copy->batch.count;
			if (rewrite->is_rebin)
				pgstat_progress_update_param(PROGRESS_CREATEIDX_TUPLES_DONE,
											 rewrite->rows_done);
		}
	}
	segment_close(segment);
}

/*
 * We leave out rows that are dead here but have not been pruned, so nothing
 * has yet made a standby cancel the queries that still see them.  Generic WAL
 * cannot, but B-tree has a record that does just that and nothing else.
 */
static void
log_conflict(Relation index, TransactionId horizon)
{
	FullTransactionId next = ReadNextFullTransactionId();
	uint32 age = XidFromFullTransactionId(next) - horizon;
	xl_btree_reuse_page record;

	if (!TransactionIdIsNormal(horizon) || !RelationNeedsWAL(index) ||
		!XLogStandbyInfoActive())
		return;
	conflict_record_fill(
		&record, index,
		FullTransactionIdFromU64(U64FromFullTransactionId(next) - age));
	XLogBeginInsert();
	XLogRegisterData((char *) &record, SizeOfBtreeReusePage);
	XLogInsert(RM_BTREE_ID, XLOG_BTREE_REUSE_PAGE);
}

static void
note_trial(Rewrite *rewrite, const DirectoryChange *change)
{
	rewrite->trial =
		repalloc(rewrite->trial,
				 (rewrite->ntrial + change->nadded) * sizeof(SegmentEntry));
	for (int i = 0; i < change->nadded; i++)
		rewrite->trial[rewrite->ntrial++] = change->added[i];
}

static void
replace_segments(Rewrite *rewrite, const SegmentEntry *entries, int count)
{
	Relation index = rewrite->columns->index;
	MemoryContext work = AllocSetContextCreate(
		CurrentMemoryContext, "binbitmap rewrite", ALLOCSET_DEFAULT_SIZES);
	MemoryContext outer = MemoryContextSwitchTo(work);
	Copy *copy = palloc(sizeof(Copy));
	DirectoryChange change = {.removed = entries, .nremoved = count};

	copy->fetcher = fetcher_open(rewrite->heap, rewrite->columns, NULL);
	copy->builder =
		builder_create(rewrite->columns, rewrite->layout, builder_memory());
	if (rewrite->is_trial)
		builder_only_measure(copy->builder);
	pause_at("rewrite: starting");
	for (int i = 0; i < count; i++)
		copy_segment(rewrite, &entries[i], copy);
	pause_at("rewrite: rows read");

	change.added = builder_finish(copy->builder, &change.nadded);
	if (!rewrite->is_trial && safeguard_is_on("conflict"))
		log_conflict(index, fetcher_dead_horizon(copy->fetcher));
	fetcher_close(copy->fetcher);
	pause_at("rewrite: segment written");

	if (rewrite->is_trial)
		note_trial(rewrite, &change);
	else
		publish_and_reclaim(index, &change);

	MemoryContextSwitchTo(outer);
	MemoryContextDelete(work);
}

static int
compare_heap_places(const void *a, const void *b)
{
	const SegmentEntry *left = a;
	const SegmentEntry *right = b;

	if (left->first_block != right->first_block)
		return left->first_block < right->first_block ? -1 : 1;
	return (left->blob.id > right->blob.id) - (left->blob.id < right->blob.id);
}

void
rewrite_order(SegmentEntry *entries, int count)
{
	qsort(entries, count, sizeof(SegmentEntry), compare_heap_places);
}

int
rewrite_group(const Columns *columns, const SegmentEntry *entries, int count,
			  double *total)
{
	int taken = 1;

	*total = fullness(columns, &entries[0]);
	while (taken < count && *total + fullness(columns, &entries[taken]) <= 1)
		*total += fullness(columns, &entries[taken++]);
	return taken;
}

static void
replace_in_groups(Rewrite *rewrite, SegmentEntry *entries, int count)
{
	rewrite_order(entries, count);
	for (int first = 0, end; first < count; first = end)
	{
		double total;

		end = first + rewrite_group(rewrite->columns, entries + first,
									count - first, &total);
		if (rewrite->is_rebin || end - first > 1 ||
			entries[first].deleted_rows > 0)
			replace_segments(rewrite, entries + first, end - first);
	}
}

/* Returns a copy of the directory's entries. */
static SegmentEntry *
begin_rewrite(Rewrite *rewrite, int *count)
{
	SegmentEntry *entries;

	rewrite->view = view_open(rewrite->columns);
	view_close(rewrite->view);

	*count = (int) rewrite->view->directory->nsegments;
	entries = palloc(*count * sizeof(SegmentEntry));
	memcpy(entries, rewrite->view->directory->segments,
		   *count * sizeof(SegmentEntry));
	return entries;
}

static int
compare_sizes(const void *a, const void *b)
{
	return (int) live_rows(a) - (int) live_rows(b);
}

/*
 * Rewrites the segments that have more than their ration.  One that was
 * written without a limit tells its least size only then, and the others may
 * have to make up for it in a second round.
 */
static void
keep_to_limit(Relation heap, const Columns *columns, const Layout *wanted)
{
	Relation index = columns->index;
	Layout layout = *wanted;
	Rewrite rewrite = {.heap = heap, .columns = columns, .layout = &layout};

	for (int round = 0; space_is_limited(index); round++)
	{
		int count;
		SegmentEntry *entries = begin_rewrite(&rewrite, &count);
		SpaceUse use = space_measure(index, entries, count);

		if (use.used <= use.allowed)
			break;
		if (round == COARSENING_ROUNDS)
		{
			limit_report(WARNING, index, &use);
			break;
		}
		layout.ration = space_ration(index, entries, count, 0);
		for (int i = 0; i < count; i++)
		{
			if (space_exceeds_ration(&entries[i], layout.ration))
				replace_segments(&rewrite, &entries[i], 1);
		}
	}
	limit_shed(columns);
}

/* An index that is over its limit may be unable to fit; a trial shows that. */
static double
ration_for_rebin(const Rewrite *rebin, SegmentEntry *entries, int count)
{
	Relation index = rebin->columns->index;
	SpaceUse use = space_measure(index, entries, count);
	Rewrite rewrite = *rebin;

	if (use.used <= use.allowed)
		return REBIN_ALLOWANCE * space_ration(index, entries, count, 0);

	rewrite.is_trial = true;
	rewrite.trial = palloc(sizeof(SegmentEntry));
	replace_in_groups(&rewrite, entries, count);
	use = space_measure(index, rewrite.trial, rewrite.ntrial);
	limit_report(ERROR, index, &use);
	return space_ration(index, rewrite.trial, rewrite.ntrial, 0);
}

void
rewrite_merge(Relation heap, const Columns *columns, const Layout *layout,
			  bool thorough)
{
	Rewrite rewrite = {.heap = heap, .columns = columns, .layout = layout};
	int count;
	SegmentEntry *entries = begin_rewrite(&rewrite, &count);
	uint64 smaller_rows = 0;
	int small = 0;
	int chosen;

	qsort(entries, count, sizeof(SegmentEntry), compare_sizes);
	for (int i = 0; i < count; i++)
	{
		uint32 rows = live_rows(&entries[i]);

		if (thorough ||
			(fullness(columns, &entries[i]) < SMALL_FULLNESS &&
			 rows <= Max(MERGE_RATIO * smaller_rows, TAIL_FULL_ROWS)))
			small = i + 1;
		smaller_rows += rows;
	}

	chosen = small;
	for (int i = small; i < count; i++)
	{
		if (entries[i].deleted_rows >= WORN_SHARE * entries[i].rows)
			entries[chosen++] = entries[i];
	}
	replace_in_groups(&rewrite, entries, chosen);
	keep_to_limit(heap, columns, layout);
}

void
rewrite_rebin(Relation heap, const Columns *columns, const Layout *wanted)
{
	Layout layout = *wanted;
	Rewrite rewrite = {
		.heap = heap, .columns = columns, .layout = &layout, .is_rebin = true};
	const int fields[] = {
		PROGRESS_CREATEIDX_COMMAND, PROGRESS_CREATEIDX_INDEX_OID,
		PROGRESS_CREATEIDX_ACCESS_METHOD_OID, PROGRESS_CREATEIDX_PHASE,
		PROGRESS_CREATEIDX_SUBPHASE};
	const int64 values[] = {PROGRESS_CREATEIDX_COMMAND_REINDEX,
							RelationGetRelid(columns->index),
							columns->index->rd_rel->relam,
							PROGRESS_CREATEIDX_PHASE_BUILD, PHASE_REBIN};
	SegmentEntry *entries;
	int count;
	int64 rows = 0;

	pgstat_progress_start_command(PROGRESS_COMMAND_CREATE_INDEX,
								  RelationGetRelid(heap));
	pgstat_progress_update_multi_param(lengthof(fields), fields, values);

	seal_all(columns, &layout);
	entries = begin_rewrite(&rewrite, &count);
	for (int i = 0; i < count; i++)
		rows += live_rows(&entries[i]);
	pgstat_progress_update_param(PROGRESS_CREATEIDX_TUPLES_TOTAL, rows);
	layout.ration = ration_for_rebin(&rewrite, entries, count);
	replace_in_groups(&rewrite, entries, count);
	keep_to_limit(heap, columns, &layout);

	pgstat_progress_end_command();
}
