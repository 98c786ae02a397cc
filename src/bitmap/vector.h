/*
 * vector.h
 *	  The kernels that read the same for every instruction set, written with
 *	  the compiler's vector types.
 *
 * A kernel set first defines VECTOR_WORDS, and KERNEL as the attribute that
 * allows its instructions.  It also supplies the functions declared below.
 *
 * Each loop is a step that takes the number of words, so that the compiler
 * makes one copy for whole vectors and another for the rest.
 */
#ifndef BINBITMAP_VECTOR_H
#define BINBITMAP_VECTOR_H

#include <string.h>

#include "bitmap/kernels.h"
#include "bitmap/wah.h"

#ifndef VECTOR_WORDS
#define VECTOR_WORDS 4
#define KERNEL
#endif

#define STEP static inline __attribute__((always_inline)) KERNEL

/* How far ahead compare() asks for each slice. */
#define PREFETCH_WORDS 128

typedef uint32_t Vector __attribute__((vector_size(VECTOR_WORDS * 4)));

STEP bool vector_any(Vector vector);

/* Returns the top bit of word n as bit n. */
STEP uint32_t vector_top_bits(Vector vector);

/* Returns words whose sum is the number of bits set. */
STEP Vector vector_popcount(Vector vector);

/* Does what match() does for 64 codes. */
STEP uint64_t match_64(const uint8_t *codes, uint8_t low, uint8_t high);

STEP Vector
vector_of(uint32_t word)
{
	return (Vector){0} + word;
}

STEP Vector
vector_if(bool condition)
{
	return vector_of(condition ? UINT32_MAX : 0);
}

/* The words that are not loaded are zero. */
STEP Vector
vector_load(const uint32_t *from, uint32_t words)
{
	Vector vector = {0};

	memcpy(&vector, from, words * sizeof(uint32_t));
	return vector;
}

STEP void
vector_store(uint32_t *to, Vector vector, uint32_t words)
{
	memcpy(to, &vector, words * sizeof(uint32_t));
}

STEP Vector
vector_load_mask(const WahWord *mask, uint32_t at, uint32_t words)
{
	Vector all = vector_of(WORD_ALL_ROWS);

	return mask != NULL ? vector_load(mask + at, words) : all;
}

STEP uint32_t
vector_sum(Vector vector)
{
	uint32_t sum = 0;

	for (int i = 0; i < VECTOR_WORDS; i++)
		sum += vector[i];
	return sum;
}

STEP Vector
combine_step(WahWord *out, const WahWord *a, const WahWord *b, Combination how,
			 const WahWord *mask, uint32_t at, uint32_t words)
{
	Vector x = vector_load(a + at, words) ^ vector_if(how & COMBINE_NOT_FIRST);
	Vector y =
		vector_load(b + at, words) ^ vector_if(how & COMBINE_NOT_SECOND);
	Vector result = ((x & y) ^ vector_if(how & COMBINE_NOT_RESULT)) &
					vector_load_mask(mask, at, words);

	vector_store(out + at, result, words);
	return result;
}

STEP bool
combine_loop(WahWord *out, const WahWord *a, const WahWord *b, Combination how,
			 const WahWord *mask, uint32_t words)
{
	Vector seen = {0};
	uint32_t at = 0;

	for (; at + VECTOR_WORDS <= words; at += VECTOR_WORDS)
		seen |= combine_step(out, a, b, how, mask, at, VECTOR_WORDS);
	if (at < words)
	{
		/* A complement sets the words past the end, so look at "out". */
		combine_step(out, a, b, how, mask, at, words - at);
		seen |= vector_load(out + at, words - at);
	}
	return vector_any(seen);
}

static inline KERNEL bool
vector_combine(WahWord *out, const WahWord *a, const WahWord *b,
			   Combination how, const WahWord *mask, uint32_t words)
{
	if (mask == NULL)
		return combine_loop(out, a, b, how, NULL, words);
	return combine_loop(out, a, b, how, mask, words);
}

