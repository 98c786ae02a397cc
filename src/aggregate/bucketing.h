/*
 * bucketing.h
 *	  Calls of width_bucket(), date_trunc() and date_bin() over a key column.
 *
 * We want to call these on values that no matching row need have.  That is
 * done only with "tame" arguments and keys: those for which the function
 * raises no error, and never goes back to a bucket as the key rises.
 *
 * A "function" here is a Dimension's, or NULL.
 */
#ifndef BINBITMAP_BUCKETING_H
#define BINBITMAP_BUCKETING_H

#include "nodes/execnodes.h"
#include "nodes/pathnodes.h"
#include "pgtime.h"

#include "key/key.h"

typedef struct Bucketing
{
	const KeyType *type;
	FunctionCallInfo call; /* has the other arguments */

	/* If set, the promise holds only between changes of this zone's offset. */
	pg_tz *zone;

	/* Private to bucketing.c. */
	FmgrInfo function;
	FmgrInfo cast; /* of the key, if fn_oid is set */
	int position;  /* of the key among the arguments */
} Bucketing;

/*
 * "is_exact" is whether equal values of the column are the same.  If not, only
 * width_bucket() with a count, over numeric, is recognized.
 */
extern bool bucketing_recognize(const KeyType *type, bool is_exact,
								Expr *function);

/* For the planner: how many buckets there are, or zero if it cannot tell. */
extern double bucketing_estimate(PlannerInfo *root, Expr *function,
								 Expr *operand);

/* Evaluates the other arguments.  Returns NULL unless they are tame. */
extern Bucketing *bucketing_create(const KeyType *type, Expr *function,
								   ExprContext *econtext);

extern bool bucketing_is_tame(const Bucketing *bucketing, Key key);

/* The function's result for a tame key. */
extern int64 bucketing_call(Bucketing *bucketing, Key key);

#endif
