/*
 * heapscan.h
 *	  One process's share of a build: scanning parts of the heap into segments.
 */
#ifndef BINBITMAP_HEAPSCAN_H
#define BINBITMAP_HEAPSCAN_H

#include "nodes/execnodes.h"
#include "port/atomics.h"

#include "storage/directory.h"

/*
 * The heap is cut into a part for each process, rather than dealt out in small
 * pieces, so that a segment keeps whatever order the table has.
 */
typedef struct BuildJob
{
	Oid heap;
	Oid index;
	bool is_concurrent;
	BlockNumber blocks;
	uint32 parts;
	Size memory;   /* for each process */
	double ration; /* as in a Layout */
	pg_atomic_uint32 next_part;
	pg_atomic_uint32 blocks_done;
} BuildJob;

typedef struct BuildTotals
{
	double heap_rows;
	double index_rows;
	bool has_broken_chain;
} BuildTotals;

typedef struct BuildOutput
{
	BuildTotals totals;
	int nentries;
	SegmentEntry *entries;
} BuildOutput;

/* Takes parts until none is left. */
extern void heapscan_run(BuildJob *job, Relation heap, Relation index,
						 IndexInfo *info, BuildOutput *output);

#endif
