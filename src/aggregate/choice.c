/*
 * choice.c
 *	  Finds the indexes that suit a query, and divides its conditions between
 *	  each of them and the heap.
 */
#include "postgres.h"

#include "access/genam.h"
#include "access/table.h"
#include "optimizer/clauses.h"
#include "optimizer/optimizer.h"
#include "optimizer/restrictinfo.h"
#include "parser/parsetree.h"
#include "rewrite/rewriteManip.h"
#include "utils/lsyscache.h"
#include "utils/partcache.h"

#include "aggregate/choice.h"
#include "index/cost.h"

void
choice_report_refusal(Oid index, const char *reason)
{
	if (OidIsValid(index))
		ereport(DEBUG1, (errmsg(NODE_NAME " is not used with index \"%s\": %s",
								get_rel_name(index), reason)));
	else
		ereport(DEBUG1, (errmsg(NODE_NAME " is not used: %s", reason)));
}

static bool
index_is_ours(const IndexOptInfo *index)
{
	return index->amcostestimate == (void *) cost_estimate &&
		   !index->hypothetical;
}

bool
choice_has_index(const RelOptInfo *table)
{
	ListCell *cell;

	foreach(cell, table->indexlist)
	{
		if (index_is_ours(lfirst(cell)))
			return true;
	}
	return false;
}

/* Whether the node can check a condition on the rows that it fetches. */
static const char *
heap_qual_refusal(Node *clause)
{
	ListCell *cell;

	if (contain_volatile_functions(clause))
		return "a condition is volatile";
	if (contain_subplans(clause))
		return "a condition has a subquery that depends on the row";

	foreach(cell, pull_var_clause(clause, PVC_INCLUDE_PLACEHOLDERS))
	{
		if (!IsA(lfirst(cell), Var) || lfirst_node(Var, cell)->varattno < 0)
			return "a condition uses a system column";
	}
	return NULL;
}

/* Adds a condition after all that must be checked before it. */
static List *
restrictions_insert(List *restrictions, RestrictInfo *restriction)
{
	int position = list_length(restrictions);

	while (position > 0 &&
		   list_nth_node(RestrictInfo, restrictions, position - 1)
				   ->security_level > restriction->security_level)
		position--;
	return list_insert_nth(restrictions, position, restriction);
}

/* What every row of a table satisfies by being in that partition. */
static List *
partition_bounds(PlannerInfo *root, const RelOptInfo *table)
{
	Relation relation =
		table_open(planner_rt_fetch(table->relid, root)->relid, NoLock);
	List *bounds = RelationGetPartitionQual(relation);

	table_close(relation, NoLock);
	bounds = (List *) expression_planner((Expr *) bounds);
	ChangeVarNodes((Node *) bounds, 1, (int) table->relid, 0);
	return bounds;
}

/*
 * Spares a partition the heap filter for conditions that its bounds prove, as
 * they do for all but the outermost partitions of a range.
 */
static List *
restrictions_prune(PlannerInfo *root, const RelOptInfo *table,
				   List *restrictions)
{
	List *bounds = partition_bounds(root, table);
	ListCell *cell;

	foreach(cell, restrictions)
	{
		Expr *clause = lfirst_node(RestrictInfo, cell)->clause;

		if (!contain_mutable_functions((Node *) clause) &&
			predicate_implied_by(list_make1(clause), bounds, false))
			restrictions = foreach_delete_current(restrictions, cell);
	}
	return restrictions;
}

/* Returns NULL, or the reason that the node cannot check the conditions. */
static const char *
restrictions_divide(PlannerInfo *root, IndexOptInfo *index,
					const Columns *columns, Restrictions *divided)
{
	ListCell *cell;

	foreach(cell, index->indrestrictinfo)
	{
		RestrictInfo *restriction = lfirst(cell);
		Condition *condition = NULL;
		const char *reason;

		/* As in an index scan, nothing leaky may pass a security barrier. */
		if (restriction_is_securely_promotable(restriction, index->rel))
			condition = condition_analyze(columns, index->rel->relid,
										  restriction->clause);

		if (condition != NULL)
		{
			divided->covered = lappend(divided->covered, restriction);
			divided->searched |= condition_columns(condition);
			continue;
		}

		reason = heap_qual_refusal((Node *) restriction->clause);
		if (reason != NULL)
			return reason;
		divided->uncovered =
			restrictions_insert(divided->uncovered, restriction);
	}

	if (divided->uncovered != NIL)
		divided->uncovered =
			restrictions_prune(root, index->rel, divided->uncovered);
	if (divided->uncovered != NIL && divided->searched == 0 &&
		index->indpred == NIL)
		return "the index covers none of the conditions";
	return NULL;
}

/* As in an ordinary plan, those that do not depend on the row come first. */
static List *
restrictions_clauses(List *restrictions)
{
	return list_concat(extract_actual_clauses(restrictions, true),
					   extract_actual_clauses(restrictions, false));
}

static const char *
choice_try(PlannerInfo *root, IndexOptInfo *index, const Columns *columns,
		   List *outputs, Choice *choice)
{
	Restrictions restrictions = {0};
	Shape shape;
	const char *reason;
	ListCell *cell;

	if (index->indpred != NIL && !index->predOK)
		return "the query's conditions do not imply the index's predicate";

	reason = shape_analyze(columns, index->rel->relid, outputs, &shape);
	if (reason == NULL)
		reason = restrictions_divide(root, index, columns, &restrictions);
	if (reason != NULL)
		return reason;

	choice->task =
		(Task){.index = index->indexoid,
			   .outputs = outputs,
			   .index_quals = restrictions_clauses(restrictions.covered)};
	foreach(cell, restrictions.uncovered)
		choice->task.heap_quals = lappend(
			choice->task.heap_quals, lfirst_node(RestrictInfo, cell)->clause);

	choice->cost = estimate_node(root, index, &shape, &restrictions);
	choice->only_counts = shape.ndimensions == 0;
	for (int i = 0; i < shape.nmeasures; i++)
		choice->only_counts &= shape.measures[i].kind == MEASURE_COUNT;
	return NULL;
}

static Cost
choice_total(const Choice *choice)
{
	return choice->cost.processor + choice->cost.pages;
}

bool
choice_make(PlannerInfo *root, RelOptInfo *table, List *outputs,
			Choice *choice)
{
	bool found = false;
	ListCell *cell;

	foreach(cell, table->indexlist)
	{
		IndexOptInfo *index = lfirst(cell);
		Relation relation;
		const char *reason;
		Choice tried;

		if (!index_is_ours(index))
			continue;

		relation = index_open(index->indexoid, NoLock);
		reason = choice_try(root, index, columns_describe(relation), outputs,
							&tried);
		index_close(relation, NoLock);

		if (reason != NULL)
			choice_report_refusal(index->indexoid, reason);
		else if (!found || choice_total(&tried) < choice_total(choice))
		{
			*choice = tried;
			found = true;
		}
	}
	return found;
}
