/*
 * slices.h
 *	  Stores a number for each row as a dense bitmap for each of its bits.  The
 *	  sliced encoding stores bins so, and the multilevel one coarse bins.
 */
#ifndef BINBITMAP_SLICES_H
#define BINBITMAP_SLICES_H

#include "bitmap/methods.h"

/* A strip is the least part of a window that is read or skipped. */
#define STRIP_WORDS 144
#define STRIP_ROWS 4464 /* STRIP_WORDS * WORD_ROWS */
#define WINDOW_STRIPS 14

/* Strips of one window, as a bit for each. */
typedef uint32_t StripSet;

/* Slices a column in memory, a window at a time. */
typedef struct SliceWindow
{
	uint32_t rows;
	uint32_t rows_added;
	uint32_t slice_count;
	WahWord *slices[MAX_SLICES];
	WahWord *memory; /* for the caller to release */
} SliceWindow;

typedef struct SliceWriter
{
	SliceWindow window;
	DenseWriter dense;
} SliceWriter;

/* How many slices it takes to tell so many numbers apart. */
static inline uint32_t
slices_for(uint32_t numbers)
{
	return numbers <= 1 ? 0 : 32 - (uint32_t) __builtin_clz(numbers - 1);
}

extern void slice_window_begin(SliceWindow *window, Host *host, uint32_t rows,
							   uint32_t slice_count);

/* Takes the numbers of the next strip.  Returns whether it ends a window. */
extern bool slice_window_add(SliceWindow *window, const uint32_t *numbers);

extern void slices_begin(SliceWriter *writer, Host *host, Sink *sink,
						 uint32_t rows, uint32_t slice_count);

/* Takes the numbers of the next strip's rows. */
extern void slices_add(SliceWriter *writer, const uint32_t *numbers);

/* Returns the offset for dense_open(). */
extern uint64_t slices_end(SliceWriter *writer);

/* Gets one window of every slice. */
extern void slices_read(EncodingReader *reader, uint32_t window,
						const WahWord **slices);

/* Finds the strips in which the search's mask has any row. */
extern StripSet strips_of_mask(const WindowSearch *search);

/*
 * Removes the first stretch of consecutive strips from a set, and gives their
 * numbers.  Returns false if the set is empty.
 */
extern bool strips_next(StripSet *strips, uint32_t *first, uint32_t *end);

/*
 * Searches some strips for a run of numbers, and clears the others.  For
 * "at_low" and "at_high" see SliceComparison.
 */
extern void slices_search(EncodingReader *reader, const BinRun *run,
						  const WindowSearch *search, StripSet strips,
						  WahWord *at_low, WahWord *at_high);

extern uint32_t slices_number_of_row(EncodingReader *reader, uint32_t window,
									 uint32_t row);
extern void slices_decode(EncodingReader *reader, uint32_t window,
						  uint32_t *numbers);

#endif
