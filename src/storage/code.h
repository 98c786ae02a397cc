/*
 * code.h
 *	  How a key is stored in a segment: as a number, which for a pointer is the
 *	  offset of its size and bytes, and for any other key is the key itself.
 */
#ifndef BINBITMAP_CODE_H
#define BINBITMAP_CODE_H

#include "bitmap/stream.h"
#include "key/key.h"

static inline uint64
code_write(Sink *sink, const KeyType *type, Key key)
{
	uint64 offset = sink->offset;
	const char *bytes;
	uint32 size;
	uint16 stored_size;

	if (!type->is_pointer)
		return key;
	bytes = key_bytes(type, key, &size);
	stored_size = size;
	sink->write(sink, &stored_size, sizeof(stored_size));
	sink->write(sink, bytes, size);
	return offset;
}

static inline Key
code_read(Source *source, int slot, const KeyType *type, uint64 code)
{
	uint16 size;
	char *bytes;
	Key key;

	if (!type->is_pointer)
		return code;
	source_read(source, slot, code, &size, sizeof(size));
	if (!key_size_is_valid(type, size))
		source->damaged(source, "value of an impossible size");
	key = key_allocate(type, size, &bytes);
	source_read(source, slot, code + sizeof(size), bytes, size);
	return key;
}

/* How many bytes a number needs. */
static inline int
code_width(uint64 number)
{
	int width = 0;

	for (; number != 0; number >>= BITS_PER_BYTE)
		width++;
	return width;
}

#endif
