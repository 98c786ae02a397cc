/*
 * sort.h
 *	  Sorts a segment's worth of one column's keys.
 */
#ifndef BINBITMAP_SORT_H
#define BINBITMAP_SORT_H

#include "key/key.h"

/* The most memory that key_sort() has in use at once, for each row. */
#define SORT_BYTES_PER_ROW 24

typedef struct SortedKeys
{
	uint32 count;		 /* of rows that are not NULL */
	uint32 *rows;		 /* those rows, in the order of their keys */
	uint32 values;		 /* how many distinct keys they have */
	uint32 *rows_before; /* where each starts in "rows", and then the end */
} SortedKeys;

/* "nulls" is NULL if there are none.  Takes up to 2^20 rows. */
extern void key_sort(const KeyType *type, const Key *keys, const bool *nulls,
					 uint32 rows, SortedKeys *sorted);

#endif
