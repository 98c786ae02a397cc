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

STEP uint64_t
match_64(const uint8_t *codes, uint8_t low, uint8_t high)
{
	typedef uint8_t Bytes __attribute__((vector_size(16)));
	uint64_t bits = 0;

	for (int at = 0; at < 64; at += 16)
	{
		Bytes flags;

		memcpy(&flags, codes + at, sizeof(flags));
		flags = (Bytes) (flags - low <= (uint8_t) (high - low));
		for (int half = 0; half < 16; half += 8)
			bits |= (uint64_t) bytes_pack(
						bytes_load((const uint8_t *) &flags + half))
					<< (at + half);
	}
	return bits;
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
	.list_rows = vector_list_rows,
	.refine = vector_refine,
	.slice = portable_slice,
	.unslice = portable_unslice,
};