static inline KERNEL bool
vector_intersect(WahWord *out, const WahWord *a, const WahWord *b,
				 uint32_t words)
{
	return combine_loop(out, a, b, COMBINE_BOTH, NULL, words);
}

static inline KERNEL bool
vector_unite(WahWord *out, const WahWord *a, const WahWord *b, uint32_t words)
{
	return combine_loop(out, a, b, COMBINE_EITHER, NULL, words);
}

static inline KERNEL bool
vector_subtract(WahWord *out, const WahWord *a, const WahWord *b,
				uint32_t words)
{
	return combine_loop(out, a, b, COMBINE_NOT_SECOND, NULL, words);
}

static inline KERNEL bool
vector_any_row(const WahWord *a, uint32_t words)
{
	uint32_t at = 0;

	for (; at + VECTOR_WORDS <= words; at += VECTOR_WORDS)
		if (vector_any(vector_load(a + at, VECTOR_WORDS)))
			return true;
	return at < words && vector_any(vector_load(a + at, words - at));
}

STEP uint32_t
count_loop(const WahWord *a, const WahWord *b, uint32_t words)
{
	Vector sum = {0};
	uint32_t at = 0;

	for (; at + VECTOR_WORDS <= words; at += VECTOR_WORDS)
		sum += vector_popcount(vector_load(a + at, VECTOR_WORDS) &
							   vector_load(b + at, VECTOR_WORDS));
	if (at < words)
		sum += vector_popcount(vector_load(a + at, words - at) &
							   vector_load(b + at, words - at));
	return vector_sum(sum);
}

static inline KERNEL uint32_t
vector_count(const WahWord *a, uint32_t words)
{
	return count_loop(a, a, words);
}

static inline KERNEL uint32_t
vector_count_both(const WahWord *a, const WahWord *b, uint32_t words)
{
	return count_loop(a, b, words);
}

static inline KERNEL uint32_t
vector_checksum(const uint32_t *data, uint32_t words, uint32_t first)
{
	Vector sum = {0};
	Vector factor = {0};
	uint32_t at = 0;

	for (uint32_t i = 0; i < VECTOR_WORDS; i++)
		factor[i] = 2 * (first + i) + 1;
	for (; at + VECTOR_WORDS <= words; at += VECTOR_WORDS)
	{
		sum += vector_load(data + at, VECTOR_WORDS) * factor;
		factor += 2 * VECTOR_WORDS;
	}
	if (at < words)
		sum += vector_load(data + at, words - at) * factor;
	return vector_sum(sum);
}

static inline KERNEL bool
vector_expand(WahWord *out, uint32_t words, const WahWord *stored,
			  uint32_t stored_words)
{
	uint32_t done = 0;
	uint32_t used = 0;

	while (used < stored_words && done < words)
	{
		WahWord word = stored[used];

		if (word & WAH_FILL)
		{
			Vector fill = vector_of(wah_fill_literal(word));
			uint32_t end = done + (word & WAH_FILL_COUNT);

			if (end > words)
				return false;
			for (; done < end; done += EXPAND_SLACK)
				for (uint32_t i = 0; i < EXPAND_SLACK; i += VECTOR_WORDS)
					vector_store(out + done + i, fill, VECTOR_WORDS);
			done = end;
			used++;
		}
		else if (used + VECTOR_WORDS <= stored_words)
		{
			/* Copy a whole vector, and keep the words before any fill. */
			Vector next = vector_load(stored + used, VECTOR_WORDS);
			uint32_t fills = vector_top_bits(next) | 1U << VECTOR_WORDS;

			vector_store(out + done, next, VECTOR_WORDS);
			done += (uint32_t) __builtin_ctz(fills);
			used += (uint32_t) __builtin_ctz(fills);
		}
		else
			out[done++] = stored[used++];
	}
	return used == stored_words && done == words;
}

