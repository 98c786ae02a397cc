/*
 * histogram.h
 *	  Divides a column's keys into stretches that each lie within one bucket.
 *
 * The numeric width_bucket() rounds by the scale of its operand, so that near
 * an edge 1.5 and 1.50 could part ways.  In a column whose scale varies, the
 * keys that are that near make a stretch of their own, which is "doubtful".
 *
 * All keys given to these functions must be tame.
 */
#ifndef BINBITMAP_HISTOGRAM_H
#define BINBITMAP_HISTOGRAM_H

#include "aggregate/bucketing.h"
#include "key/range.h"

typedef struct Histogram
{
	Bucketing *bucketing;

	/* The ends of the stretches that have been found, ascending. */
	int nedges;
	Cut *edges;

	/* Private to histogram.c. */
	Key *starts; /* the least key that is known to be in each */
	bool is_exact;
	MemoryContext context;
	MemoryContext scratch;
} Histogram;

/* "is_exact" is whether equal values of the column are the same. */
extern Histogram *histogram_create(Bucketing *bucketing, bool is_exact);

/* Whether two keys are in one stretch. */
extern bool histogram_spans(Histogram *histogram, Key lower, Key upper);

extern bool histogram_is_doubtful(Histogram *histogram, Key key);

/*
 * Finds the end of a key's stretch, or the cut after "limit" if that comes
 * first.  Returns false if there have been too many to look for more.
 */
extern bool histogram_find_end(Histogram *histogram, Key key, Key limit,
							   Cut *end);

#endif
