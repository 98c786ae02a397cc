/*
 * build.c
 *	  Builds an index in one pass over the heap, with workers where they help.
 *
 * Each process writes segments of its own straight into the index.  Workers
 * send the leader their entries, and it publishes them all at once.
 */
#include "postgres.h"

#include "access/parallel.h"
#include "access/table.h"
#include "access/tableam.h"
#include "catalog/index.h"
#include "catalog/storage.h"
#include "commands/progress.h"
#include "optimizer/optimizer.h"
#include "optimizer/plancat.h"
#include "pgstat.h"
#include "storage/proc.h"
#include "storage/shm_mq.h"
#include "utils/snapmgr.h"

#include "cache/cache.h"
#include "index/callbacks.h"
#include "index/heapscan.h"
#include "maintenance/limit.h"
#include "storage/builder.h"
#include "storage/reclaim.h"

/* Keys of the shared memory's table of contents. */
#define KEY_JOB 1
#define KEY_QUEUES 2

#define QUEUE_SIZE ((Size) BLCKSZ)

/* More workers are not worth segments of less than half their full size. */
#define LEAST_ROWS_PER_PROCESS 500000

PGDLLEXPORT void binbitmap_build_worker(dsm_segment *segment, shm_toc *toc);

static shm_mq *
find_queue(shm_toc *toc, int worker)
{
	return (shm_mq *) ((char *) shm_toc_lookup(toc, KEY_QUEUES, false) +
					   worker * QUEUE_SIZE);
}

void
binbitmap_build_worker(dsm_segment *segment, shm_toc *toc)
{
	BuildJob *job = shm_toc_lookup(toc, KEY_JOB, false);
	shm_mq *queue = find_queue(toc, ParallelWorkerNumber);
	Relation heap = table_open(
		job->heap, job->is_concurrent ? ShareUpdateExclusiveLock : ShareLock);
	Relation index =
		index_open(job->index, job->is_concurrent ? RowExclusiveLock :
													AccessExclusiveLock);
	IndexInfo *info = BuildIndexInfo(index);
	BuildOutput output;
	shm_mq_iovec message[2];

	shm_mq_set_sender(queue, MyProc);
	info->ii_Concurrent = job->is_concurrent;
	heapscan_run(job, heap, index, info, &output);

	message[0] = (shm_mq_iovec){(char *) &output.totals, sizeof(BuildTotals)};
	message[1] = (shm_mq_iovec){(char *) output.entries,
								output.nentries * sizeof(SegmentEntry)};
	shm_mq_sendv(shm_mq_attach(queue, segment, NULL), message,
				 lengthof(message), false, true);

	index_close(index, NoLock);
	table_close(heap, NoLock);
}

static void
receive_output(ParallelContext *context, int worker, BuildOutput *output)
{
	shm_mq_handle *queue =
		shm_mq_attach(find_queue(context->toc, worker), context->seg,
					  context->worker[worker].bgwhandle);
	const BuildTotals *totals;
	void *message;
	Size size;

	if (shm_mq_receive(queue, &size, &message, false) != SHM_MQ_SUCCESS)
	{
		/* This raises the worker's own error, if it had one. */
		WaitForParallelWorkersToFinish(context);
		elog(ERROR, "lost connection to parallel worker");
	}
	totals = message;
	output->totals.heap_rows += totals->heap_rows;
	output->totals.index_rows += totals->index_rows;
	output->totals.has_broken_chain |= totals->has_broken_chain;

	size -= sizeof(BuildTotals);
	output->entries = repalloc(output->entries,
							   output->nentries * sizeof(SegmentEntry) + size);
	memcpy(output->entries + output->nentries, totals + 1, size);
	output->nentries += (int) (size / sizeof(SegmentEntry));
	shm_mq_detach(queue);
}

static void
run_with_workers(const BuildJob *wanted, Relation heap, Relation index,
				 IndexInfo *info, BuildOutput *output)
{
	int workers = (int) wanted->parts - 1;
	ParallelContext *context;
	BuildJob *job;

	EnterParallelMode();
	context =
		CreateParallelContext("binbitmap", "binbitmap_build_worker", workers);
	shm_toc_estimate_chunk(&context->estimator, sizeof(BuildJob));
	shm_toc_estimate_chunk(&context->estimator, workers * QUEUE_SIZE);
	shm_toc_estimate_keys(&context->estimator, 2);
	InitializeParallelDSM(context);

	job = shm_toc_allocate(context->toc, sizeof(BuildJob));
	*job = *wanted;
	pg_atomic_init_u32(&job->next_part, 0);
	pg_atomic_init_u32(&job->blocks_done, 0);
	shm_toc_insert(context->toc, KEY_JOB, job);
	shm_toc_insert(context->toc, KEY_QUEUES,
				   shm_toc_allocate(context->toc, workers * QUEUE_SIZE));
	for (int worker = 0; worker < workers; worker++)
		shm_mq_set_receiver(
			shm_mq_create(find_queue(context->toc, worker), QUEUE_SIZE),
			MyProc);

	LaunchParallelWorkers(context);
	elog(DEBUG1, "building index \"%s\" with %d parallel workers",
		 RelationGetRelationName(index), context->nworkers_launched);
	heapscan_run(job, heap, index, info, output);
	for (int worker = 0; worker < context->nworkers_launched; worker++)
		receive_output(context, worker, output);

	WaitForParallelWorkersToFinish(context);
	DestroyParallelContext(context);
	ExitParallelMode();
}