/*
 * Going up from the lowest bit, a number is above a bound if it is so at this
 * bit, or equal here and above it so far.  "low_zero" and "high_zero" are all
 * ones for each bit that the bound does not have.
 */
STEP void
compare_step(const SliceComparison *job, uint32_t slice_count,
			 const Vector *low_zero, const Vector *high_zero, uint32_t at,
			 uint32_t words)
{
	Vector above_low = {0};
	Vector above_high = {0};
	Vector at_low = vector_of(WORD_ALL_ROWS);
	Vector at_high = at_low;
	Vector possible;
	Vector edges;

#pragma GCC unroll 11
	for (uint32_t i = 0; i < slice_count; i++)
	{
		Vector bit = vector_load(job->slices[i] + at, words);

		above_low = (bit & above_low) | (low_zero[i] & (bit | above_low));
		above_high = (bit & above_high) | (high_zero[i] & (bit | above_high));
		at_low &= bit ^ low_zero[i];
		at_high &= bit ^ high_zero[i];
	}
	possible = (above_low | at_low) & ~above_high &
			   vector_load_mask(job->mask, at, words);
	edges = (at_low & vector_if(job->low_is_edge)) |
			(at_high & vector_if(job->high_is_edge));
	vector_store(job->possible + at, possible, words);
	vector_store(job->sure + at, possible & ~edges, words);
	if (job->at_low != NULL)
	{
		vector_store(job->at_low + at, at_low, words);
		vector_store(job->at_high + at, at_high, words);
	}
}

STEP void
compare_loop(const SliceComparison *comparison, uint32_t slice_count,
			 uint32_t first, uint32_t end)
{
	/* These are copies, so that no store can be taken to change them. */
	SliceComparison job = *comparison;
	const WahWord *slices[MAX_SLICES];
	Vector low_zero[MAX_SLICES];
	Vector high_zero[MAX_SLICES];
	uint32_t at = first;

#pragma GCC unroll 11
	for (uint32_t i = 0; i < slice_count; i++)
	{
		slices[i] = job.slices[i];
		low_zero[i] = vector_if((job.low >> i & 1) == 0);
		high_zero[i] = vector_if((job.high >> i & 1) == 0);
	}
	job.slices = slices;
	for (; at + VECTOR_WORDS <= end; at += VECTOR_WORDS)
	{
		uint32_t ahead = at + PREFETCH_WORDS;

		if (ahead >= end)
			ahead += job.next_word - end;
#pragma GCC unroll 11
		for (uint32_t i = 0; i < slice_count; i++)
			__builtin_prefetch(slices[i] + ahead);
		compare_step(&job, slice_count, low_zero, high_zero, at, VECTOR_WORDS);
	}
	if (at < end)
		compare_step(&job, slice_count, low_zero, high_zero, at, end - at);
}

static inline KERNEL void
vector_compare(const SliceComparison *comparison, uint32_t first, uint32_t end)
{
	/* With the usual numbers of slices, the bounds stay in registers. */
	if (comparison->slice_count == 8)
		compare_loop(comparison, 8, first, end);
	else if (comparison->slice_count == 9)
		compare_loop(comparison, 9, first, end);
	else if (comparison->slice_count == 10)
		compare_loop(comparison, 10, first, end);
	else if (comparison->slice_count == 11)
		compare_loop(comparison, 11, first, end);
	else
		compare_loop(comparison, comparison->slice_count, first, end);
}

/*
 * Lists the words that are not zero.  Most are, in a sparse bitmap, and a
 * branch on each would not be predicted.
 */
STEP uint32_t
vector_occupied(const WahWord *a, uint32_t first, uint32_t end,
				uint16_t *occupied)
{
	uint32_t count = 0;
	uint32_t at = first;

	for (; at + 64 <= end; at += 64)
	{
		uint64_t empty = 0;

#pragma GCC unroll 16
		for (uint32_t i = 0; i < 64; i += VECTOR_WORDS)
		{
			Vector next = vector_load(a + at + i, VECTOR_WORDS);

			empty |= (uint64_t) vector_top_bits((Vector) (next == 0)) << i;
		}
		for (uint64_t rest = ~empty; rest != 0; rest &= rest - 1)
			occupied[count++] =
				(uint16_t) (at + (uint32_t) __builtin_ctzll(rest));
	}
	for (; at < end; at++)
	{
		occupied[count] = (uint16_t) at;
		count += a[at] != 0;
	}
	return count;
}

