/*
 * cost.c
 *	  What a search costs, for the planner.
 *
 * A search reads about half of the pages of each column that it names, however
 * few rows match.  The factors make that comparable with the server's own
 * plans over the same table in memory.
 */
#include "postgres.h"

#include <math.h>

#include "access/genam.h"
#include "access/xlog.h"
#include "miscadmin.h"
#include "optimizer/cost.h"
#include "optimizer/optimizer.h"
#include "port/pg_bitutils.h"
#include "utils/selfuncs.h"

#include "compat.h"
#include "index/cost.h"
#include "maintenance/limit.h"
#include "maintenance/options.h"
#include "storage/meta.h"

#define SHARE_OF_PAGES_READ 0.5

/* The pages are few and shared by all queries, so they are mostly cached. */
#define SHARE_OF_PAGES_UNCACHED 0.1

/* In operators: combining a page of bitmap, and finding a column's bins. */
#define OPERATORS_PER_PAGE 32
#define OPERATORS_PER_LOOKUP 400

/*
 * In operators for each row: one more range, and looking the row's bin up,
 * which takes the place of many.
 */
#define OPERATORS_PER_RANGE 0.0015
#define OPERATORS_PER_DECODE 0.25

/* The rows of one edge bin with the default number of bins. */
#define DEFAULT_EDGE_ROWS 24

/* With a range on each of some columns. */
static double
count_edge_rows(Relation index, ColumnSet columns, double rows,
				double segments)
{
	int nkeys = IndexRelationGetNumberOfKeyAttributes(index);
	double edge_rows = 0;
	Layout layout = {0};

	for (int column = 0; column < nkeys; column++)
	{
		if (columns & COLUMN_BIT(column))
			layout.columns[column] = options_column_layout(index, column);
	}

	/*
	 * On a standby, reading a segment could fail the query as it is planned.
	 */
	if (space_is_limited(index) && !RecoveryInProgress())
		limit_lower_bins(columns_describe(index), &layout);

	for (int column = 0; column < nkeys; column++)
	{
		int bins = layout.columns[column].bins;

		if ((columns & COLUMN_BIT(column)) &&
			layout.columns[column].binning != BINNING_NONE)
			edge_rows +=
				2 * (bins > 0 ? rows / bins : segments * DEFAULT_EDGE_ROWS);
	}
	return edge_rows;
}

/* The ranges that lists and ORs add to the first of each. */
static double
count_more_ranges(PlannerInfo *root, List *conditions)
{
	double ranges = 0;
	ListCell *cell;

	check_stack_depth();
	foreach(cell, conditions)
	{
		Node *node = lfirst(cell);

		if (IsA(node, RestrictInfo))
			node = (Node *) ((RestrictInfo *) node)->clause;

		if (IsA(node, ScalarArrayOpExpr))
		{
			Node *array = lsecond(((ScalarArrayOpExpr *) node)->args);

			ranges += Max(guess_array_length(root, array), 1) - 1;
		}
		else if (IsA(node, BoolExpr))
			ranges += list_length(((BoolExpr *) node)->args) - 1 +
					  count_more_ranges(root, ((BoolExpr *) node)->args);
	}
	return ranges;
}

SearchCost
cost_search(PlannerInfo *root, IndexOptInfo *index, List *conditions,
			ColumnSet columns, Selectivity selectivity)
{
	int ncolumns = pg_popcount32(columns);
	double segments = ceil(index->tuples / MAX_BITMAP_ROWS);
	double tail_rows = 0;
	double edge_rows = 0;
	SearchCost cost;

	if (!index->hypothetical)
	{
		Relation relation = index_open(index->indexoid, NoLock);
		Meta meta;

		meta_read(relation, &meta);
		segments = (double) meta.segments;
		tail_rows =
			(double) (meta.tail_end.rows_before - meta.tail_start.rows_before);
		edge_rows =
			count_edge_rows(relation, columns, index->tuples, segments);
		index_close(relation, NoLock);
	}

	cost.fixed = (segments * OPERATORS_PER_LOOKUP + tail_rows) *
				 Max(ncolumns, 1) * cpu_operator_cost;
	cost.pages =
		SHARE_OF_PAGES_READ * index->pages * ncolumns / index->ncolumns;
	cost.bitmaps = cost.pages * (SHARE_OF_PAGES_UNCACHED * seq_page_cost +
								 OPERATORS_PER_PAGE * cpu_operator_cost);
	cost.bitmaps +=
		index->tuples * cpu_operator_cost *
		Min(count_more_ranges(root, conditions) * OPERATORS_PER_RANGE,
			ncolumns * OPERATORS_PER_DECODE);

	/* An edge row is a candidate if it passes the other columns. */
	if (ncolumns > 1)
		edge_rows *= pow(selectivity, (ncolumns - 1.0) / ncolumns);
	cost.candidates = Min(edge_rows, index->tuples);
	return cost;
}

void
cost_estimate(PlannerInfo *root, IndexPath *path, double loops,
			  Cost *startup_cost, Cost *total_cost, Selectivity *selectivity,
			  double *correlation, double *pages)
{
	IndexOptInfo *index = path->indexinfo;
	List *conditions = get_quals_from_indexclauses(path->indexclauses);
	double table_rows = Max(index->rel->tuples, 1);
	ColumnSet columns = 0;
	SearchCost cost;
	double rows;
	ListCell *cell;

	foreach(cell, path->indexclauses)
		columns |= COLUMN_BIT(lfirst_node(IndexClause, cell)->indexcol);
	rows =
		table_rows * clauselist_selectivity(
						 root, add_predicate_to_index_quals(index, conditions),
						 (int) index->rel->relid, JOIN_INNER, NULL);
	cost = cost_search(root, index, conditions, columns,
					   Min(rows / Max(index->tuples, 1), 1));

	/* About half of the candidates fail, and only the heap finds that out. */
	rows += cost.candidates / 2;

	*startup_cost = index_other_operands_eval_cost(root, conditions) +
					cost.fixed + cost.bitmaps;
	*total_cost = *startup_cost + rows * cpu_index_tuple_cost;
	*selectivity = Min(rows / table_rows, 1);
	*correlation = 0;
	*pages = cost.pages;
}
