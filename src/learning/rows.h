/*
 * rows.h
 *	  Reads the keys of an index's rows, all of them or an even sample.
 */
#ifndef BINBITMAP_ROWS_H
#define BINBITMAP_ROWS_H

#include "learning/study.h"

/* The row, and what it points to, last only for the call. */
typedef void (*RowVisitor)(const IndexRow *row, void *arg);

/* Some of the rows of consecutive parts of a study, counting live ones. */
typedef struct Extent
{
	const SegmentEntry *parts;
	int nparts;
	uint64 first;
	uint64 end;
} Extent;

/* The keys of some rows, by column. */
typedef struct Sample
{
	uint32 count;
	double scale; /* how many rows each stands for */
	Key *keys[MAX_COLUMNS];
	bool *nulls[MAX_COLUMNS];
} Sample;

/* All the rows of the parts. */
extern Extent extent_of_parts(const SegmentEntry *parts, int nparts);

/* Visits one row, at random, of every "stride". */
extern void extent_visit(const Study *study, Extent extent, ColumnSet wanted,
						 uint64 stride, RowVisitor visitor, void *arg);

/*
 * Reads the key columns of up to "most_rows".  It takes fewer if they would
 * not fit in "memory" with so many more bytes for each.
 */
extern void sample_read(const Study *study, Extent extent, uint32 most_rows,
						Size memory, Size bytes_per_row, Sample *sample);

#endif
