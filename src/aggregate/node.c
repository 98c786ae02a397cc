/*
 * node.c
 *	  Carries a task from the planner's path into the plan, and out again.
 *
 * The planner rewrites a custom scan's expressions as references to its scan
 * tuple.  So that tuple has, after the outputs, a junk column for each Var of
 * the conditions, and the executor puts the Vars back.
 */
#include "postgres.h"

#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/optimizer.h"
#include "optimizer/tlist.h"

#include "aggregate/execute.h"
#include "aggregate/node.h"

/* The members of a path's custom_private. */
enum
{
	PATH_NUMBERS, /* the index, and the table's place in the range table */
	PATH_OUTPUTS,
	PATH_INDEX_QUALS,
	PATH_HEAP_QUALS,
	PATH_OUTPUT_QUALS
};

static const CustomScanMethods scan_methods = {
	.CustomName = NODE_NAME,
	.CreateCustomScanState = execute_create_state,
};

void
node_register(void)
{
	RegisterCustomScanMethods(&scan_methods);
}

static bool
collect_parameters(Node *node, void *arg)
{
	List **parameters = arg;

	if (node == NULL)
		return false;
	if (IsA(node, Param))
		*parameters = lappend(*parameters, node);
	return expression_tree_walker(node, collect_parameters, arg);
}

static List *
scan_tuple_append(List *entries, Expr *expr, bool is_junk)
{
	return lappend(
		entries, makeTargetEntry(expr, (AttrNumber) (list_length(entries) + 1),
								 NULL, is_junk));
}

static Plan *
node_make_plan(PlannerInfo *root, RelOptInfo *rel, CustomPath *path,
			   List *targetlist, List *clauses, List *children)
{
	List *numbers = list_nth(path->custom_private, PATH_NUMBERS);
	List *outputs = list_nth(path->custom_private, PATH_OUTPUTS);
	List *quals = list_make2(list_nth(path->custom_private, PATH_INDEX_QUALS),
							 list_nth(path->custom_private, PATH_HEAP_QUALS));
	CustomScan *plan = makeNode(CustomScan);
	List *entries = NIL;
	List *parameters = NIL;
	ListCell *cell;

	foreach(cell, outputs)
		entries = scan_tuple_append(entries, lfirst(cell), false);
	foreach(cell, pull_var_clause((Node *) quals, 0))
	{
		if (tlist_member(lfirst(cell), entries) == NULL)
			entries = scan_tuple_append(entries, lfirst(cell), true);
	}

	/* The planner does not look in the scan tuple for reasons to rescan. */
	collect_parameters((Node *) outputs, &parameters);

	plan->scan.plan.targetlist = targetlist;
	plan->scan.plan.qual = list_nth(path->custom_private, PATH_OUTPUT_QUALS);
	plan->scan.scanrelid = lsecond_oid(numbers);
	plan->flags = path->flags;
	plan->custom_scan_tlist = entries;
	plan->custom_exprs = lappend(quals, parameters);
	plan->custom_private = list_make1_oid(linitial_oid(numbers));
	plan->methods = &scan_methods;
	return &plan->scan.plan;
}

static const CustomPathMethods path_methods = {
	.CustomName = NODE_NAME,
	.PlanCustomPath = node_make_plan,
};

CustomPath *
node_make_path(RelOptInfo *parent, PathTarget *target, Index varno,
			   const Task *task)
{
	CustomPath *path = makeNode(CustomPath);

	path->path.pathtype = T_CustomScan;
	path->path.parent = parent;
	path->path.pathtarget = target;
	path->flags = CUSTOMPATH_SUPPORT_PROJECTION;
	path->custom_private =
		list_make5(list_make2_oid(task->index, varno), task->outputs,
				   task->index_quals, task->heap_quals, task->output_quals);
	path->methods = &path_methods;
	return path;
}

static Node *
restore_expressions(Node *node, void *entries)
{
	if (node == NULL)
		return NULL;
	if (IsA(node, Var))
		return (Node *) list_nth_node(TargetEntry, entries,
									  ((Var *) node)->varattno - 1)
			->expr;
	return expression_tree_mutator(node, restore_expressions, entries);
}

void
node_read_task(const CustomScan *plan, Task *task)
{
	List *entries = plan->custom_scan_tlist;

	task->index = linitial_oid(plan->custom_private);
	task->outputs = get_tlist_exprs(entries, false);
	task->index_quals =
		(List *) restore_expressions(linitial(plan->custom_exprs), entries);
	task->heap_quals =
		(List *) restore_expressions(lsecond(plan->custom_exprs), entries);
	task->output_quals = NIL;
}
