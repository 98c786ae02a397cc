/*
 * builder.h
 *	  Collects rows, in any order, and writes them out as segments.
 */
#ifndef BINBITMAP_BUILDER_H
#define BINBITMAP_BUILDER_H

#include "storage/directory.h"
#include "storage/layout.h"

typedef struct Builder Builder;

/* How many rows fit in a segment built in so much memory, pointers apart. */
extern uint32 builder_capacity(const Columns *columns, Size memory);

/* A segment is written whenever "capacity" rows or the memory are reached. */
extern Builder *builder_create(const Columns *columns, const Layout *layout,
							   uint32 capacity, Size memory);

/* Has the builder report its phases to pg_stat_progress_create_index. */
extern void builder_report_progress(Builder *builder);

extern void builder_add(Builder *builder, const IndexRow *row);

/*
 * Writes what is left and frees the builder.  Returns the entries of all its
 * segments, for the caller to publish.
 */
extern SegmentEntry *builder_finish(Builder *builder, int *count);

/* Subphases in pg_stat_progress_create_index; 1 is the server's. */
#define PHASE_SCAN_TABLE 2
#define PHASE_WRITE_SEGMENT 3
#define PHASE_REBIN 4

#endif