static inline KERNEL uint32_t
vector_list_rows(const WahWord *a, uint32_t words, uint16_t *rows)
{
	uint16_t occupied[WINDOW_WORDS];
	uint32_t occupied_count = vector_occupied(a, 0, words, occupied);
	uint32_t count = 0;

	for (uint32_t i = 0; i < occupied_count; i++)
	{
		uint32_t start = occupied[i] * WORD_ROWS;

		for (WahWord bits = a[occupied[i]]; bits != 0; bits &= bits - 1)
			rows[count++] =
				(uint16_t) (start + (uint32_t) __builtin_ctz(bits));
	}
	return count;
}

static inline KERNEL uint32_t
vector_refine(const Refinement *refinement, uint32_t first, uint32_t end,
			  uint32_t rank)
{
	Refinement job = *refinement;
	uint16_t occupied[WINDOW_WORDS];
	uint32_t count = vector_occupied(job.members, first, end, occupied);

	for (uint32_t i = 0; i < count; i++)
	{
		uint32_t word = occupied[i];
		WahWord sure = 0;
		WahWord possible = ~job.members[word];

		for (WahWord bits = job.members[word]; bits != 0; bits &= bits - 1)
		{
			WahWord row = bits & -bits;

			sure |= row * (job.sure_bits[rank / 64] >> rank % 64 & 1);
			possible |= row * (job.possible_bits[rank / 64] >> rank % 64 & 1);
			rank++;
		}
		job.possible[word] &= possible;
		job.sure[word] |= sure & job.possible[word];
	}
	return rank;
}

static inline KERNEL void
vector_match(const uint8_t *codes, uint32_t count, uint8_t low, uint8_t high,
			 uint64_t *bits)
{
	uint32_t at = 0;

	for (; at + 64 <= count; at += 64)
		bits[at / 64] = match_64(codes + at, low, high);
	if (at == count)
		return;

	/* The last 64 codes overlap those that are done. */
	if (at > 0)
		bits[at / 64] =
			match_64(codes + count - 64, low, high) >> (64 - count % 64);
	else
	{
		uint8_t padded[64] = {0};

		memcpy(padded, codes, count);
		bits[0] = match_64(padded, low, high) & ((UINT64_C(1) << count) - 1);
	}
}

/* Vector types have no minimum, but the compiler finds it in these loops. */
static inline KERNEL void
vector_bounds(const uint32_t *numbers, uint32_t count, uint32_t *least,
			  uint32_t *greatest)
{
	size_t whole = count - count % VECTOR_WORDS;
	uint32_t min = UINT32_MAX;
	uint32_t max = 0;

	for (size_t i = 0; i < whole; i++)
	{
		min = numbers[i] < min ? numbers[i] : min;
		max = numbers[i] > max ? numbers[i] : max;
	}
	for (size_t i = whole; i < count; i++)
	{
		min = numbers[i] < min ? numbers[i] : min;
		max = numbers[i] > max ? numbers[i] : max;
	}
	*least = min;
	*greatest = max;
}

/* The members of Kernels that this file provides. */
#define VECTOR_KERNELS                                                        \
	.intersect = vector_intersect, .unite = vector_unite,                     \
	.subtract = vector_subtract, .count = vector_count,                       \
	.count_both = vector_count_both, .checksum = vector_checksum,             \
	.any = vector_any_row, .combine = vector_combine,                         \
	.expand = vector_expand, .compare = vector_compare,                       \
	.match = vector_match, .bounds = vector_bounds

#endif
