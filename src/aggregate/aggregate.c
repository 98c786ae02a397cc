/*
 * aggregate.c
 *	  The planner hook, which picks out the queries that the aggregate node may
 *	  be able to answer.
 *
 * Nothing here may rely on an earlier hook: on a connection's first query, the
 * library is loaded only when the planner opens one of its indexes.
 */
#include "postgres.h"

#include <math.h>

#include "nodes/nodeFuncs.h"
#include "optimizer/optimizer.h"
#include "optimizer/pathnode.h"
#include "optimizer/planner.h"
#include "optimizer/tlist.h"
#include "parser/parsetree.h"
#include "utils/guc.h"
#include "utils/typcache.h"

#include "aggregate/aggregate.h"
#include "aggregate/choice.h"
#include "aggregate/paths.h"
#include "compat.h"

typedef struct OutputCollector
{
	PathTarget *outputs;
	List *aggregates;
} OutputCollector;

static bool enable_aggregate = true;
static create_upper_paths_hook_type previous_hook = NULL;

static bool
query_has_index(PlannerInfo *root)
{
	for (int i = 1; i < root->simple_rel_array_size; i++)
	{
		if (root->simple_rel_array[i] != NULL &&
			choice_has_index(root->simple_rel_array[i]))
			return true;
	}
	return false;
}

/*
 * Collects the aggregates of an expression.  A column that it uses outside
 * them and the GROUP BY has one value in each group, so it is grouped by too.
 * Returns true if it meets something that only an Aggregate node can evaluate.
 */
static bool
outputs_collect(Node *node, void *arg)
{
	OutputCollector *collector = arg;

	if (node == NULL || list_member(collector->outputs->exprs, node))
		return false;

	if (IsA(node, Aggref))
		collector->aggregates =
			list_append_unique(collector->aggregates, node);
	else if (IsA(node, Var) || IsA(node, PlaceHolderVar))
		add_column_to_pathtarget(collector->outputs, (Expr *) node, 0);
	else
		return IsA(node, GroupingFunc) ||
			   expression_tree_walker(node, outputs_collect, arg);
	return false;
}

/* Fills in the grouping's outputs.  Returns NULL, or the reason it cannot. */
static const char *
outputs_find(Grouping *grouping)
{
	PathTarget *target = grouping->result->reltarget;
	OutputCollector collector = {create_empty_pathtarget(), NIL};
	ListCell *cell;

	foreach(cell, target->exprs)
	{
		Index reference =
			get_pathtarget_sortgroupref(target, foreach_current_index(cell));
		SortGroupClause *key = get_sortgroupref_clause_noerr(
			reference, planner_group_clause(grouping->root));

		if (key == NULL)
			continue;
		if (key->eqop !=
			lookup_type_cache(exprType(lfirst(cell)), TYPECACHE_EQ_OPR)
				->eq_opr)
			return "the query groups by an operator that is not the type's own";
		add_column_to_pathtarget(collector.outputs, lfirst(cell), reference);
	}

	if (outputs_collect((Node *) target->exprs, &collector) ||
		outputs_collect(grouping->extra->havingQual, &collector))
		return "the query uses GROUPING";

	foreach(cell, collector.aggregates)
		add_column_to_pathtarget(collector.outputs, lfirst(cell), 0);
	grouping->outputs = collector.outputs;
	return collector.outputs->exprs == NIL ? "the query uses no aggregate" :
											 NULL;
}

/* Returns NULL, or the reason that no index can answer the query. */
static const char *
grouping_check(Grouping *grouping)
{
	PlannerInfo *root = grouping->root;
	RelOptInfo *table = grouping->table;

	if (!enable_aggregate)
		return "binbitmap.enable_aggregate is off";
	if (!IS_SIMPLE_REL(table) || table->rtekind != RTE_RELATION)
		return "the query aggregates a join or a union";
	if (planner_rt_fetch(table->relid, root)->tablesample != NULL)
		return "the query uses TABLESAMPLE";
	if (root->parse->groupingSets != NIL)
		return "the query uses grouping sets";
	if (IS_DUMMY_REL(table))
		return "the conditions are never true";
	if (root->hasNonPartialAggs || root->hasNonSerialAggs)
		return "an aggregate has DISTINCT or ORDER BY, or cannot run in parts";
	return outputs_find(grouping);
}

static void
upper_paths_add(PlannerInfo *root, UpperRelationKind stage, RelOptInfo *input,
				RelOptInfo *output, void *extra)
{
	Grouping grouping = {root, input, output, extra, NULL};
	const char *reason;

	if (previous_hook != NULL)
		previous_hook(root, stage, input, output, extra);
	if (stage != UPPERREL_GROUP_AGG || !query_has_index(root))
		return;

	reason = grouping_check(&grouping);
	if (reason == NULL)
	{
		Cost cost = paths_add(&grouping);

		if (!isinf(cost) &&
			((Path *) linitial(output->pathlist))->total_cost < cost)
			reason = "another plan is estimated to be cheaper";
	}
	if (reason != NULL)
		choice_report_refusal(InvalidOid, reason);
}

void
aggregate_init(void)
{
	DefineCustomBoolVariable(
		"binbitmap.enable_aggregate",
		"Enables the planner's use of binbitmap indexes to compute aggregates.",
		NULL, &enable_aggregate, true, PGC_USERSET, GUC_EXPLAIN, NULL, NULL,
		NULL);

	node_register();
	previous_hook = create_upper_paths_hook;
	create_upper_paths_hook = upper_paths_add;
}
