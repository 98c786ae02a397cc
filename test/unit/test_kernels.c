/*
 * test_kernels.c
 *	  Checks each kernel set that this processor runs against arrays of bool.
 *
 * Every operand is an allocation of its exact size and of the least alignment,
 * so that a sanitizer sees any access outside it.
 */
#include <stdlib.h>
#include <string.h>

#include "bitmap/kernels.h"
#include "bitmap/wah.h"
#include "columns.h"
#include "unit.h"

static MemoryHost memory;

/* Returns memory that holds no zeroes. */
static void *
scratch(size_t size)
{
	size_t skew = size % 8 == 0 && random_below(2) ? 8 : 0;
	char *bytes = memory.host.allocate(&memory.host, skew + size);

	return memset(bytes + skew, 0xA5, size);
}

static WahWord *
words_copy(const WahWord *from, uint32_t words)
{
	size_t size = words * sizeof(WahWord);
	WahWord *to = (WahWord *) scratch(size + sizeof(WahWord)) + 1;

	return from != NULL ? memcpy(to, from, size) : to;
}

static WahWord *
words_random(uint32_t words)
{
	WahWord *bitmap = words_copy(NULL, words);

	bitmap_randomize(bitmap, words * WORD_ROWS);
	return bitmap;
}

static bool
top_bits_are_clear(const WahWord *bitmap, uint32_t words)
{
	for (uint32_t i = 0; i < words; i++)
		if (bitmap[i] > WORD_ALL_ROWS)
			return false;
	return true;
}

static bool
is_combination(const WahWord *out, bool any, const WahWord *a,
			   const WahWord *b, Combination how, const WahWord *mask,
			   uint32_t words)
{
	bool seen = false;

	for (uint32_t row = 0; row < words * WORD_ROWS; row++)
	{
		bool x = row_is_set(a, row) != ((how & COMBINE_NOT_FIRST) != 0);
		bool y = row_is_set(b, row) != ((how & COMBINE_NOT_SECOND) != 0);
		bool expected = (x && y) != ((how & COMBINE_NOT_RESULT) != 0) &&
						(mask == NULL || row_is_set(mask, row));

		if (row_is_set(out, row) != expected)
			return false;
		seen |= expected;
	}
	return any == seen && top_bits_are_clear(out, words);
}

static bool
check_logic(uint32_t words)
{
	WahWord *a = words_random(words);
	WahWord *b = words_random(words);
	WahWord *mask = random_below(2) ? words_random(words) : NULL;
	WahWord *out = words_copy(a, words);
	Combination how = (Combination) random_below(8);

	return is_combination(out, kernels->intersect(out, out, b, words), a, b,
						  COMBINE_BOTH, NULL, words) &&
		   is_combination(out, kernels->unite(out, a, b, words), a, b,
						  COMBINE_EITHER, NULL, words) &&
		   is_combination(out, kernels->subtract(out, a, b, words), a, b,
						  COMBINE_NOT_SECOND, NULL, words) &&
		   is_combination(out, kernels->combine(out, a, b, how, mask, words),
						  a, b, how, mask, words);
}

static bool
check_counts(uint32_t words)
{
	WahWord *a = words_random(words);
	WahWord *b = words_random(words);
	uint32_t in_a = 0;
	uint32_t in_both = 0;

	for (uint32_t row = 0; row < words * WORD_ROWS; row++)
	{
		in_a += row_is_set(a, row);
		in_both += row_is_set(a, row) && row_is_set(b, row);
	}
	return kernels->count(a, words) == in_a &&
		   kernels->count_both(a, b, words) == in_both &&
		   kernels->any(a, words) == (in_a > 0);
}

static bool
check_list_rows(uint32_t words)
{
	WahWord *a = words_random(words);
	uint16_t *rows = scratch((kernels->count(a, words) + LIST_ROWS_SLACK) *
							 sizeof(uint16_t));
	uint32_t count = kernels->list_rows(a, words, rows);
	uint32_t seen = 0;

	for (uint32_t row = 0; row < words * WORD_ROWS; row++)
		if (row_is_set(a, row) && rows[seen++] != row)
			return false;
	return seen == count;
}

