/*
 * shape.h
 *	  What a query groups by and aggregates, in terms of one index's columns.
 *
 * The planner works this out to learn whether an index will do, and the
 * executor does so again, since a plan can hold only expressions.
 */
#ifndef BINBITMAP_SHAPE_H
#define BINBITMAP_SHAPE_H

#include "search/condition.h"

#define MAX_DIMENSIONS 4

/* How much a bin tells about the group of its rows. */
typedef enum DimensionKind
{
	/* A bin of one value has a key that stands for each of its rows. */
	DIMENSION_BY_KEY,

	/* The bins within one bucket of a histogram are in one group. */
	DIMENSION_BY_BUCKET,

	/* A bin of one value is in one group, but only a row can name it. */
	DIMENSION_BY_WITNESS,

	/* Nothing: every row's value must be read. */
	DIMENSION_BY_ROW
} DimensionKind;

/* Something to group by: a key column, or an expression over one. */
typedef struct Dimension
{
	DimensionKind kind;
	int column;
	Expr *operand; /* the column, as the query spells it */

	/* NULL for the column itself.  Its one Var is the column's value. */
	Expr *function;
} Dimension;

typedef enum MeasureKind
{
	MEASURE_COUNT,
	MEASURE_INTEGER_SUM, /* or average, as is the next */
	MEASURE_FLOAT_SUM,
	MEASURE_MIN, /* in the order of the column's keys, as is the next */
	MEASURE_MAX,
	MEASURE_BY_VALUE /* every value goes to the aggregate's own function */
} MeasureKind;

/* An aggregate. */
typedef struct Measure
{
	MeasureKind kind;
	Aggref *aggref;
	int column;		   /* -1 for count(*) */
	Condition *filter; /* or NULL */
} Measure;

typedef struct Shape
{
	const Columns *columns;
	int ndimensions;
	int nmeasures;
	Dimension dimensions[MAX_DIMENSIONS];
	Measure *measures;
} Shape;

/*
 * "outputs" has the expressions to group by, and then the Aggrefs, none with
 * DISTINCT or ORDER BY.  Returns NULL, or the reason that the index cannot
 * supply them.
 */
extern const char *shape_analyze(const Columns *columns, Index varno,
								 List *outputs, Shape *shape);

/* Whether every aggregate is a count(*) without FILTER. */
extern bool shape_only_counts_rows(const Shape *shape);

/* Whether values that the key column holds equal are always the same. */
extern bool column_is_exact(const Columns *columns, int column);

/* The INCLUDE column with a column's values, perhaps itself, or -1. */
extern int column_stored(const Columns *columns, int column);

#endif
