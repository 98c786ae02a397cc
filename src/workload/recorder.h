/*
 * recorder.h
 *	  Records the queries that use an index, from every connection.
 */
#ifndef BINBITMAP_RECORDER_H
#define BINBITMAP_RECORDER_H

#include "search/filter.h"

/* The edges of a histogram's buckets over a key column, ascending. */
typedef struct BucketEdges
{
	int column;
	int ncuts;
	const Cut *cuts;
} BucketEdges;

/* Defines the recorder's settings.  For _PG_init(). */
extern void recorder_init(void);

/*
 * Records one execution, if binbitmap.record_workload is on and this is not a
 * parallel worker.  "buckets" is a List of BucketEdges.
 */
extern void recorder_record(const Columns *columns, const Filter *filter,
							List *buckets);

/* Records a query whatever the setting.  Returns false if it is too long. */
extern bool recorder_add(const Columns *columns, const Filter *filter,
						 List *buckets, double weight);

#endif
