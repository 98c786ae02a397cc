/*
 * execute.c
 *	  Runs the aggregate node, alone or in parallel, and explains it.
 */
#include "postgres.h"

#include "access/genam.h"
#include "catalog/objectaccess.h"
#include "catalog/pg_proc.h"
#include "executor/executor.h"
#include "miscadmin.h"
#include "nodes/makefuncs.h"
#include "storage/bufmgr.h"
#include "utils/acl.h"
#include "utils/lsyscache.h"
#include "utils/memutils.h"
#include "utils/ruleutils.h"

#include "aggregate/execute.h"
#include "aggregate/node.h"
#include "aggregate/tally.h"
#include "compat.h"

/* In the shared memory of a parallel query. */
typedef struct SharedAggregate
{
	SharedSearch search;

	/* The workers' counters. */
	slock_t mutex;
	SearchCounters counters;
} SharedAggregate;

typedef struct AggregateState
{
	CustomScanState scan;
	Task task;
	Relation index;
	Shape shape;
	Condition *condition;

	/* Made on first use, which never comes for a pruned partition. */
	Search *search;
	Tally *tally;
	MemoryContext run_context;
	Tuplestorestate *rows;
	TupleTableSlot *row;

	bool has_run;
	SharedAggregate *shared;
	SearchCounters of_workers;
} AggregateState;

static void
counters_add(SearchCounters *total, const SearchCounters *more)
{
	total->candidates += more->candidates;
	total->heap_fetches += more->heap_fetches;
	total->projection_hits += more->projection_hits;
}

/* Does what the Aggregate node that this one stands in for would. */
static void
aggregates_check_privileges(const Shape *shape)
{
	for (int i = 0; i < shape->nmeasures; i++)
	{
		Oid function = shape->measures[i].aggref->aggfnoid;
		AclResult result =
			function_aclcheck(function, GetUserId(), ACL_EXECUTE);

		if (result != ACLCHECK_OK)
			aclcheck_error(result, OBJECT_AGGREGATE, get_func_name(function));
		InvokeFunctionExecuteHook(function);
	}
}

static void
execute_begin(CustomScanState *node, EState *estate, int flags)
{
	AggregateState *state = (AggregateState *) node;
	CustomScan *plan = (CustomScan *) node->ss.ps.plan;
	Index varno = plan->scan.scanrelid;
	Task *task = &state->task;
	Columns *columns;

	node_read_task(plan, task);
	state->index =
		index_open(task->index, exec_rt_fetch(varno, estate)->rellockmode);
	columns = columns_describe(state->index);

	state->condition = condition_analyze(
		columns, varno, make_ands_explicit(task->index_quals));
	if (state->condition == NULL ||
		shape_analyze(columns, varno, task->outputs, &state->shape) != NULL)
		elog(ERROR, "index \"%s\" does not suit the plan",
			 RelationGetRelationName(state->index));
	aggregates_check_privileges(&state->shape);
}

static void
search_ensure(AggregateState *state)
{
	ScanState *scan = &state->scan.ss;
	EState *estate = scan->ps.state;
	TupleDesc descriptor = scan->ss_ScanTupleSlot->tts_tupleDescriptor;
	MemoryContext caller;

	if (state->search != NULL)
		return;

	caller = MemoryContextSwitchTo(estate->es_query_cxt);
	state->search = search_begin(scan->ss_currentRelation,
								 state->shape.columns, estate->es_snapshot);

	/* The heap filter has no parent, whose scan tuple it would assume. */
	state->tally = tally_create(&state->shape, state->search,
								ExecInitQual(state->task.heap_quals, NULL),
								CreateExprContext(estate), descriptor);
	state->run_context = AllocSetContextCreate(
		estate->es_query_cxt, "binbitmap aggregate", ALLOCSET_DEFAULT_SIZES);
	state->rows = tuplestore_begin_heap(false, false, work_mem);
	state->row =
		ExecInitExtraTupleSlot(estate, descriptor, &TTSOpsMinimalTuple);
	MemoryContextSwitchTo(caller);
}

static Filter *
filter_evaluate(AggregateState *state)
{
	ScanState *scan = &state->scan.ss;

	/* A scan of an empty table computes nothing, and so raises no error. */
	if (condition_computes(state->condition) &&
		RelationGetNumberOfBlocks(scan->ss_currentRelation) == 0)
		return filter_join(state->shape.columns, FILTER_OR, NIL);
	return condition_evaluate(state->condition, scan->ps.ps_ExprContext);
}

static void
aggregate_run(AggregateState *state)
{
	MemoryContext caller;

	search_ensure(state);
	caller = MemoryContextSwitchTo(state->run_context);
	tally_run(state->tally, filter_evaluate(state), state->rows);
	MemoryContextSwitchTo(caller);
	MemoryContextReset(state->run_context);

	if (state->shared != NULL && IsParallelWorker())
	{
		SpinLockAcquire(&state->shared->mutex);
		counters_add(&state->shared->counters, &state->search->counters);
		SpinLockRelease(&state->shared->mutex);
	}
	state->has_run = true;
}

