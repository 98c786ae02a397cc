/*
 * filter.h
 *	  A query's conditions on the key columns, with their values known.
 *
 * A filter says which rows make the condition true.  It has no NOT: whoever
 * builds one pushes negation down into the range sets, where three-valued
 * logic comes to leaving NULL out.
 */
#ifndef BINBITMAP_FILTER_H
#define BINBITMAP_FILTER_H

#include "key/columns.h"
#include "key/range.h"

typedef enum FilterKind
{
	FILTER_RANGE,
	FILTER_AND, /* without children, every row */
	FILTER_OR	/* without children, no row */
} FilterKind;

typedef struct Filter
{
	FilterKind kind;
	ColumnSet columns; /* all that it mentions */

	/* For FILTER_RANGE. */
	int column;
	RangeSet *set;

	/* Otherwise.  None has the parent's kind, and no two ranges one column. */
	List *children;
} Filter;

extern Filter *filter_range(int column, RangeSet *set);

/* Joins a List of filters by FILTER_AND or FILTER_OR, and simplifies. */
extern Filter *filter_join(const Columns *columns, FilterKind kind,
						   List *filters);

extern bool filter_matches(const Columns *columns, const Filter *filter,
						   const IndexRow *row);

#endif
