/*
 * stream.h
 *	  How the bitmap library writes and reads bytes that it does not own.
 *
 * Stored bytes form one stream, addressed by offset, and are kept in blocks of
 * BLOCK_BYTES that need not be adjacent in memory.
 */
#ifndef BINBITMAP_STREAM_H
#define BINBITMAP_STREAM_H

#include <stddef.h>
#include <string.h>

#include "bitmap/window.h"

typedef struct Sink Sink;
struct Sink
{
	/* Appends the bytes, and advances "offset". */
	void (*write)(Sink *sink, const void *data, size_t size);
	uint64_t offset;
};

/* How many blocks of one source can be in use at once. */
#define SOURCE_SLOTS 24

typedef struct Source Source;
struct Source
{
	/*
	 * Returns a whole block, aligned to at least 8 bytes.  It stays valid and
	 * unchanged until the next call for the same slot.  Asking a slot for the
	 * block that it has is cheap; any other costs about 100 ns.  Does not
	 * return if the stream has no such block.
	 */
	const void *(*block)(Source *source, int slot, uint64_t index);

	/* Reports bytes that no writer could have written.  Does not return. */
	void (*damaged)(Source *source, const char *what);
};

/* Writes zeroes up to the next multiple of "alignment". */
extern void sink_align(Sink *sink, size_t alignment);

/* Copies bytes that may straddle blocks. */
extern void source_read(Source *source, int slot, uint64_t offset, void *data,
						size_t size);

/*
 * Returns the byte at "offset" as it lies in its block, and sets "available"
 * to the number of bytes from there to the block's end.
 */
static inline const void *
source_peek(Source *source, int slot, uint64_t offset, size_t *available)
{
	const char *block = source->block(source, slot, offset / BLOCK_BYTES);

	*available = BLOCK_BYTES - offset % BLOCK_BYTES;
	return block + offset % BLOCK_BYTES;
}

#define CACHE_LINE_BYTES 64

static inline void
bytes_prefetch(const void *bytes, size_t size)
{
	for (size_t at = 0; at < size; at += CACHE_LINE_BYTES)
		__builtin_prefetch((const char *) bytes + at);
}

/* Like source_read(), for an array of which the next part is wanted soon. */
static inline void
source_read_ahead(Source *source, int slot, uint64_t offset, void *data,
				  size_t size)
{
	size_t available;
	const char *bytes = source_peek(source, slot, offset, &available);

	if (available <= size + CACHE_LINE_BYTES)
	{
		source_read(source, slot, offset, data, size);
		return;
	}
	__builtin_prefetch(bytes + size + CACHE_LINE_BYTES);
	memcpy(data, bytes, size);
}

#endif
