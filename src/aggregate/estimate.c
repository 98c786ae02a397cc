/*
 * estimate.c
 *	  Costs the aggregate node.
 *
 * The factors are measured, and take cpu_operator_cost for ten nanoseconds,
 * which is about what it is in the server's own plans.
 */
#include "postgres.h"

#include <math.h>

#include "optimizer/cost.h"
#include "optimizer/optimizer.h"
#include "port/pg_bitutils.h"
#include "utils/selfuncs.h"
#include "utils/spccache.h"

#include "aggregate/bucketing.h"
#include "aggregate/estimate.h"
#include "index/cost.h"
#include "maintenance/options.h"

/* In operators.  These two are for each row of the table, matching or not. */
#define GROUP_BITMAP_COST 0.004
#define BIN_DECODE_COST 0.1

/* These are for each row that they apply to. */
#define SINGLE_BIN_COST 6.0
#define GROUPING_COST 0.25
#define VALUE_COST 0.15
#define CANDIDATE_COST 60.0

#define CELL_COST 20.0
#define STARTUP_COST 4000.0

/* The work of a query, as far as the planner can tell. */
typedef struct Estimate
{
	PlannerInfo *root;
	RelOptInfo *table;
	const Shape *shape;
	double matches; /* of the covered conditions */
	double segments;
	double groups;
	double operators;
	double heap_rows;

	/* Work that does not grow with the table, or only by the segment. */
	double overhead;
} Estimate;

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

/* The cost of finding the bins of some rows. */
static double
bins_cost(const Estimate *estimate, double rows)
{
	return Min(rows * SINGLE_BIN_COST,
			   estimate->table->tuples * BIN_DECODE_COST) +
		   rows * GROUPING_COST;
}

/* Charges for each match's value, which may be known from its bin. */
static void
estimate_values(Estimate *estimate, int column, bool in_bins)
{
	estimate->operators += estimate->matches * VALUE_COST;
	if (column_stored(estimate->shape->columns, column) >= 0)
		return;
	if (in_bins)
		estimate->operators += bins_cost(estimate, estimate->matches);
	else
		estimate->heap_rows += estimate->matches;
}

static void
estimate_dimension(Estimate *estimate, const Dimension *dimension)
{
	double values = column_values(estimate, dimension->operand);
	double bins = column_bins(estimate, dimension->column);
	double groups = values;

	if (dimension->kind == DIMENSION_BY_BUCKET)
	{
		double buckets = bucketing_estimate(
			estimate->root, dimension->function, dimension->operand);

		groups = Min(values, buckets > 0 ? buckets : DEFAULT_NUM_DISTINCT);
	}
	estimate->groups *= groups;

	/* Many buckets are nearly always of time, which segments divide up. */
	if (dimension->kind == DIMENSION_BY_BUCKET && groups > bins)
		groups /= estimate->segments;
	estimate->overhead += Min(groups, bins) * estimate->segments * CELL_COST;

	if (dimension->kind == DIMENSION_BY_ROW || groups > bins)
	{
		estimate_values(estimate, dimension->column, false);
		estimate->operators += estimate->matches * 2;
	}
	else if (values > bins)
		estimate->overhead +=
			estimate->matches * groups / bins * CANDIDATE_COST;
}

static void
estimate_measure(Estimate *estimate, const Measure *measure)
{
	const Columns *columns = estimate->shape->columns;
	bool is_key = measure->column < columns->nkeys;
	Expr *argument;

	if (measure->kind == MEASURE_COUNT)
		return;

	if (is_key &&
		(measure->kind == MEASURE_MIN || measure->kind == MEASURE_MAX))
	{
		estimate->overhead +=
			Min(estimate->matches,
				estimate->groups * estimate->segments * MAX_WINDOWS) *
			CANDIDATE_COST;
		return;
	}

	argument = linitial_node(TargetEntry, measure->aggref->args)->expr;
	estimate_values(estimate, measure->column,
					is_key && column_is_exact(columns, measure->column) &&
						column_values(estimate, argument) <=
							column_bins(estimate, measure->column));
	if (measure->kind == MEASURE_BY_VALUE)
		estimate->operators += estimate->matches;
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

/* "is_whole" is whether every segment matches whole and is visible. */
static void
estimate_shape(Estimate *estimate, bool is_whole)
{
	const Shape *shape = estimate->shape;

	for (int i = 0; i < shape->ndimensions; i++)
		estimate_dimension(estimate, &shape->dimensions[i]);

	if (shape->ndimensions >
		(is_whole && shape_only_counts_rows(shape) ? 1 : 0))
		estimate->operators +=
			Min(estimate->table->tuples * estimate->groups * GROUP_BITMAP_COST,
				shape->ndimensions * bins_cost(estimate, estimate->matches));

	estimate->groups =
		clamp_row_est(Min(estimate->groups, estimate->table->rows));
	for (int i = 0; i < shape->nmeasures; i++)
		estimate_measure(estimate, &shape->measures[i]);
}

/* The cost of reading the pages of some rows of a table, in heap order. */
static Cost
heap_pages_cost(const RelOptInfo *table, double rows)
{
	double pages = Max(table->pages, 1);
	double fetched = Min(2 * pages * rows / (2 * pages + rows), table->pages);
	double random_cost;
	double sequential_cost;

	get_tablespace_page_costs(table->reltablespace, &random_cost,
							  &sequential_cost);
	return fetched * (random_cost -
					  (random_cost - sequential_cost) * sqrt(fetched / pages));
}

NodeCost
estimate_node(PlannerInfo *root, IndexOptInfo *index, const Shape *shape,
			  const Restrictions *restrictions)
{
	RelOptInfo *table = index->rel;
	double index_rows = Max(index->tuples, 1);
	double unsure_share = 1 - table->allvisfrac;
	List *conditions =
		add_predicate_to_index_quals(index, restrictions->covered);
	Estimate estimate = {.root = root,
						 .table = table,
						 .shape = shape,
						 .matches = table->tuples *
									clauselist_selectivity(root, conditions,
														   (int) table->relid,
														   JOIN_INNER, NULL),
						 .segments = ceil(index_rows / MAX_BITMAP_ROWS),
						 .groups = 1};
	SearchCost search =
		cost_search(root, index, restrictions->covered,
					restrictions->searched | measures_search(shape),
					Min(estimate.matches / index_rows, 1));
	QualCost filter;
	NodeCost cost;

	estimate_shape(&estimate,
				   restrictions->searched == 0 && unsure_share == 0);

	cost_qual_eval(&filter, restrictions->uncovered, root);
	if (restrictions->uncovered != NIL)
	{
		estimate.heap_rows = estimate.matches;
		estimate.operators =
			table->rows * (shape->ndimensions + shape->nmeasures);
	}
	else if (shape->ndimensions == 0 && shape_only_counts_rows(shape) &&
			 pg_popcount32(restrictions->searched) == 1 && unsure_share == 0)
		search.bitmaps = 0;

	/* No overhead is to cost a small table the use of its index. */
	estimate.overhead += STARTUP_COST + search.candidates * CANDIDATE_COST;
	estimate.operators += Min(estimate.overhead, table->tuples) +
						  estimate.matches * unsure_share;

	cost.groups = estimate.groups;
	cost.processor = search.fixed + search.bitmaps + filter.startup +
					 estimate.matches * filter.per_tuple +
					 estimate.operators * cpu_operator_cost +
					 (estimate.heap_rows + estimate.groups) * cpu_tuple_cost;
	cost.pages = Max(heap_pages_cost(table, estimate.heap_rows),
					 heap_pages_cost(table, estimate.matches) * unsure_share);
	return cost;
}
