/*
 * columns.h
 *	  The columns of an index, and a row of their values.
 *
 * Columns are numbered from zero, the key columns before the INCLUDE ones.
 */
#ifndef BINBITMAP_COLUMNS_H
#define BINBITMAP_COLUMNS_H

#include "storage/itemptr.h"
#include "utils/rel.h"

#include "key/key.h"

#define MAX_COLUMNS 32

typedef uint32 ColumnSet;

#define COLUMN_BIT(column) ((ColumnSet) 1 << (column))
#define ALL_COLUMNS PG_UINT32_MAX

typedef struct Columns
{
	Relation index;
	int nkeys;
	int count;
	KeyType types[FLEXIBLE_ARRAY_MEMBER];
} Columns;

typedef struct IndexRow
{
	ItemPointerData tid;
	ColumnSet nulls;
	Key keys[MAX_COLUMNS];
} IndexRow;

/* Describes an index, for as long as it stays open. */
extern Columns *columns_describe(Relation index);

/* The expression of a column that is one. */
extern Expr *columns_expression(const Columns *columns, int column);

/* The table column's current name, or the text of the expression. */
extern char *columns_name(const Columns *columns, int column);

/* The INCLUDE column that repeats a key column, or -1. */
extern int columns_find_stored(const Columns *columns, int column);

/*
 * Converts a heap row's index values.  Raises an error if they are too long.
 */
extern void columns_form_row(const Columns *columns, ItemPointer tid,
							 const Datum *values, const bool *isnull,
							 IndexRow *row);

static inline bool
row_is_null(const IndexRow *row, int column)
{
	return (row->nulls & COLUMN_BIT(column)) != 0;
}

#endif