static bool
check_numbers(uint32_t words)
{
	uint32_t *numbers = words_copy(NULL, words + 1);
	uint32_t first = random_below(UINT32_MAX);
	uint32_t sum = 0;
	uint32_t min = UINT32_MAX;
	uint32_t max = 0;
	uint32_t least;
	uint32_t greatest;

	for (uint32_t i = 0; i <= words; i++)
	{
		numbers[i] = random_below(UINT32_MAX);
		sum += numbers[i] * (2 * (first + i) + 1);
		min = numbers[i] < min ? numbers[i] : min;
		max = numbers[i] > max ? numbers[i] : max;
	}
	kernels->bounds(numbers, words + 1, &least, &greatest);
	return kernels->checksum(numbers, words + 1, first) == sum &&
		   least == min && greatest == max;
}

static bool
check_expand(uint32_t words)
{
	WahWord *a = words_random(words);
	WahWord *stored = words_copy(NULL, words);
	WahWord *out = words_copy(NULL, words + 1 + EXPAND_SLACK);
	uint32_t length = 0;

	for (uint32_t i = 0; i < words; i++)
		if (!wah_is_uniform(a[i]))
			stored[length++] = a[i];
		else if (i > 0 && a[i] == a[i - 1])
			stored[length - 1]++;
		else
			stored[length++] = wah_fill(a[i], 1);
	stored = words_copy(stored, length);

	return kernels->expand(out, words, stored, length) &&
		   memcmp(out, a, words * sizeof(WahWord)) == 0 &&
		   !kernels->expand(out, words + 1, stored, length) &&
		   (words == 0 ||
			!kernels->expand(words_copy(NULL, words / 2 + EXPAND_SLACK),
							 words / 2, stored, length));
}

static uint32_t
number_of_row(const WahWord *const *slices, uint32_t count, uint32_t row)
{
	uint32_t number = 0;

	for (uint32_t i = 0; i < count; i++)
		number |= (uint32_t) row_is_set(slices[i], row) << i;
	return number;
}

static bool
check_compare(uint32_t words)
{
	const WahWord *slices[MAX_SLICES];
	uint32_t count = random_below(2) ? 8 : random_below(MAX_SLICES + 1);
	uint32_t rows = words * WORD_ROWS;
	uint32_t first = random_below(2) ? 0 : random_below(words);
	WahWord *mask = random_below(2) ? words_random(words) : NULL;
	SliceComparison job = {.slices = slices,
						   .slice_count = count,
						   .low_is_edge = random_below(2),
						   .high_is_edge = random_below(2),
						   .sure = words_copy(NULL, words),
						   .possible = words_copy(mask, words)};
	bool right = true;

	if (words == 0)
		return true;
	for (uint32_t i = 0; i < count; i++)
		slices[i] = words_random(words);
	job.low = number_of_row(slices, count, random_below(rows));
	job.high = number_of_row(slices, count, random_below(rows));
	if (job.high < job.low)
		job.high = job.low;
	if (mask != NULL)
		job.mask = random_below(2) ? mask : job.possible;
	if (random_below(2))
	{
		job.at_low = words_copy(NULL, words);
		job.at_high = words_copy(NULL, words);
	}
	kernels->compare(&job, first, words);

	for (uint32_t row = first * WORD_ROWS; row < rows; row++)
	{
		uint32_t number = number_of_row(slices, count, row);
		bool possible = number >= job.low && number <= job.high &&
						(mask == NULL || row_is_set(mask, row));
		bool edge = (job.low_is_edge && number == job.low) ||
					(job.high_is_edge && number == job.high);

		right &= row_is_set(job.possible, row) == possible &&
				 row_is_set(job.sure, row) == (possible && !edge);
		if (job.at_low != NULL)
			right &= row_is_set(job.at_low, row) == (number == job.low) &&
					 row_is_set(job.at_high, row) == (number == job.high);
	}
	return right && top_bits_are_clear(job.possible + first, words - first);
}

static bool
bit_is_set(const uint64_t *bits, uint32_t n)
{
	return bits[n / 64] >> n % 64 & 1;
}

