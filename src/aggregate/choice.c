/*
 * choice.c
 *	  Divides a query's conditions between an index and the heap, and costs
 *	  the aggregate node.
 */
#include "postgres.h"

#include <math.h>

#include "access/genam.h"
#include "access/sysattr.h"
#include "optimizer/clauses.h"
#include "optimizer/cost.h"
#include "optimizer/optimizer.h"
#include "optimizer/restrictinfo.h"
#include "port/pg_bitutils.h"
#include "utils/lsyscache.h"
#include "utils/selfuncs.h"
#include "utils/spccache.h"

#include "aggregate/choice.h"
#include "aggregate/histogram.h"
#include "aggregate/shape.h"
#include "index/cost.h"
#include "maintenance/options.h"

/* These are in units of cpu_operator_cost, about ten nanoseconds. */
#define GROUP_BITMAP_COST 0.0025 /* for a row of the table, and a group */
#define BIN_LOOKUP_COST 0.3		 /* for a match, as are the next */
#define STORED_VALUE_COST 0.15
#define GROUP_COST 20.0 /* for a group in a segment */
#define CANDIDATE_COST 40.0
#define STARTUP_COST 4000.0

/* The work of a query, as far as the planner can tell. */
typedef struct Estimate
{
	PlannerInfo *root;
	RelOptInfo *table;
	const Shape *shape;
	double matches; /* of the index's conditions */
	double segments;
	double groups;
	double heap_rows;
	double operations;
} Estimate;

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

/*
 * Fills in the task's conditions, and returns the covered ones as
 * RestrictInfos too.  Returns NULL, or the reason that the node cannot check
 * them.
 */
static const char *
conditions_divide(IndexOptInfo *index, const Columns *columns, Task *task,
				  List **covered, ColumnSet *searched)
{
	List *gates = NIL;
	List *uncovered = NIL;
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

		if (condition == NULL)
		{
			reason = heap_qual_refusal((Node *) restriction->clause);
			if (reason != NULL)
				return reason;
			uncovered = restrictions_insert(uncovered, restriction);
		}
		else if (restriction->pseudoconstant)
			gates = lappend(gates, restriction->clause);
		else
		{
			*covered = lappend(*covered, restriction);
			*searched |= condition_columns(condition);
		}
	}
	if (uncovered != NIL && *searched == 0 && index->indpred == NIL)
		return "the index covers none of the conditions";

	task->index_quals =
		list_concat(gates, extract_actual_clauses(*covered, false));
	foreach(cell, uncovered)
		task->heap_quals =
			lappend(task->heap_quals, lfirst_node(RestrictInfo, cell)->clause);
	return NULL;
}

static double
column_values(const Estimate *estimate, Expr *operand)
{
	VariableStatData variable;
	bool is_guess;
	double values;

	examine_variable(estimate->root, (Node *) operand, 0, &variable);
	values = get_variable_numdistinct(&variable, &is_guess);
	ReleaseVariableStats(variable);
	return values;
}

/* Up to about how many values a column has a bin for each. */
static double
column_bins(const Estimate *estimate, int column)
{
	ColumnLayout layout =
		options_column_layout(estimate->shape->columns->index, column);
	double rows = estimate->table->tuples / estimate->segments;

	if (layout.binning == BINNING_NONE)
		return Max(rows, 1);
	return layout.bins > 0 ? layout.bins : Min(Max(rows / 8, 512), MAX_BINS);
}

/* Charges for reading some rows' values.  "in_bins" is whether bins have them.
 */
static void
estimate_values(Estimate *estimate, int column, double rows, bool in_bins)
{
	if (column_stored(estimate->shape->columns, column) >= 0)
		estimate->operations += rows * STORED_VALUE_COST;
	else if (in_bins)
		estimate->operations += rows * BIN_LOOKUP_COST;
	else
		estimate->heap_rows += rows;
}

static void
estimate_dimension(Estimate *estimate, const Dimension *dimension)
{
	double values = column_values(estimate, dimension->operand);
	double bins = column_bins(estimate, dimension->column);
	double groups = values;
	double mixed_share = values > bins ? 1 : 0;

	if (dimension->kind == DIMENSION_BY_BUCKET)
	{
		double buckets = histogram_estimate(
			estimate->root, dimension->function, dimension->operand);

		groups = Min(values, buckets > 0 ? buckets : DEFAULT_NUM_DISTINCT);
		mixed_share *= Min(groups / bins, 1);
	}
	else if (dimension->kind == DIMENSION_BY_ROW)
		mixed_share = 1;

	estimate->groups *= groups;
	estimate->operations += Min(groups, bins) * estimate->segments *
								GROUP_COST *
								Min(estimate->table->tuples / WINDOW_ROWS, 1) +
							estimate->matches * mixed_share * 2;
	estimate_values(estimate, dimension->column,
					estimate->matches * mixed_share, false);
}

static void
estimate_measure(Estimate *estimate, const Measure *measure)
{
	const Columns *columns = estimate->shape->columns;
	double rows = estimate->matches;
	bool in_bins = false;

	if (measure->kind == MEASURE_COUNT)
		return;

	if (measure->column < columns->nkeys)
	{
		Expr *argument =
			linitial_node(TargetEntry, measure->aggref->args)->expr;

		in_bins = column_is_exact(columns, measure->column) &&
				  column_values(estimate, argument) <=
					  column_bins(estimate, measure->column);
		if (measure->kind == MEASURE_MIN || measure->kind == MEASURE_MAX)
			rows = Min(rows, estimate->groups * estimate->segments);
	}
	estimate_values(estimate, measure->column, rows, in_bins);
	if (measure->kind == MEASURE_BY_VALUE)
		estimate->operations += rows;
}

