/*
 * encoding.h
 *	  Stores which bin each row is in as a set of bitmaps, and finds the rows
 *	  of given bins.  Every encoding is behind this interface.
 *
 * Bins are numbered from zero in value order.  NULL is no special case here:
 * the caller gives it the last bin.
 *
 * A reader trusts no stored byte.  Given any bytes it stays within its
 * buffers, ends, and returns only rows and bins that are in range, or else
 * calls the source's damaged().
 */
#ifndef BINBITMAP_ENCODING_H
#define BINBITMAP_ENCODING_H

#include "bitmap/stream.h"
#include "host.h"

/* These numbers are stored. */
typedef enum Encoding
{
	ENCODING_AUTO = 0,
	ENCODING_SLICED = 1,
	ENCODING_EQUALITY = 2,
	ENCODING_RANGE = 3,
	ENCODING_INTERVAL = 4,
	ENCODING_MULTILEVEL = 5
} Encoding;

#define ENCODING_LAST ENCODING_MULTILEVEL

/* What is to be encoded.  No bin is empty. */
typedef struct BinnedRows
{
	uint32_t rows; /* 1 to MAX_BITMAP_ROWS */
	uint32_t bins;
	const uint32_t *bin_of_row;
	const uint32_t *rows_before; /* for each bin, and one more: the total */

	/* NULL, or for each bin whether a coarse bin should start with it. */
	const bool *starts_coarse;
} BinnedRows;

/* What the choice of an encoding should favour. */
typedef struct EncodingGoal
{
	/* The share of the rows that a usual condition takes; 0 if unknown. */
	double range_share;

	/* Exceeded only if no encoding fits; 0 for no limit. */
	uint64_t max_bytes;
} EncodingGoal;

/* Consecutive bins that a condition takes.  Either end may be an edge bin. */
typedef struct BinRun
{
	uint32_t first;
	uint32_t last; /* inclusive */
	bool first_is_edge;
	bool last_is_edge; /* equals first_is_edge if the run is one bin */
} BinRun;

typedef struct EncodingReader EncodingReader;
typedef struct BinSelection BinSelection;

extern const char *encoding_name(Encoding encoding);

/* The most bins that an encoding takes, counting the one for NULL. */
extern uint32_t encoding_max_bins(Encoding encoding);

/* Resolves ENCODING_AUTO. */
extern Encoding encoding_choose(Host *host, const BinnedRows *input,
								const EncodingGoal *goal);

/*
 * Writes the bitmaps, and returns the offset by which to open them.  Needs at
 * most ENCODING_BYTES_PER_ROW for each row, and 128 kB, of working memory.
 */
#define ENCODING_BYTES_PER_ROW 12
extern uint64_t encoding_write(Host *host, Sink *sink, Encoding encoding,
							   const BinnedRows *input);

/* Returns how many bytes encoding_write() takes, at about the same cost. */
extern uint64_t encoding_size(Host *host, Encoding encoding,
							  const BinnedRows *input);

/*
 * The reader has all of the source's slots to itself.  It and its selections
 * are never released singly: the host reclaims their memory.
 */
extern EncodingReader *encoding_open(Host *host, Source *source,
									 Encoding encoding, uint64_t offset,
									 uint32_t rows, uint32_t bins);

/*
 * Prepares to find the rows of some runs, which are ascending and disjoint and
 * must outlive the selection.  A reader may have many selections at once.
 */
extern BinSelection *encoding_select(EncodingReader *reader,
									 const BinRun *runs, uint32_t count);

/*
 * Finds, among the rows of "mask" (NULL for all) in one window, those in the
 * selection's sure bins and those in any of its bins.  Overwrites the window's
 * words of both outputs, and returns whether any row is possible.  "mask" may
 * be the same array as "possible".  Windows may be skipped, and are fastest in
 * ascending order.
 */
extern bool selection_read(BinSelection *selection, uint32_t window,
						   const WahWord *mask, WahWord *sure,
						   WahWord *possible);

/* Finds the bins of some rows, ascending and counted from a window's start. */
extern void encoding_bins_of_rows(EncodingReader *reader, uint32_t window,
								  const uint16_t *rows, uint32_t count,
								  uint32_t *bins);

/* Lists a bin's rows, ascending.  Any other number than "count" is damage. */
extern void encoding_rows_of_bin(EncodingReader *reader, uint32_t bin,
								 uint32_t *rows, uint32_t count);

#endif
