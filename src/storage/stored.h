/*
 * stored.h
 *	  Stored projections: the values of an INCLUDE column in row order.
 */
#ifndef BINBITMAP_STORED_H
#define BINBITMAP_STORED_H

#include "bitmap/stream.h"
#include "key/key.h"

/* The part of a stored projection that is in the segment's head. */
typedef struct StoredHeader
{
	uint64 offset;		 /* of a number of "width" bytes for each row */
	uint64 nulls_offset; /* of an uncompressed bitmap, if there are NULLs */
	uint64 base;		 /* to be added to each number */
	uint32 width;
	uint32 null_rows;
} StoredHeader;

typedef struct Stored
{
	const StoredHeader *header;
	const KeyType *type;
	Source *source;
	uint32 rows;
} Stored;

/* "nulls" is NULL if there are none. */
extern void stored_write(Sink *sink, const KeyType *type, const Key *keys,
						 const bool *nulls, uint32 rows, StoredHeader *header);

/* Overwrites a window's bitmap with the rows that are NULL. */
extern void stored_read_nulls(Stored *stored, uint32 window, WahWord *nulls);

/*
 * Reads the keys of some rows of a window, given ascending and from its start.
 * None may be NULL.  Pointers are allocated in the current memory context.
 */
extern void stored_read(Stored *stored, uint32 window, const uint16 *rows,
						uint32 count, Key *keys);

#endif