static TupleTableSlot *
row_next(ScanState *scan)
{
	AggregateState *state = (AggregateState *) scan;

	if (!state->has_run)
		aggregate_run(state);
	if (!tuplestore_gettupleslot(state->rows, true, false, state->row))
		return ExecClearTuple(scan->ss_ScanTupleSlot);
	return ExecCopySlot(scan->ss_ScanTupleSlot, state->row);
}

/* No row of a table that is aggregated can be locked, or rechecked. */
static bool
row_recheck(ScanState *scan, TupleTableSlot *slot)
{
	return true;
}

static TupleTableSlot *
execute_next(CustomScanState *node)
{
	return ExecScan(&node->ss, row_next, row_recheck);
}

static void
execute_rescan(CustomScanState *node)
{
	((AggregateState *) node)->has_run = false;
}

static void
execute_end(CustomScanState *node)
{
	AggregateState *state = (AggregateState *) node;

	if (state->search != NULL)
	{
		ExecClearTuple(state->row);
		tuplestore_end(state->rows);
		search_end(state->search);
	}
	index_close(state->index, NoLock);
}

static Size
shared_estimate(CustomScanState *node, ParallelContext *context)
{
	return sizeof(SharedAggregate);
}

static void
shared_restart(CustomScanState *node, ParallelContext *context, void *shared)
{
	AggregateState *state = (AggregateState *) node;

	search_ensure(state);
	state->shared = shared;
	search_share(state->search, &state->shared->search);
}

static void
shared_initialize(CustomScanState *node, ParallelContext *context,
				  void *memory)
{
	SharedAggregate *shared = memory;

	SpinLockInit(&shared->mutex);
	shared->counters = (SearchCounters){0};
	shared_restart(node, context, shared);
}

static void
shared_attach(CustomScanState *node, shm_toc *contents, void *shared)
{
	AggregateState *state = (AggregateState *) node;

	search_ensure(state);
	state->shared = shared;
	search_attach(state->search, &state->shared->search);
}

/* Saves the workers' counters before their shared memory goes. */
static void
shared_leave(CustomScanState *node)
{
	AggregateState *state = (AggregateState *) node;

	if (state->shared != NULL && !IsParallelWorker())
	{
		SpinLockAcquire(&state->shared->mutex);
		counters_add(&state->of_workers, &state->shared->counters);
		SpinLockRelease(&state->shared->mutex);
	}
	state->shared = NULL;
}

static void
explain_quals(const char *label, List *quals, CustomScanState *node,
			  List *ancestors, ExplainState *explain)
{
	List *context;

	if (quals == NIL)
		return;
	context = set_deparse_context_plan(explain->deparse_cxt, node->ss.ps.plan,
									   ancestors);
	ExplainPropertyText(label,
						deparse_expression((Node *) make_ands_explicit(quals),
										   context, explain->verbose, false),
						explain);
}

static void
execute_explain(CustomScanState *node, List *ancestors, ExplainState *explain)
{
	AggregateState *state = (AggregateState *) node;
	SearchCounters counters = state->of_workers;

	ExplainPropertyText("Index Name", RelationGetRelationName(state->index),
						explain);
	explain_quals("Index Cond", state->task.index_quals, node, ancestors,
				  explain);
	explain_quals("Heap Filter", state->task.heap_quals, node, ancestors,
				  explain);
	if (!explain->analyze)
		return;

	if (state->search != NULL)
		counters_add(&counters, &state->search->counters);
	ExplainPropertyUInteger("Candidates Checked", NULL, counters.candidates,
							explain);
	ExplainPropertyUInteger("Heap Fetches", NULL, counters.heap_fetches,
							explain);
	ExplainPropertyUInteger("Projection Hits", NULL, counters.projection_hits,
							explain);
}

static const CustomExecMethods exec_methods = {
	.CustomName = NODE_NAME,
	.BeginCustomScan = execute_begin,
	.ExecCustomScan = execute_next,
	.EndCustomScan = execute_end,
	.ReScanCustomScan = execute_rescan,
	.EstimateDSMCustomScan = shared_estimate,
	.InitializeDSMCustomScan = shared_initialize,
	.ReInitializeDSMCustomScan = shared_restart,
	.InitializeWorkerCustomScan = shared_attach,
	.ShutdownCustomScan = shared_leave,
	.ExplainCustomScan = execute_explain,
};

Node *
execute_create_state(CustomScan *plan)
{
	AggregateState *state = palloc0(sizeof(AggregateState));

	NodeSetTag(state, T_CustomScanState);
	state->scan.methods = &exec_methods;
	return (Node *) state;
}
