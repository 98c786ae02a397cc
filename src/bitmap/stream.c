/*
 * stream.c
 *	  Helpers for writing to a sink and reading from a source.
 */
#include "bitmap/stream.h"

#include <string.h>

void
sink_align(Sink *sink, size_t alignment)
{
	static const char zeroes[1024];
	size_t missing = (alignment - sink->offset % alignment) % alignment;

	while (missing > 0)
	{
		size_t size = missing < sizeof(zeroes) ? missing : sizeof(zeroes);

		sink->write(sink, zeroes, size);
		missing -= size;
	}
}

void
source_read(Source *source, int slot, uint64_t offset, void *data, size_t size)
{
	char *out = data;

	while (size > 0)
	{
		size_t piece;
		const void *bytes = source_peek(source, slot, offset, &piece);

		if (piece > size)
			piece = size;

		/* GCC makes memcpy() a string instruction here, which is slower. */
		memmove(out, bytes, piece);
		out += piece;
		offset += piece;
		size -= piece;
	}
}
