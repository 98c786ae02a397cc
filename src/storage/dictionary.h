/*
 * dictionary.h
 *	  The bins of one column of a segment: the least and the greatest key that
 *	  each really holds, and its number of rows.  The bin of NULLs is not here.
 */
#ifndef BINBITMAP_DICTIONARY_H
#define BINBITMAP_DICTIONARY_H

#include "bitmap/stream.h"
#include "key/range.h"

typedef struct Bin
{
	Key lower;
	Key upper;
	uint32 rows_before;
	uint32 rows;
	bool is_single; /* all its keys compare equal */
} Bin;

/* The part of a dictionary that is in the segment's head. */
typedef struct DictionaryHeader
{
	uint64 offset;
	Key lowest; /* these two only for ordinals */
	Key highest;
	uint32 bins;
	uint32 rows;
} DictionaryHeader;

typedef struct Dictionary
{
	const DictionaryHeader *header;
	const KeyType *type;
	Source *source;
} Dictionary;

/* Supplies the bins to be written, in order. */
typedef void (*BinSupplier)(uint32 number, Bin *bin, void *arg);

extern void dictionary_write(Sink *sink, const KeyType *type, uint32 bins,
							 BinSupplier supplier, void *arg,
							 DictionaryHeader *header);

/* Keys that are pointers are allocated in the current memory context. */
extern void dictionary_read(Dictionary *dictionary, uint32 number, Bin *bin);

/* The rows of all earlier bins.  Takes the number past the last bin too. */
extern uint32 dictionary_rows_before(Dictionary *dictionary, uint32 number);

/*
 * Returns the first bin with a key above the cut, or the number past the last.
 * "splits" is set to whether that bin also has a key below the cut.
 */
extern uint32 dictionary_locate(Dictionary *dictionary, const Cut *cut,
								bool *splits);

#endif
