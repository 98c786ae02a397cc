/*
 * kernels_avx2.c
 *	  The kernels for AVX2 with the bit manipulation instructions.
 */
#include "bitmap/kernel_sets.h"

#ifdef HAVE_X86_KERNELS

#include <immintrin.h>

#define VECTOR_WORDS 8
#define KERNEL __attribute__((target("avx2,bmi,bmi2,popcnt")))
#include "bitmap/vector.h"

bool
avx2_is_usable(void)
{
	return __builtin_cpu_supports("avx2") && __builtin_cpu_supports("bmi") &&
		   __builtin_cpu_supports("bmi2") && __builtin_cpu_supports("popcnt");
}

STEP bool
vector_any(Vector vector)
{
	return !_mm256_testz_si256((__m256i) vector, (__m256i) vector);
}

STEP uint32_t
vector_top_bits(Vector vector)
{
	return (uint32_t) _mm256_movemask_ps((__m256) vector);
}

STEP Vector
vector_popcount(Vector vector)
{
	__m256i of_nibble = _mm256_broadcastsi128_si256(
		_mm_setr_epi8(0, 1, 1, 2, 1, 2, 2, 3, 1, 2, 2, 3, 2, 3, 3, 4));
	__m256i of_bytes = _mm256_add_epi8(
		_mm256_shuffle_epi8(of_nibble, (__m256i) (vector & 0x0F0F0F0F)),
		_mm256_shuffle_epi8(of_nibble, (__m256i) (vector >> 4 & 0x0F0F0F0F)));

	return (Vector) _mm256_sad_epu8(of_bytes, _mm256_setzero_si256());
}

/* Returns the 32 bits of a string that start with bit "first". */
STEP uint32_t
bits_at(const uint64_t *bits, uint32_t first)
{
	uint64_t near;

	memcpy(&near, (const char *) bits + first / 8, sizeof(near));
	return (uint32_t) (near >> first % 8);
}

KERNEL uint32_t
avx2_refine_words(const Refinement *refinement, const uint16_t *words,
				  uint32_t count, uint32_t rank)
{
	Refinement job = *refinement;

	for (uint32_t i = 0; i < count; i++)
	{
		uint32_t word = words[i];
		WahWord members = job.members[word];
		WahWord possible = job.possible[word];

		job.sure[word] |=
			possible & _pdep_u32(bits_at(job.sure_bits, rank), members);
		job.possible[word] =
			possible & ~_pdep_u32(~bits_at(job.possible_bits, rank), members);
		rank += (uint32_t) __builtin_popcount(members);
	}
	return rank;
}

static KERNEL uint32_t
avx2_refine(const Refinement *refinement, uint32_t first, uint32_t end,
			uint32_t rank)
{
	uint16_t occupied[WINDOW_WORDS];
	uint32_t count =
		vector_occupied(refinement->members, first, end, occupied);

	return avx2_refine_words(refinement, occupied, count, rank);
}

STEP uint64_t
match_32(const uint8_t *codes, uint8_t low, uint8_t high)
{
	__m256i above =
		_mm256_sub_epi8(_mm256_loadu_si256((const __m256i *) codes),
						_mm256_set1_epi8((char) low));
	__m256i capped =
		_mm256_min_epu8(above, _mm256_set1_epi8((char) (high - low)));

	return (uint32_t) _mm256_movemask_epi8(_mm256_cmpeq_epi8(above, capped));
}

STEP uint64_t
match_64(const uint8_t *codes, uint8_t low, uint8_t high)
{
	return match_32(codes, low, high) | match_32(codes + 32, low, high) << 32;
}

KERNEL void
avx2_slice(const uint8_t *codes, uint32_t words, WahWord *const *slices,
		   uint32_t slice_count)
{
	for (uint32_t i = 0; i < slice_count; i++)
	{
		WahWord *slice = slices[i];

		for (size_t word = 0; word < words; word++)
		{
			Vector bytes;

			memcpy(&bytes, codes + word * WORD_ROWS, sizeof(bytes));
			bytes <<= 7 - i;
			slice[word] = (WahWord) _mm256_movemask_epi8((__m256i) bytes) &
						  WORD_ALL_ROWS;
		}
	}
}

static KERNEL void
avx2_unslice(uint8_t *codes, uint32_t words, const WahWord *const *slices,
			 uint32_t slice_count)
{
	__m256i own_byte = _mm256_setr_epi64x(
		0, 0x0101010101010101, 0x0202020202020202, 0x0303030303030303);
	__m256i own_bit = _mm256_set1_epi64x((long long) 0x8040201008040201);

	for (uint32_t word = 0; word < words; word++, codes += WORD_ROWS)
	{
		__m256i bytes = _mm256_setzero_si256();

		for (uint32_t i = slice_count; i-- > 0;)
		{
			__m256i spread = _mm256_shuffle_epi8(
				(__m256i) vector_of(slices[i][word]), own_byte);

			bytes =
				_mm256_sub_epi8(_mm256_add_epi8(bytes, bytes),
								_mm256_cmpeq_epi8(spread & own_bit, own_bit));
		}
		_mm256_storeu_si256((__m256i *) codes, bytes);
	}
}

const Kernels avx2_kernels = {
	.name = "avx2",
	VECTOR_KERNELS,
	.list_rows = vector_list_rows,
	.refine = avx2_refine,
	.slice = avx2_slice,
	.unslice = avx2_unslice,
};

#endif
