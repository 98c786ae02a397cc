/*
 * kernels_avx512.c
 *	  The kernels for AVX-512 as it has been since Ice Lake and Zen 4.
 */
#include "bitmap/kernel_sets.h"

#ifdef HAVE_X86_KERNELS

#include <immintrin.h>

#define VECTOR_WORDS 16
#define KERNEL                                                                \
	__attribute__((target("avx512f,avx512bw,avx512vl,avx512vbmi2,"            \
						  "avx512vpopcntdq,bmi,bmi2,popcnt")))
#include "bitmap/vector.h"

bool
avx512_is_usable(void)
{
	return avx2_is_usable() && __builtin_cpu_supports("avx512f") &&
		   __builtin_cpu_supports("avx512bw") &&
		   __builtin_cpu_supports("avx512vl") &&
		   __builtin_cpu_supports("avx512vbmi2") &&
		   __builtin_cpu_supports("avx512vpopcntdq");
}

STEP bool
vector_any(Vector vector)
{
	return _mm512_test_epi32_mask((__m512i) vector, (__m512i) vector) != 0;
}

STEP uint32_t
vector_top_bits(Vector vector)
{
	return _mm512_cmplt_epi32_mask((__m512i) vector, _mm512_setzero_si512());
}

STEP Vector
vector_popcount(Vector vector)
{
	return (Vector) _mm512_popcnt_epi32((__m512i) vector);
}

/* Thirty-two 16-bit numbers, counting up from "first". */
STEP __m512i
numbers_from(uint32_t first)
{
	return _mm512_add_epi16(_mm512_set1_epi16((short) first),
							_mm512_set_epi16(31, 30, 29, 28, 27, 26, 25, 24,
											 23, 22, 21, 20, 19, 18, 17, 16,
											 15, 14, 13, 12, 11, 10, 9, 8, 7,
											 6, 5, 4, 3, 2, 1, 0));
}

/* Stores the chosen numbers, and then others up to 32.  Returns how many. */
STEP uint32_t
numbers_keep(uint16_t *out, __m512i numbers, uint32_t chosen)
{
	/* The form that zeroes has a false dependency on Zen 4 and 5. */
	_mm512_storeu_si512(out,
						_mm512_mask_compress_epi16(numbers, chosen, numbers));
	return (uint32_t) __builtin_popcount(chosen);
}

STEP uint32_t
words_occupied(const WahWord *a, uint32_t first, uint32_t end,
			   uint16_t *occupied)
{
	__m512i numbers = numbers_from(first);
	uint32_t count = 0;
	uint32_t at = first;

	for (; at + 32 <= end; at += 32)
	{
		__m512i low = _mm512_loadu_si512(a + at);
		__m512i high = _mm512_loadu_si512(a + at + 16);

		count +=
			numbers_keep(occupied + count, numbers,
						 _mm512_kunpackw(_mm512_test_epi32_mask(high, high),
										 _mm512_test_epi32_mask(low, low)));
		numbers = _mm512_add_epi16(numbers, _mm512_set1_epi16(32));
	}
	for (; at < end; at += 16)
	{
		__m512i rest = _mm512_maskz_loadu_epi32(
			(__mmask16) _bzhi_u32(UINT32_MAX, end - at), a + at);

		count += numbers_keep(occupied + count, numbers_from(at),
							  _mm512_test_epi32_mask(rest, rest));
	}
	return count;
}

static KERNEL uint32_t
avx512_list_rows(const WahWord *a, uint32_t words, uint16_t *rows)
{
	uint16_t occupied[WINDOW_WORDS + 32];
	uint32_t occupied_count = words_occupied(a, 0, words, occupied);
	uint32_t count = 0;

	for (uint32_t i = 0; i < occupied_count; i++)
		count +=
			numbers_keep(rows + count, numbers_from(occupied[i] * WORD_ROWS),
						 a[occupied[i]]);
	return count;
}

static KERNEL uint32_t
avx512_refine(const Refinement *refinement, uint32_t first, uint32_t end,
			  uint32_t rank)
{
	uint16_t occupied[WINDOW_WORDS + 32];
	uint32_t count = words_occupied(refinement->members, first, end, occupied);

	return avx2_refine_words(refinement, occupied, count, rank);
}

STEP uint64_t
match_64(const uint8_t *codes, uint8_t low, uint8_t high)
{
	__m512i above = _mm512_sub_epi8(_mm512_loadu_si512(codes),
									_mm512_set1_epi8((char) low));

	return _mm512_cmple_epu8_mask(above,
								  _mm512_set1_epi8((char) (high - low)));
}

static KERNEL void
avx512_unslice(uint8_t *codes, uint32_t words, const WahWord *const *slices,
			   uint32_t slice_count)
{
	for (uint32_t word = 0; word < words; word++, codes += WORD_ROWS)
	{
		__m256i bytes = _mm256_setzero_si256();

		for (uint32_t i = slice_count; i-- > 0;)
			bytes = _mm256_sub_epi8(_mm256_add_epi8(bytes, bytes),
									_mm256_movm_epi8(slices[i][word]));
		_mm256_storeu_si256((__m256i *) codes, bytes);
	}
}

const Kernels avx512_kernels = {
	.name = "avx512",
	VECTOR_KERNELS,
	.list_rows = avx512_list_rows,
	.refine = avx512_refine,
	.slice = avx2_slice,
	.unslice = avx512_unslice,
};

#endif
