/*
 * item.h
 *	  What the caches hold: the projection of one bin, and the name it goes by.
 */
#ifndef BINBITMAP_ITEM_H
#define BINBITMAP_ITEM_H

#include "cache/statistics.h"
#include "key/key.h"

/*
 * A segment's id can come again after a crash or on another timeline, so the
 * segment is known by its stamp.  There is no padding.
 */
typedef struct BinName
{
	IndexId owner;
	uint64 stamp;
	uint32 column;
	uint32 bin;
} BinName;

/*
 * Some rows of a bin and their values, in the order of the values.  It says
 * nothing about a row that it lacks.  The row numbers follow the keys, and
 * then come the values of keys that are pointers, which here are offsets.
 */
typedef struct BinProjection
{
	uint32 size;
	uint32 count;
	Key keys[FLEXIBLE_ARRAY_MEMBER];
} BinProjection;

/* Without the values that keys point to. */
static inline uint64
bin_projection_size(uint64 count)
{
	return MAXALIGN(offsetof(BinProjection, keys) +
					count * (sizeof(Key) + sizeof(uint32)));
}

static inline uint32 *
bin_projection_rows(BinProjection *projection)
{
	return (uint32 *) (projection->keys + projection->count);
}

static inline Key
bin_projection_key(const BinProjection *projection, const KeyType *type,
				   uint32 position)
{
	Key key = projection->keys[position];

	return type->is_pointer ?
			   PointerGetDatum((const char *) projection + key) :
			   key;
}

/* The stamp is random already, so one multiplication mixes well enough. */
static inline uint64
bin_name_hash(const BinName *name)
{
	uint64 hash = (name->stamp ^ ((uint64) name->column << 32 | name->bin)) *
				  UINT64CONST(0x9E3779B97F4A7C15);

	return hash ^ hash >> 32;
}

#endif
