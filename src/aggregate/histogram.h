/*
 * histogram.h
 *	  Finds the edges of the buckets of width_bucket(), date_trunc() and
 *	  date_bin().
 *
 * The edges are found by calling the function itself, so they round as it
 * does.  That means calling it on values that no matching row need have, and
 * is done only with "tame" arguments and keys: those for which it raises no
 * error, and gives one bucket to all the keys between two that share it.
 *
 * A "function" here is a Dimension's, or NULL.
 */
#ifndef BINBITMAP_HISTOGRAM_H
#define BINBITMAP_HISTOGRAM_H

#include "nodes/execnodes.h"
#include "nodes/pathnodes.h"

#include "key/range.h"

typedef struct Histogram Histogram;

/* For a column whose equal values are the same. */
extern bool histogram_recognize(const KeyType *type, Expr *function);

/* For the planner: how many buckets there are, or zero if it cannot tell. */
extern double histogram_estimate(PlannerInfo *root, Expr *function,
								 Expr *operand);

/* Evaluates the other arguments.  Returns NULL unless they are tame. */
extern Histogram *histogram_create(const KeyType *type, Expr *function,
								   ExprContext *econtext);

extern bool histogram_is_tame(const Histogram *histogram, Key key);

/* Whether two tame keys, and all between them, are in one bucket. */
extern bool histogram_spans(Histogram *histogram, Key lower, Key upper);

/*
 * Finds a cut above a key, with only keys of the same bucket in between: the
 * bucket's edge, unless that lies past "limit".  Both keys are tame.  Returns
 * false if there have been too many buckets to be worth looking for more.
 */
extern bool histogram_find_end(Histogram *histogram, Key key, Key limit,
							   Cut *end);

/* The edges that have been found, ascending. */
extern const Cut *histogram_edges(const Histogram *histogram, int *count);

#endif
