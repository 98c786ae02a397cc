/*
 * study.h
 *	  What the optimiser knows of one index and its workload.
 *
 * A column's "cuts" are all the places where a bin might start: the queries'
 * ends and, if the method has a use for them, a grid over the data.  A term's
 * cuts become "marks": 0 below all values, i + 1 for the column's cuts[i], and
 * ncuts + 1 above all values.
 */
#ifndef BINBITMAP_STUDY_H
#define BINBITMAP_STUDY_H

#include "binning/hedge.h"
#include "storage/view.h"
#include "workload/query.h"

typedef struct StudiedQuery
{
	const Term *root;
	double weight;
	ColumnSet columns;
} StudiedQuery;

typedef struct StudiedColumn
{
	uint32 ncuts;
	Cut *cuts;	  /* ascending */
	bool *is_end; /* of a query, for each cut */
	uint32 nends; /* how many are */
} StudiedColumn;

typedef struct Study
{
	Relation heap;
	const Columns *columns;
	View *view;
	Size memory; /* what maintenance_work_mem has left */

	/* The segments in the order of a re-bin, and last the tail as if one. */
	SegmentEntry *parts;
	int nparts;
	const SegmentEntry *tail; /* NULL if it is empty */

	uint32 recorded; /* queries, of which the memory may not hold all */
	double recorded_weight;
	uint32 nqueries;
	StudiedQuery *queries; /* in the order of their first use */
	Usage *usage;
	double weight;	   /* of all of them */
	ColumnSet queried; /* the columns in which one has an end */

	Term *terms;
	uint32 nterms;
	uint32 *marks; /* by Term.first_cut */
	StudiedColumn studied[MAX_COLUMNS];
} Study;

/* Reads the workload, but nothing of the heap. */
extern Study *study_begin(Relation heap, const Columns *columns);
extern void study_end(Study *study);

/* Adds ascending cuts to a column, and renumbers the marks. */
extern void study_add_grid(Study *study, int column, const Cut *grid,
						   uint32 count);

static inline ColumnSet
study_key_columns(const Study *study)
{
	return ALL_COLUMNS >> (MAX_COLUMNS - study->columns->nkeys);
}

#endif
