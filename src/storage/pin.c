/*
 * pin.c
 *	  Pins a page that is in shared buffers without looking it up.
 *
 * A search pins thousands of pages, and does little with each.  Looking one up
 * is a chain of cache misses that cannot start early, and took a third of the
 * time.  So we guess its buffer: the one where we last found it, or else the
 * one as far from the previous page's as the pages are apart, which is right
 * for pages that were read in together.  The buffer manager checks each guess.
 */
#include "postgres.h"

#include "common/hashfn.h"
#include "miscadmin.h"
#include "pgstat.h"
#include "port/pg_bitutils.h"
#include "storage/buf_internals.h"
#include "utils/guc.h"
#include "utils/memutils.h"

#include "compat.h"
#include "storage/pin.h"

/* Entries are shared by all that hash to them, and may always be wrong. */
#define MOST_REMEMBERED_BLOCKS (1U << 18)
#define REMEMBERED_RELATIONS 64

/* Until then, the table of blocks is not worth its memory. */
#define WRONG_GUESSES_TO_REMEMBER 4096

/*
 * A pin by guess does not count as a use of the buffer, so take this share of
 * them the usual way, until the count is at its most.
 */
#define PINS_PER_COUNTED_USE 16

static uint32 distances[REMEMBERED_RELATIONS]; /* buffer less block */
static Buffer *remembered;
static uint32 remembered_mask;
static uint32 wrong_guesses;
static uint32 uncounted_pins;

int
pin_allowance(Relation relation)
{
	return RelationUsesLocalBuffers(relation) ? num_temp_buffers / 4 :
												NBuffers / MaxBackends;
}

static inline uint32 *
distance_entry(Relation relation)
{
	return &distances[RelationGetRelid(relation) % REMEMBERED_RELATIONS];
}

static inline Buffer *
remembered_entry(Relation relation, BlockNumber block)
{
	uint32 start = murmurhash32(RelationGetRelid(relation));

	return &remembered[(start + block) & remembered_mask];
}

/* Returns a shared buffer, or InvalidBuffer. */
static inline Buffer
guess_buffer(Relation relation, BlockNumber block)
{
	uint32 guess = InvalidBuffer;

	if (remembered != NULL)
		guess = *remembered_entry(relation, block);
	if (guess == InvalidBuffer)
		guess = block + *distance_entry(relation);
	return guess <= (uint32) NBuffers ? (Buffer) guess : InvalidBuffer;
}

static void
learn_buffer(Relation relation, BlockNumber block, Buffer buffer)
{
	if (remembered == NULL && ++wrong_guesses == WRONG_GUESSES_TO_REMEMBER)
	{
		uint32 size = Min(pg_nextpower2_32(NBuffers), MOST_REMEMBERED_BLOCKS);

		remembered =
			MemoryContextAllocExtended(TopMemoryContext, size * sizeof(Buffer),
									   MCXT_ALLOC_ZERO | MCXT_ALLOC_NO_OOM);
		remembered_mask = size - 1;
	}
	if (remembered != NULL)
		*remembered_entry(relation, block) = buffer;
	*distance_entry(relation) = (uint32) buffer - block;
}

static inline bool
needs_counted_use(Buffer buffer)
{
	uint32 uses = BUF_STATE_GET_USAGECOUNT(
		pg_atomic_read_u32(&GetBufferDescriptor(buffer - 1)->state));

	return uses == 0 || (uses < BM_MAX_USAGE_COUNT &&
						 ++uncounted_pins % PINS_PER_COUNTED_USE == 0);
}

Buffer
pin_block(Relation relation, BlockNumber block)
{
	Buffer guess;
	Buffer buffer;

	if (RelationUsesLocalBuffers(relation))
		return ReadBuffer(relation, block);

	buffer = guess = guess_buffer(relation, block);
	if (guess != InvalidBuffer && !needs_counted_use(guess) &&
		ReadRecentBuffer(relation_locator(relation), MAIN_FORKNUM, block,
						 guess))
	{
		pgstat_count_buffer_read(relation);
		pgstat_count_buffer_hit(relation);
	}
	else
		buffer = ReadBuffer(relation, block);

	if (buffer != guess)
		learn_buffer(relation, block, buffer);
	return buffer;
}

void
pin_prepare(Relation relation, BlockNumber block, Size offset)
{
	Buffer guess = guess_buffer(relation, block);

	if (guess == InvalidBuffer)
		return;
	__builtin_prefetch(GetBufferDescriptor(guess - 1), 1);
	__builtin_prefetch(BufferGetPage(guess));
	__builtin_prefetch(BufferGetPage(guess) + offset);
}