/* The key columns whose bitmaps are read for the aggregates. */
static ColumnSet
measures_search(const Shape *shape)
{
	ColumnSet columns = 0;

	for (int i = 0; i < shape->nmeasures; i++)
	{
		const Measure *measure = &shape->measures[i];

		if (measure->filter != NULL)
			columns |= condition_columns(measure->filter);
		if (measure->column >= 0 && measure->column < shape->columns->nkeys)
			columns |= COLUMN_BIT(measure->column);
	}
	return columns;
}

static void
estimate_shape(Estimate *estimate)
{
	const Shape *shape = estimate->shape;

	for (int i = 0; i < shape->ndimensions; i++)
		estimate_dimension(estimate, &shape->dimensions[i]);
	if (shape->ndimensions > 0)
		estimate->operations +=
			Min(estimate->table->tuples * estimate->groups * GROUP_BITMAP_COST,
				estimate->matches * shape->ndimensions * BIN_LOOKUP_COST);

	estimate->groups =
		clamp_row_est(Min(estimate->groups, estimate->table->rows));
	for (int i = 0; i < shape->nmeasures; i++)
		estimate_measure(estimate, &shape->measures[i]);
}

/* Reading some of a table's rows in heap order, from a share of its pages. */
static Cost
heap_cost(const RelOptInfo *table, double rows, double page_share)
{
	double pages = Max(table->pages, 1);
	double fetched = 2 * pages * rows / (2 * pages + rows);
	double random_cost;
	double sequential_cost;

	get_tablespace_page_costs(table->reltablespace, &random_cost,
							  &sequential_cost);
	fetched = Min(fetched, table->pages);
	return page_share * fetched *
		   (random_cost -
			(random_cost - sequential_cost) * sqrt(fetched / pages));
}

static void
choice_cost(PlannerInfo *root, IndexOptInfo *index, const Shape *shape,
			List *covered, ColumnSet searched, Choice *choice)
{
	RelOptInfo *table = index->rel;
	Estimate estimate = {.root = root,
						 .table = table,
						 .shape = shape,
						 .segments =
							 ceil(Max(index->tuples, 1) / MAX_BITMAP_ROWS),
						 .groups = 1};
	double invisible_share = 1 - table->allvisfrac;
	ColumnSet read = searched | measures_search(shape);
	SearchCost search;

	estimate.matches =
		table->tuples * clauselist_selectivity(
							root, add_predicate_to_index_quals(index, covered),
							(int) table->relid, JOIN_INNER, NULL);
	search = cost_search(index, read,
						 Min(estimate.matches / Max(index->tuples, 1), 1));
	estimate_shape(&estimate);

	if (choice->task.heap_quals != NIL)
	{
		QualCost filter;

		cost_qual_eval(&filter, choice->task.heap_quals, root);
		estimate.heap_rows = estimate.matches;
		estimate.operations =
			table->rows * (shape->ndimensions + shape->nmeasures);
		choice->cost += filter.startup + filter.per_tuple * estimate.matches;
	}

	/* On pages that are all visible, the rows per bin answer such a count. */
	if (choice->task.heap_quals == NIL && shape->ndimensions == 0 &&
		shape_only_counts_rows(shape) && pg_popcount32(searched) == 1 &&
		invisible_share == 0)
		search.bitmaps = 0;

	/* Neither of these may cost a small table its index. */
	estimate.operations +=
		Min(STARTUP_COST + search.candidates * CANDIDATE_COST, table->tuples);

	choice->groups = estimate.groups;
	choice->cost += search.fixed + search.bitmaps +
					estimate.operations * cpu_operator_cost +
					(estimate.heap_rows + estimate.groups) * cpu_tuple_cost +
					estimate.matches * invisible_share * cpu_operator_cost +
					Max(heap_cost(table, estimate.heap_rows, 1),
						heap_cost(table, estimate.matches, invisible_share));
}

static const char *
choice_try(PlannerInfo *root, IndexOptInfo *index, const Columns *columns,
		   List *outputs, Choice *choice)
{
	List *covered = NIL;
	ColumnSet searched = 0;
	Shape shape;
	const char *reason;

	if (index->indpred != NIL && !index->predOK)
		return "the query's conditions do not imply the index's predicate";

	*choice = (Choice){.task = {.index = index->indexoid, .outputs = outputs}};
	reason = shape_analyze(columns, index->rel->relid, outputs, &shape);
	if (reason == NULL)
		reason = conditions_divide(index, columns, &choice->task, &covered,
								   &searched);
	if (reason != NULL)
		return reason;

	choice->only_counts = shape.ndimensions == 0;
	for (int i = 0; i < shape.nmeasures; i++)
		choice->only_counts &= shape.measures[i].kind == MEASURE_COUNT;
	choice_cost(root, index, &shape, covered, searched, choice);
	return NULL;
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
		else if (!found || tried.cost < choice->cost)
		{
			*choice = tried;
			found = true;
		}
	}
	return found;
}
