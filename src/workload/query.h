/*
 * query.h
 *	  A recorded query: as bytes, as a tree, and as text.
 */
#ifndef BINBITMAP_QUERY_H
#define BINBITMAP_QUERY_H

#include "lib/stringinfo.h"

#include "search/filter.h"

/* A longer query is not recorded. */
#define MAX_QUERY_BYTES 32768

/* These numbers are stored. */
typedef enum TermKind
{
	TERM_AND = 0,
	TERM_OR = 1,
	TERM_RANGE = 2,
	TERM_BUCKETS = 3 /* takes every row, but must tell its bucket */
} TermKind;

/* A node of a query.  Its descendants follow it, each before its own. */
typedef struct Term
{
	uint8 kind;
	uint8 column;
	bool has_null;
	uint16 size; /* in terms, with its descendants */
	uint16 ncuts;
	uint32 first_cut;
} Term;

/* The terms and cuts of any number of queries, with room for all of them. */
typedef struct Forest
{
	Term *terms;
	Cut *cuts;
	uint32 nterms;
	uint32 ncuts;
} Forest;

/* What a query needs in a forest, and the columns that it mentions. */
typedef struct QueryShape
{
	ColumnSet columns;
	uint16 nterms;
	uint16 ncuts;
} QueryShape;

/*
 * Appends a query to an empty buffer, and returns false if it is too long.
 * "buckets" is a List of BucketEdges.
 */
extern bool query_encode(StringInfo buffer, const Columns *columns,
						 const Filter *filter, List *buckets,
						 QueryShape *shape);

/* Adds a query to a forest.  Returns NULL if an enum label of it is gone. */
extern const Term *query_decode(Forest *forest, const Columns *columns,
								const char *bytes, uint32 size);

/* The query's WHERE clause, and its bucket edges or NULL. */
extern char *query_condition_text(const Forest *forest, const Columns *columns,
								  const Term *root);
extern char *query_buckets_text(const Forest *forest, const Columns *columns,
								const Term *root);

/* NOLINTBEGIN(bugprone-macro-parentheses): it declares its argument. */
#define foreach_child(child, parent)                                          \
	for (const Term *child = (parent) + 1; child < (parent) + (parent)->size; \
		 child += child->size)
/* NOLINTEND(bugprone-macro-parentheses) */

#endif
