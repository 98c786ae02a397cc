/*
 * kernels_neon.c
 *	  The kernels for little-endian 64-bit Arm, where NEON is always present.
 */
#include "bitmap/kernel_sets.h"

#ifdef HAVE_NEON_KERNELS

#include <arm_neon.h>

#include "bitmap/vector.h"

STEP bool
vector_any(Vector vector)
{
	return vmaxvq_u32((uint32x4_t) vector) != 0;
}

STEP uint32_t
vector_top_bits(Vector vector)
{
	return vaddvq_u32((uint32x4_t) (vector >> 31 << (Vector){0, 1, 2, 3}));
}

STEP Vector
vector_popcount(Vector vector)
{
	return (Vector) vpaddlq_u16(vpaddlq_u8(vcntq_u8((uint8x16_t) vector)));
}

/* For each byte, the bit that it has among eight. */
STEP uint8x16_t
own_bits(void)
{
	return vreinterpretq_u8_u64(vdupq_n_u64(UINT64_C(0x8040201008040201)));
}

/* Packs 32 bytes, each all ones or zero, into a bit for each. */
STEP uint32_t
flags_pack(uint8x16_t low, uint8x16_t high)
{
	uint8x16_t sums = vpaddq_u8(low & own_bits(), high & own_bits());

	sums = vpaddq_u8(sums, sums);
	return vgetq_lane_u32(vreinterpretq_u32_u8(vpaddq_u8(sums, sums)), 0);
}

/* The inverse, for the low 16 bits. */
STEP uint8x16_t
flags_unpack(uint32_t bits)
{
	return vtstq_u8(vcombine_u8(vdup_n_u8((uint8_t) bits),
								vdup_n_u8((uint8_t) (bits >> 8))),
					own_bits());
}

STEP uint64_t
match_64(const uint8_t *codes, uint8_t low, uint8_t high)
{
	uint8x16_t width = vdupq_n_u8((uint8_t) (high - low));
	uint8x16_t flags[4];

	for (size_t i = 0; i < 4; i++)
		flags[i] = vcleq_u8(vld1q_u8(codes + 16 * i) - vdupq_n_u8(low), width);
	return flags_pack(flags[0], flags[1]) |
		   (uint64_t) flags_pack(flags[2], flags[3]) << 32;
}

static void
neon_slice(const uint8_t *codes, uint32_t words, WahWord *const *slices,
		   uint32_t slice_count)
{
	for (uint32_t word = 0; word < words; word++, codes += WORD_ROWS)
	{
		uint8x16_t low = vld1q_u8(codes);
		uint8x16_t high = vld1q_u8(codes + 16);

		for (uint32_t i = 0; i < slice_count; i++)
		{
			uint8x16_t bit = vdupq_n_u8((uint8_t) (1U << i));

			slices[i][word] =
				flags_pack(vtstq_u8(low, bit), vtstq_u8(high, bit)) &
				WORD_ALL_ROWS;
		}
	}
}

static void
neon_unslice(uint8_t *codes, uint32_t words, const WahWord *const *slices,
			 uint32_t slice_count)
{
	for (uint32_t word = 0; word < words; word++, codes += WORD_ROWS)
	{
		uint8x16_t low = vdupq_n_u8(0);
		uint8x16_t high = low;

		for (uint32_t i = slice_count; i-- > 0;)
		{
			low = low + low - flags_unpack(slices[i][word]);
			high = high + high - flags_unpack(slices[i][word] >> 16);
		}
		vst1q_u8(codes, low);
		vst1q_u8(codes + 16, high);
	}
}

const Kernels neon_kernels = {
	.name = "neon",
	VECTOR_KERNELS,
	.list_rows = vector_list_rows,
	.refine = vector_refine,
	.slice = neon_slice,
	.unslice = neon_unslice,
};

#endif