static bool
check_refine(uint32_t words)
{
	WahWord *members = words_random(words);
	WahWord *sure = words_random(words);
	WahWord *possible = words_random(words);
	uint32_t first = random_below(2) ? 0 : random_below(words);
	uint32_t rank = random_below(100);
	uint32_t end_rank = rank + kernels->count(members + first, words - first);
	size_t length = (end_rank + 63) / 64 + 1;
	uint64_t *sure_bits = scratch(length * sizeof(uint64_t));
	uint64_t *possible_bits = scratch(length * sizeof(uint64_t));
	Refinement job = {members, sure_bits, possible_bits,
					  words_copy(sure, words), words_copy(possible, words)};
	bool right;

	for (size_t i = 0; i < length; i++)
	{
		possible_bits[i] = random_bits();
		sure_bits[i] = possible_bits[i] & random_bits();
	}
	right = kernels->refine(&job, first, words, rank) == end_rank;

	for (uint32_t row = first * WORD_ROWS; row < words * WORD_ROWS; row++)
		if (row_is_set(members, row))
		{
			if (!bit_is_set(possible_bits, rank))
				row_clear(possible, row);
			if (bit_is_set(sure_bits, rank) && row_is_set(possible, row))
				row_set(sure, row);
			rank++;
		}
	return right && memcmp(sure, job.sure, words * sizeof(WahWord)) == 0 &&
		   memcmp(possible, job.possible, words * sizeof(WahWord)) == 0;
}

static uint8_t *
codes_random(uint32_t count)
{
	uint8_t *codes = scratch(count);

	for (uint32_t i = 0; i < count; i++)
		codes[i] = (uint8_t) random_below(256);
	return codes;
}

static bool
check_match(uint32_t count)
{
	uint8_t *codes = codes_random(count);
	uint32_t length = (count + 63) / 64;
	uint64_t *bits = scratch(length * sizeof(uint64_t));
	uint8_t low = random_below(4) ? (uint8_t) random_below(256) : 0;
	uint8_t high =
		random_below(4) ? (uint8_t) (low + random_below(256 - low)) : 255;
	bool right = true;

	kernels->match(codes, count, low, high, bits);
	for (uint32_t i = 0; i < length * 64; i++)
		right &= bit_is_set(bits, i) ==
				 (i < count && codes[i] >= low && codes[i] <= high);
	return right;
}

static bool
check_slices(uint32_t words)
{
	uint32_t rows = words * WORD_ROWS;
	uint32_t count = 1 + random_below(8);
	uint8_t *codes = codes_random(rows + SLICE_SLACK);
	uint8_t *back = scratch(rows + SLICE_SLACK);
	WahWord *slices[8];
	const WahWord *const *written = (const WahWord *const *) slices;
	bool right = true;

	for (uint32_t i = 0; i < count; i++)
		slices[i] = words_copy(NULL, words);
	kernels->slice(codes, words, slices, count);
	kernels->unslice(back, words, written, count);
	for (uint32_t row = 0; row < rows; row++)
		right &= back[row] == codes[row] % (1U << count) &&
				 back[row] == number_of_row(written, count, row);
	for (uint32_t i = 0; i < count; i++)
		right &= top_bits_are_clear(slices[i], words);
	return right;
}

static const struct
{
	const char *name;
	bool (*check)(uint32_t length);
} checks[] = {
	{"intersect, unite, subtract and combine", check_logic},
	{"count, count_both and any", check_counts},
	{"list_rows", check_list_rows},
	{"checksum and bounds", check_numbers},
	{"expand", check_expand},
	{"compare", check_compare},
	{"refine", check_refine},
	{"match", check_match},
	{"slice and unslice", check_slices},
};

static void
test_set(const Kernels *set)
{
	kernels_use(set);
	for (size_t i = 0; i < lengthof(checks); i++)
	{
		bool right = true;

		random_seed(i);
		for (uint32_t length = 0; length <= 150; length++)
			right &= checks[i].check(length);
		for (uint32_t turn = 0; turn < 8; turn++)
			right &= checks[i].check(WINDOW_WORDS - turn / 4);
		ok(right, "%s: %s", set->name, checks[i].name);
		memory_host_reset(&memory);
	}
}

int
main(void)
{
	const Kernels *best = NULL;

	memory_host_init(&memory);
	ok(kernels == kernels_find("portable"), "the portable set is the default");
	for (size_t i = 0; i < KERNEL_NAME_COUNT; i++)
	{
		const Kernels *set = kernels_find(kernel_names[i]);

		if (set == NULL)
			ok(true, "%s # SKIP not on this processor", kernel_names[i]);
		else
			test_set(set);
		if (best == NULL)
			best = set;
	}
	ok(kernels_find("auto") == best, "auto is the best set that runs");
	ok(kernels_find("mmx") == NULL, "an unknown set is not found");
#ifdef __aarch64__
	ok(kernels_find("neon") != NULL, "64-bit Arm has the NEON set");
#endif
	return done_testing();
}
