/*
 * boundaries.h
 *	  Where a layout puts the bins of one column of a segment.
 */
#ifndef BINBITMAP_BOUNDARIES_H
#define BINBITMAP_BOUNDARIES_H

#include "key/sort.h"
#include "storage/layout.h"

/* A column's keys, and their order.  A "value" numbers a distinct key. */
typedef struct SortedColumn
{
	const KeyType *type;
	const Key *keys;
	SortedKeys sorted;
} SortedColumn;

typedef struct Boundaries
{
	uint32 bins;		 /* not counting NULL's */
	uint32 *starts;		 /* the first value of each, and then the end */
	bool *starts_coarse; /* if the layout says */
} Boundaries;

static inline Key
sorted_column_key(const SortedColumn *column, uint32 value)
{
	return column
		->keys[column->sorted.rows[column->sorted.rows_before[value]]];
}

/* The first value above a cut, which must be "low" or a later one. */
extern uint32 sorted_column_find(const SortedColumn *column, const Cut *cut,
								 uint32 low);

/* The bins for so many rows of distinct keys like the column's. */
extern uint32 boundaries_limit(const SortedColumn *column,
							   const ColumnLayout *layout, uint32 rows);

extern void boundaries_place(const SortedColumn *column,
							 const ColumnLayout *layout,
							 Boundaries *boundaries);

#endif
