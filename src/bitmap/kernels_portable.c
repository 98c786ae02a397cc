/*
 * kernels_portable.c
 *	  The kernels for any processor, in either byte order.
 */
#include "bitmap/kernel_sets.h"
#include "bitmap/vector.h"

#define LOW_BIT_OF_BYTES UINT64_C(0x0101010101010101)

STEP bool
vector_any(Vector vector)
{
	return (vector[0] | vector[1] | vector[2] | vector[3]) != 0;
}

STEP uint32_t
vector_top_bits(Vector vector)
{
	Vector top = vector >> 31;

	return top[0] | top[1] << 1 | top[2] << 2 | top[3] << 3;
}

STEP Vector
vector_popcount(Vector x)
{
	x -= (x >> 1) & 0x55555555;
	x = (x & 0x33333333) + ((x >> 2) & 0x33333333);
	x = (x + (x >> 4)) & 0x0F0F0F0F;
	x += x >> 8;
	return (x + (x >> 16)) & 0x3F;
}

static uint32_t
portable_list_rows(const WahWord *a, uint32_t words, uint16_t *rows)
{
	uint32_t count = 0;

	for (uint32_t word = 0; word < words; word++)
		for (WahWord bits = a[word]; bits != 0; bits &= bits - 1)
			rows[count++] =
				(uint16_t) (word * WORD_ROWS + (uint32_t) __builtin_ctz(bits));
	return count;
}

static uint32_t
portable_refine(const Refinement *refinement, uint32_t first, uint32_t end,
				uint32_t rank)
{
	Refinement job = *refinement;
	uint16_t occupied[WINDOW_WORDS];
	uint32_t count = 0;

	/* Most words are empty, and a branch on that would not be predicted. */
	for (uint32_t word = first; word < end; word++)
	{
		occupied[count] = (uint16_t) word;
		count += job.members[word] != 0;
	}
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

/* Loads eight bytes so that the first is the least significant. */
static inline uint64_t
bytes_load(const uint8_t *bytes)
{
	uint64_t value;

	memcpy(&value, bytes, sizeof(value));
#if __BYTE_ORDER__ == __ORDER_BIG_ENDIAN__
	value = __builtin_bswap64(value);
#endif
	return value;
}

/* Returns the low bit of byte n as bit n. */
static inline uint32_t
bytes_pack(uint64_t bytes)
{
	uint64_t low_bits = bytes & LOW_BIT_OF_BYTES;

	return (uint32_t) (low_bits * UINT64_C(0x0102040810204080) >> 56);
}

/* The inverse, for the low eight bits. */
static inline uint64_t
bytes_unpack(uint32_t bits)
{
	uint64_t own_bit =
		(bits & 0xFF) * LOW_BIT_OF_BYTES & UINT64_C(0x8040201008040201);

	return (own_bit + 0x7F * LOW_BIT_OF_BYTES) >> 7 & LOW_BIT_OF_BYTES;
}

static void
portable_match(const uint8_t *codes, uint32_t count, uint8_t low, uint8_t high,
			   uint64_t *bits)
{
	typedef uint8_t Bytes __attribute__((vector_size(16)));
	uint8_t width = (uint8_t) (high - low);
	uint32_t at = 0;

	memset(bits, 0, (count + 63) / 64 * sizeof(uint64_t));
	for (; at + sizeof(Bytes) <= count; at += sizeof(Bytes))
	{
		Bytes next;
		uint64_t found;

		memcpy(&next, codes + at, sizeof(next));
		next = (Bytes) (next - low <= width);
		found = bytes_pack(bytes_load((const uint8_t *) &next)) |
				bytes_pack(bytes_load((const uint8_t *) &next + 8)) << 8;
		bits[at / 64] |= found << at % 64;
	}
	for (; at < count; at++)
		bits[at / 64] |= (uint64_t) ((uint8_t) (codes[at] - low) <= width)
						 << at % 64;
}

static void
portable_slice(const uint8_t *codes, uint32_t words, WahWord *const *slices,
			   uint32_t slice_count)
{
	for (uint32_t word = 0; word < words; word++, codes += WORD_ROWS)
		for (uint32_t i = 0; i < slice_count; i++)
		{
			WahWord bits = 0;

#pragma GCC unroll 4
			for (int row = 0; row < WORD_ROWS; row += 8)
				bits |= bytes_pack(bytes_load(codes + row) >> i) << row;
			slices[i][word] = bits & WORD_ALL_ROWS;
		}
}

static void
portable_unslice(uint8_t *codes, uint32_t words, const WahWord *const *slices,
				 uint32_t slice_count)
{
	for (uint32_t word = 0; word < words; word++, codes += WORD_ROWS)
		for (int row = 0; row < WORD_ROWS; row += 8)
		{
			uint64_t bytes = 0;

			for (uint32_t i = 0; i < slice_count; i++)
				bytes |= bytes_unpack(slices[i][word] >> row) << i;
			bytes = bytes_load((const uint8_t *) &bytes);
			memcpy(codes + row, &bytes, sizeof(bytes));
		}
}

const Kernels portable_kernels = {
	.name = "portable",
	VECTOR_KERNELS,
	.list_rows = portable_list_rows,
	.refine = portable_refine,
	.match = portable_match,
	.slice = portable_slice,
	.unslice = portable_unslice,
};
