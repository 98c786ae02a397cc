/*
 * unit.h
 *	  What the unit tests, fuzzers and benchmarks share: TAP output, seeded
 *	  random numbers, and a host, sink and source in memory.
 */
#ifndef BINBITMAP_UNIT_H
#define BINBITMAP_UNIT_H

#include <setjmp.h>

#include "bitmap/stream.h"
#include "host.h"

#define lengthof(array) (sizeof(array) / sizeof((array)[0]))

/* Prints one result, and returns "passed". */
extern bool ok(bool passed, const char *format, ...)
	__attribute__((format(printf, 2, 3)));

/* Prints the plan, and returns the exit status. */
extern int done_testing(void);

extern void random_seed(uint64_t seed);
extern uint64_t random_bits(void);
extern uint32_t random_below(uint32_t limit);
extern double random_fraction(void);

/* Up to and including "limit", with small numbers as likely as large ones. */
extern uint32_t random_scale(uint32_t limit);

/* Never returns NULL.  The memory is zeroed. */
extern void *allocate_or_die(size_t size);

/* A host that counts what it hands out, and can take it all back. */
typedef struct MemoryHost
{
	Host host;
	struct Allocation *allocations;
	size_t bytes;
	size_t peak_bytes;
} MemoryHost;

extern void memory_host_init(MemoryHost *memory);
extern void memory_host_reset(MemoryHost *memory);

/*
 * Bytes that are written through "sink" and read through "source".  Each block
 * is an allocation of its own, so a sanitizer sees any read past its end.
 */
typedef struct MemoryStream
{
	Sink sink;
	Source source;
	uint8_t **blocks;
	size_t block_count;
	uint64_t block_calls;

	/* Makes a block invalid as soon as its slot is given another. */
	bool strict;
	uint8_t *copies[SOURCE_SLOTS];
	uint64_t copied[SOURCE_SLOTS];

	/* Where to jump on damage; if NULL, the program aborts. */
	jmp_buf *on_damage;
} MemoryStream;

extern void memory_stream_init(MemoryStream *stream);
extern void memory_stream_free(MemoryStream *stream);

/* Returns a byte that was written, so that a test can damage it. */
extern uint8_t *memory_stream_byte(MemoryStream *stream, uint64_t offset);

#endif
