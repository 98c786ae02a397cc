/*
 * binner.h
 *	  Bins one key column of a new segment, and writes its dictionary and
 *	  bitmaps.
 */
#ifndef BINBITMAP_BINNER_H
#define BINBITMAP_BINNER_H

#include "storage/boundaries.h"
#include "storage/segment.h"

/* The most working memory that it needs for each row. */
#define BINNER_BYTES_PER_ROW 32

/* A column's values for the rows of a new segment. */
typedef struct ColumnValues
{
	Key *keys;
	bool *nulls; /* NULL if there are none */
} ColumnValues;

/* These two leave their working memory to the current context. */
extern void binner_sort(const KeyType *type, const ColumnValues *values,
						uint32 rows, SortedColumn *sorted);
extern void binner_write(Sink *sink, const Columns *columns,
						 const Layout *layout, int column,
						 const SortedColumn *sorted, uint32 rows,
						 ColumnHeader *header);

#endif
