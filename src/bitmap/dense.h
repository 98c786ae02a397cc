/*
 * dense.h
 *	  Stores a set of dense bitmaps so that any window of any of them can be
 *	  read directly.
 *
 * Each window of each bitmap is a piece of WAH of its own.  One that does not
 * shrink to half is left as literals, and fills a block if it is whole.  One
 * that is a single fill lives in its directory entry.  The directory comes
 * last, ordered by window and then by bitmap.
 */
#ifndef BINBITMAP_DENSE_H
#define BINBITMAP_DENSE_H

#include "bitmap/kernels.h"
#include "bitmap/stream.h"
#include "host.h"

/* A reader holds this many windows at once, each in the slot of its number. */
#define DENSE_VIEWS MAX_SLICES

#define DIRECTORY_SLOT DENSE_VIEWS
#define FIRST_FREE_SLOT (DIRECTORY_SLOT + 1)

typedef struct DenseWriter
{
	Host *host;
	Sink *sink;
	uint32_t rows;
	uint32_t bitmaps;
	uint64_t *directory;
	uint32_t added;

	/* Short pieces wait here, or each would need padding to a block. */
	WahWord *waiting;
	uint32_t waiting_words;
	uint32_t waiting_capacity;
	uint32_t first_waiting; /* no earlier entry is for a waiting piece */
} DenseWriter;

typedef struct DenseView
{
	const WahWord *words; /* NULL at first */
	WahWord *buffer;	  /* NULL until a piece needs one */
	uint32_t piece;
} DenseView;

typedef struct DenseReader
{
	Host *host;
	Source *source;
	uint64_t directory;
	uint32_t rows;
	uint32_t bitmaps;
	DenseView views[DENSE_VIEWS];
} DenseReader;

/* What a piece that is a single fill reads as. */
extern const WahWord empty_window[WINDOW_WORDS];
extern const WahWord full_window[WINDOW_WORDS];

extern void dense_begin(DenseWriter *writer, Host *host, Sink *sink,
						uint32_t rows, uint32_t bitmaps);

/* Takes the first window of every bitmap, then the second, and so on. */
extern void dense_add(DenseWriter *writer, const WahWord *words);

/* Returns the offset by which to open the set. */
extern uint64_t dense_end(DenseWriter *writer);

extern void dense_open(DenseReader *reader, Host *host, Source *source,
					   uint64_t offset, uint32_t rows, uint32_t bitmaps);

/*
 * Returns a window's words, which last until the view is given other ones.
 * If they are damaged, any of their bits may be set.
 */
extern const WahWord *dense_read(DenseReader *reader, int view,
								 uint32_t bitmap, uint32_t window);

/* The same, for a caller that will soon scan the words from "first" on. */
extern const WahWord *dense_read_ahead(DenseReader *reader, int view,
									   uint32_t bitmap, uint32_t window,
									   uint32_t first);

#endif
