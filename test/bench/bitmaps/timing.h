/*
 * timing.h
 *	  What the benchmarks of the bitmap library share.
 */
#ifndef BINBITMAP_TIMING_H
#define BINBITMAP_TIMING_H

#include "../../unit/columns.h"
#include "../../unit/unit.h"
#include "bitmap/kernels.h"

/* One column of one segment, encoded. */
typedef struct StoredColumn
{
	MemoryStream stream;
	Encoding encoding;
	uint64_t offset;
	uint32_t rows;
	uint32_t bins;
} StoredColumn;

/* Uses the kernel set that the command line names, and says which it is. */
extern void benchmark_begin(int argc, char **argv);

/* Ends the benchmark unless an answer was right. */
extern void answer_check(bool right, const char *what);

/* The processor time that this program has used, in microseconds. */
extern double clock_read(void);

/* Pushes all else out of the processor's caches. */
extern void caches_evict(void);

/* Sorts the values. */
extern double median(double *values, size_t count);

extern void stored_column_write(StoredColumn *stored, Host *host,
								const BinnedRows *column, Encoding encoding);
extern EncodingReader *stored_column_open(StoredColumn *stored, Host *host);

#endif
