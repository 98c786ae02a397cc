/*
 * tally.h
 *	  Sorts the rows of an exact search into groups, and aggregates them.
 */
#ifndef BINBITMAP_TALLY_H
#define BINBITMAP_TALLY_H

#include "utils/tuplestore.h"

#include "aggregate/shape.h"
#include "search/search.h"

typedef struct Tally Tally;

/*
 * "heap_filter" is NULL, or what the index does not cover.  Output rows have
 * the descriptor, which starts with the shape's dimensions and measures.  The
 * current memory context must outlast the search's.
 */
extern Tally *tally_create(const Shape *shape, Search *search,
						   ExprState *heap_filter, ExprContext *econtext,
						   TupleDesc descriptor);

/*
 * Writes the partial states of the rows that pass the filter, and records the
 * query.  Leaves garbage in the current memory context.
 */
extern void tally_run(Tally *tally, const Filter *filter,
					  Tuplestorestate *output);

#endif
