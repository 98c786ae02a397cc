/*
 * methods.h
 *	  What each encoding provides to encoding.c, and may use of it.
 */
#ifndef BINBITMAP_METHODS_H
#define BINBITMAP_METHODS_H

#include "bitmap/dense.h"
#include "bitmap/encoding.h"

/*
 * One window of a search, as selection_read() takes it.  An encoding may leave
 * bits set past the last row.
 */
typedef struct WindowSearch
{
	uint32_t window;
	uint32_t words;
	const WahWord *mask;
	WahWord *sure;
	WahWord *possible;
} WindowSearch;

/* Where encoding_rows_of_bin() collects its result. */
typedef struct RowList
{
	uint32_t *rows;
	uint32_t count;
	uint32_t capacity;
} RowList;

typedef struct EncodingMethods
{
	const char *name;
	uint32_t max_bins;

	/* write() returns the offset that open() takes. */
	uint64_t (*write)(Host *host, Sink *sink, const BinnedRows *input);
	void (*open)(EncodingReader *reader, uint64_t offset);

	/*
	 * An encoding reads either one run at a time or a whole selection, and
	 * leaves the other NULL.  With more than "max_runs" runs in a window,
	 * decoding it is the faster way.
	 */
	void (*read_run)(EncodingReader *reader, const BinRun *run,
					 const WindowSearch *search);
	void (*read_selection)(BinSelection *selection,
						   const WindowSearch *search);
	uint32_t max_runs;

	/* Finds the bin of each row of a window.  The caller checks the range. */
	void (*decode)(EncodingReader *reader, uint32_t window, uint32_t *bins);

	/* Optional: faster than decode() for up to "max_single_rows" rows. */
	uint32_t (*bin_of_row)(EncodingReader *reader, uint32_t window,
						   uint32_t row);
	uint32_t max_single_rows;

	/* Optional, and may decline by returning false, if read_run() is there. */
	bool (*rows_of_bin)(EncodingReader *reader, uint32_t bin, RowList *list);
} EncodingMethods;

typedef struct BinBounds
{
	uint32_t least;
	uint32_t greatest;
} BinBounds;

/* Follows all else.  Only the bounds of the windows that exist are stored. */
typedef struct EncodingHeader
{
	uint64_t offset; /* from the encoding's write() */
	BinBounds bounds[MAX_WINDOWS];
} EncodingHeader;

struct EncodingReader
{
	const EncodingMethods *methods;
	Host *host;
	Source *source;
	uint32_t rows;
	uint32_t bins;
	EncodingHeader header;
	DenseReader dense; /* opened by the encoding */
	void *state;	   /* the encoding's own */

	uint32_t *decoded; /* NULL, or the bins of "decoded_window" */
	uint32_t decoded_window;
};

struct BinSelection
{
	EncodingReader *reader;
	const BinRun *runs;
	uint32_t count;
	uint8_t *verdicts; /* for each bin, once a window has been decoded */
	void *state;	   /* the encoding's own; NULL at first */
};

extern const EncodingMethods sliced_methods;
extern const EncodingMethods equality_methods;
extern const EncodingMethods range_methods;
extern const EncodingMethods interval_methods;
extern const EncodingMethods multilevel_methods;

static inline uint32_t
lesser(uint32_t a, uint32_t b)
{
	return a < b ? a : b;
}

static inline void *
reader_allocate(EncodingReader *reader, size_t size)
{
	return reader->host->allocate(reader->host, size);
}

static inline void
reader_check(EncodingReader *reader, bool sound, const char *what)
{
	if (!sound)
	{
		reader->source->damaged(reader->source, what);
		__builtin_unreachable();
	}
}

/* Sets exactly the rows of "mask", which is NULL for all. */
extern void window_fill(WahWord *out, const WahWord *mask, uint32_t words);

/* Clears the words from "first" up to "end" in both of a search's results. */
extern void search_clear(const WindowSearch *search, uint32_t first,
						 uint32_t end);

/* Adds the rows of a window's bitmap, which it may alter, to a list. */
extern void row_list_add(EncodingReader *reader, RowList *list,
						 uint32_t window, WahWord *words);

/* Helps decode(): gives a bin to the rows of a bitmap, which it may alter. */
extern void bins_assign(EncodingReader *reader, uint32_t window,
						WahWord *words, uint32_t bin, uint32_t *bins);

#endif
