/*
 * rewrite.h
 *	  Replaces segments by new ones, made from the values in the heap.
 *
 * The caller holds ShareUpdateExclusiveLock on the table, which keeps out
 * VACUUM and other rewrites but no reader or writer, and runs as the table's
 * owner.  Each replacement is published on its own, and outlasts a rollback.
 */
#ifndef BINBITMAP_REWRITE_H
#define BINBITMAP_REWRITE_H

#include "storage/directory.h"
#include "storage/layout.h"

/*
 * Merges small segments and rewrites those with many deleted rows.  Unless
 * "thorough", it does only what is worth the work.  Then, if the index is over
 * its space limit, coarsens it, and warns if that is not enough.
 */
extern void rewrite_merge(Relation heap, const Columns *columns,
						  const Layout *layout, bool thorough);

/*
 * Seals the tail and re-bins every segment, showing its progress in
 * pg_stat_progress_create_index.  Refuses first if no bins would fit in the
 * space limit.
 */
extern void rewrite_rebin(Relation heap, const Columns *columns,
						  const Layout *wanted);

/* Puts segments in the order in which they are rewritten: the heap's. */
extern void rewrite_order(SegmentEntry *entries, int count);

/*
 * How many of some ordered segments are replaced together: as many as fit in
 * one, or else just one.  "total" is set to how many segments they fill.
 */
extern int rewrite_group(const Columns *columns, const SegmentEntry *entries,
						 int count, double *total);

#endif
