/*
 * builder.h
 *	  Collects rows, in any order, and writes them out as segments.
 */
#ifndef BINBITMAP_BUILDER_H
#define BINBITMAP_BUILDER_H

#include "storage/directory.h"
#include "storage/layout.h"

typedef struct Builder Builder;

/* The memory that this process may use for a builder. */
extern Size builder_memory(void);

/*
 * What share of the largest segment that can be built in so much memory some
 * rows would take.  "pointer_bytes" is as in a SegmentEntry.
 */
extern double builder_fullness(const Columns *columns, Size memory,
							   uint32 rows, uint64 pointer_bytes);

/* A segment is written whenever the builder is full. */
extern Builder *builder_create(const Columns *columns, const Layout *layout,
							   Size memory);

/* Has the builder report its phases to pg_stat_progress_create_index. */
extern void builder_report_progress(Builder *builder);

/* Has it write nothing, and give entries that only say what size they need. */
extern void builder_only_measure(Builder *builder);

extern void builder_add(Builder *builder, const IndexRow *row);

/* Makes a segment of the rows so far, if there are any. */
extern void builder_flush(Builder *builder);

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