static int
choose_workers(Relation heap, Relation index, Size memory)
{
	const Columns *columns = columns_describe(index);
	BlockNumber pages;
	double rows;
	double visible;
	int workers;

	if (IsInParallelMode() || !ActiveSnapshotSet())
		return 0;
	workers = plan_create_index_workers(RelationGetRelid(heap),
										RelationGetRelid(index));
	if (RelationGetParallelWorkers(heap, -1) != -1)
		return workers;

	estimate_rel_size(heap, NULL, &pages, &rows, &visible);
	for (; workers > 0; workers--)
	{
		Size share = memory / (workers + 1);

		if (rows >= (workers + 1.0) * LEAST_ROWS_PER_PROCESS &&
			builder_fullness(columns, share, LEAST_ROWS_PER_PROCESS, 0) <= 1)
			break;
	}
	return workers;
}

/* Starts an empty index, and writes the segments. */
static void
run_job(BuildJob *job, Relation heap, Relation index, IndexInfo *info,
		BuildOutput *output)
{
	directory_create(index, MAIN_FORKNUM);
	pgstat_progress_update_param(PROGRESS_CREATEIDX_SUBPHASE,
								 PHASE_SCAN_TABLE);
	pgstat_progress_update_param(PROGRESS_SCAN_BLOCKS_TOTAL, job->blocks);

	pg_atomic_init_u32(&job->next_part, 0);
	pg_atomic_init_u32(&job->blocks_done, 0);
	if (job->parts > 1)
		run_with_workers(job, heap, index, info, output);
	else
		heapscan_run(job, heap, index, info, output);
}

/* If the guess proves wrong, what the first run has found corrects it. */
static void
run_job_within_limit(BuildJob *job, Relation heap, Relation index,
					 IndexInfo *info, BuildOutput *output)
{
	job->ration = limit_guess_ration(heap, index);
	run_job(job, heap, index, info, output);
	if (limit_review_build(heap, index, output->entries, output->nentries,
						   &job->ration))
	{
		RelationTruncate(index, 0);
		run_job(job, heap, index, info, output);
	}
}

IndexBuildResult *
build_index(Relation heap, Relation index, IndexInfo *info)
{
	IndexBuildResult *result = palloc(sizeof(IndexBuildResult));
	BuildJob job = {.heap = RelationGetRelid(heap),
					.index = RelationGetRelid(index),
					.is_concurrent = info->ii_Concurrent,
					.ration = AMPLE_RATION,
					.blocks = RelationGetNumberOfBlocks(heap)};
	DirectoryChange change = {0};
	BuildOutput output;

	if (heap->rd_tableam != GetHeapamTableAmRoutine())
		ereport(
			ERROR,
			(errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
			 errmsg("table \"%s\" is not stored as a heap",
					RelationGetRelationName(heap)),
			 errhint(
				 "A binbitmap index needs the table access method \"heap\".")));

	cache_discard(index_id(index));

	job.parts = 1;
	if (job.blocks > 0)
		job.parts += choose_workers(heap, index, builder_memory());
	job.memory = builder_memory() / job.parts;
	if (space_is_limited(index))
		run_job_within_limit(&job, heap, index, info, &output);
	else
		run_job(&job, heap, index, info, &output);

	change.added = output.entries;
	change.nadded = output.nentries;
	publish_and_reclaim(index, &change);

	info->ii_BrokenHotChain |= output.totals.has_broken_chain;
	result->heap_tuples = output.totals.heap_rows;
	result->index_tuples = output.totals.index_rows;
	return result;
}

void
build_empty_index(Relation index)
{
	directory_create(index, INIT_FORKNUM);
}

char *
build_phase_name(int64 phase)
{
	switch (phase)
	{
		case PROGRESS_CREATEIDX_SUBPHASE_INITIALIZE:
			return "initializing";
		case PHASE_SCAN_TABLE:
			return "scanning table";
		case PHASE_WRITE_SEGMENT:
			return "writing segment";
		case PHASE_REBIN:
			return "re-binning";
		default:
			return NULL;
	}
}
