/*
 * verdict.h
 *	  Tries the recorded queries on rows in memory, as bins would answer them.
 *
 * A row's key is replaced by its rank among the rows, so that no key is
 * compared, whatever the type.
 */
#ifndef BINBITMAP_VERDICT_H
#define BINBITMAP_VERDICT_H

#include "learning/rows.h"
#include "storage/boundaries.h"
#include "storage/dictionary.h"

#define NULL_RANK PG_UINT32_MAX

/* In this order, AND takes the least and OR the greatest. */
typedef enum Verdict
{
	VERDICT_NO,
	VERDICT_MAYBE,
	VERDICT_YES
} Verdict;

/*
 * The ranks of the bin that a mark splits.  If it splits none, both are the
 * rank of the first row above it.
 */
typedef struct Span
{
	uint32 low;
	uint32 high;
} Span;

/* One column of a sample, in order. */
typedef struct Ranking
{
	SortedColumn column;
	uint32 *ranks; /* of each row */
} Ranking;

/* How a sample's columns are binned.  Only those queried need be set. */
typedef struct Trial
{
	const Study *study;
	const Ranking *rankings;
	Span *spans[MAX_COLUMNS]; /* for each mark */
	ColumnSet blind;		  /* columns of which no bin decides anything */
} Trial;

extern void ranking_create(const Study *study, const Sample *sample,
						   int column, Ranking *ranking);

/* The spans of a column's marks under some bins, or if NULL a bin a value. */
extern Span *spans_for_boundaries(const StudiedColumn *studied,
								  const SortedColumn *column,
								  const Boundaries *boundaries);

/* The same under a segment's own bins, if the rows are from that segment. */
extern Span *spans_for_dictionary(const StudiedColumn *studied,
								  const SortedColumn *column,
								  Dictionary *dictionary);

/* Adds to "undecided" the columns in which the row is in an edge bin. */
extern Verdict verdict_for_row(const Trial *trial, const Term *term,
							   uint32 row, ColumnSet *undecided);

/* Lists a query's marks in one column, ascending, and returns their number. */
#define MAX_QUERY_MARKS MAX_QUERY_BYTES
extern uint32 query_list_marks(const Study *study, const Term *root,
							   int column, uint32 *marks);

#endif
