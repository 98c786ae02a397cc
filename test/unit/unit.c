/*
 * unit.c
 *	  The shared support for programs that run the libraries without a server.
 */
#include "unit.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

typedef struct Allocation
{
	struct Allocation *next;
	struct Allocation **link; /* what points here */
	size_t size;
} Allocation;

static int test_count;
static int failure_count;
static uint64_t random_state;

bool
ok(bool passed, const char *format, ...)
{
	va_list arguments;

	printf("%sok %d - ", passed ? "" : "not ", ++test_count);
	va_start(arguments, format);
	vprintf(format, arguments);
	va_end(arguments);
	printf("\n");
	fflush(stdout);
	failure_count += !passed;
	return passed;
}

int
done_testing(void)
{
	printf("1..%d\n", test_count);
	return failure_count > 0;
}

void
random_seed(uint64_t seed)
{
	random_state = seed;
}

/* SplitMix64. */
uint64_t
random_bits(void)
{
	uint64_t x = random_state += UINT64_C(0x9E3779B97F4A7C15);

	x = (x ^ (x >> 30)) * UINT64_C(0xBF58476D1CE4E5B9);
	x = (x ^ (x >> 27)) * UINT64_C(0x94D049BB133111EB);
	return x ^ (x >> 31);
}

uint32_t
random_below(uint32_t limit)
{
	return (uint32_t) ((random_bits() >> 32) * limit >> 32);
}

double
random_fraction(void)
{
	return (double) (random_bits() >> 11) * 0x1p-53;
}

uint32_t
random_scale(uint32_t limit)
{
	uint32_t bits = 32 - (uint32_t) __builtin_clz(limit | 1);

	return random_below((limit >> random_below(bits)) + 1);
}

static void *
or_die(void *memory)
{
	if (memory == NULL)
	{
		fprintf(stderr, "out of memory\n");
		abort();
	}
	return memory;
}

void *
allocate_or_die(size_t size)
{
	return or_die(calloc(size > 0 ? size : 1, 1));
}

static void *
host_allocate(Host *host, size_t size)
{
	MemoryHost *memory = (MemoryHost *) host;
	Allocation *allocation = or_die(malloc(sizeof(Allocation) + size));

	*allocation =
		(Allocation){memory->allocations, &memory->allocations, size};
	if (allocation->next != NULL)
		allocation->next->link = &allocation->next;
	memory->allocations = allocation;
	memory->bytes += size;
	if (memory->bytes > memory->peak_bytes)
		memory->peak_bytes = memory->bytes;
	return allocation + 1;
}

static void
host_release(Host *host, void *pointer)
{
	Allocation *allocation = (Allocation *) pointer - 1;

	*allocation->link = allocation->next;
	if (allocation->next != NULL)
		allocation->next->link = allocation->link;
	((MemoryHost *) host)->bytes -= allocation->size;
	free(allocation);
}

static void
host_poll(Host *host)
{
	(void) host;
}

void
memory_host_init(MemoryHost *memory)
{
	*memory = (MemoryHost){.host = {host_allocate, host_release, host_poll}};
}

void
memory_host_reset(MemoryHost *memory)
{
	for (Allocation *next = memory->allocations; next != NULL;)
	{
		Allocation *allocation = next;

		next = allocation->next;
		free(allocation);
	}
	memory_host_init(memory);
}

uint8_t *
memory_stream_byte(MemoryStream *stream, uint64_t offset)
{
	return stream->blocks[offset / BLOCK_BYTES] + offset % BLOCK_BYTES;
}

static void
stream_write(Sink *sink, const void *data, size_t size)
{
	MemoryStream *stream = (MemoryStream *) sink;

	for (size_t done = 0; done < size;)
	{
		size_t piece = BLOCK_BYTES - sink->offset % BLOCK_BYTES;

		if (piece == BLOCK_BYTES)
		{
			stream->blocks =
				or_die(realloc(stream->blocks,
							   (stream->block_count + 1) * sizeof(uint8_t *)));
			stream->blocks[stream->block_count++] =
				memset(or_die(aligned_alloc(64, BLOCK_BYTES)), 0, BLOCK_BYTES);
		}
		if (piece > size - done)
			piece = size - done;
		memcpy(memory_stream_byte(stream, sink->offset),
			   (const char *) data + done, piece);
		sink->offset += piece;
		done += piece;
	}
}

static MemoryStream *
stream_of(Source *source)
{
	return (MemoryStream *) ((char *) source - offsetof(MemoryStream, source));
}

static _Noreturn void
stream_damaged(Source *source, const char *what)
{
	if (stream_of(source)->on_damage != NULL)
		longjmp(*stream_of(source)->on_damage, 1);
	fprintf(stderr, "unexpected damage: %s\n", what);
	abort();
}

static const void *
stream_block(Source *source, int slot, uint64_t index)
{
	MemoryStream *stream = stream_of(source);

	stream->block_calls++;
	if (index >= stream->block_count)
		stream_damaged(source, "no such block");
	if (!stream->strict)
		return stream->blocks[index];

	if (stream->copies[slot] == NULL)
		stream->copies[slot] = allocate_or_die(BLOCK_BYTES);
	else if (stream->copied[slot] == index)
		return stream->copies[slot];
	stream->copied[slot] = index;
	return memcpy(stream->copies[slot], stream->blocks[index], BLOCK_BYTES);
}

void
memory_stream_init(MemoryStream *stream)
{
	*stream = (MemoryStream){.sink = {stream_write, 0},
							 .source = {stream_block, stream_damaged}};
}

void
memory_stream_free(MemoryStream *stream)
{
	for (size_t i = 0; i < stream->block_count; i++)
		free(stream->blocks[i]);
	for (int slot = 0; slot < SOURCE_SLOTS; slot++)
		free(stream->copies[slot]);
	free(stream->blocks);
}
