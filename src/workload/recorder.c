/*
 * recorder.c
 *	  The workload's end of every query's path.  It touches no page and writes
 *	  no WAL, so it works in read-only transactions and on standbys.
 */
#include "postgres.h"

#include "access/parallel.h"
#include "utils/guc.h"

#include "shared_memory.h"
#include "workload/ledger.h"
#include "workload/recorder.h"

typedef struct Execution
{
	const Columns *columns;
	StringInfoData query;
	QueryShape shape;
	double weight;
} Execution;

static bool record_workload = true;

void
recorder_init(void)
{
	DefineCustomBoolVariable(
		"binbitmap.record_workload",
		"Records the queries that use binbitmap indexes, for optimize_bins().",
		NULL, &record_workload, record_workload, PGC_USERSET, 0, NULL, NULL,
		NULL);
	DefineCustomIntVariable(
		"binbitmap.workload_size",
		"Sets the shared memory for the recorded queries of all indexes.",
		"One index may use half of it.", &ledger_memory_limit,
		ledger_memory_limit, 256, 1024 * 1024, PGC_SIGHUP, GUC_UNIT_KB, NULL,
		NULL, NULL);
}

static void
execution_count(void *arg)
{
	const Execution *execution = arg;

	ledger_add(execution->columns, &execution->shape, execution->query.data,
			   execution->query.len, execution->weight);
}

bool
recorder_add(const Columns *columns, const Filter *filter, List *buckets,
			 double weight)
{
	Execution execution = {.columns = columns, .weight = weight};
	bool fits;

	initStringInfo(&execution.query);
	fits = query_encode(&execution.query, columns, filter, buckets,
						&execution.shape);
	if (fits && execution.shape.columns != 0 && weight > 0)
		shared_attempt(execution_count, &execution);
	pfree(execution.query.data);
	return fits;
}

void
recorder_record(const Columns *columns, const Filter *filter, List *buckets)
{
	if (record_workload && !IsParallelWorker())
		recorder_add(columns, filter, buckets, 1);
}
