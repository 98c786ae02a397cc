/*
 * test_baseline.c
 *	  Equi-depth and equi-width binning.
 */
#include <float.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "binning/baseline.h"
#include "unit.h"

#define MOST_VALUES 10000

static uint32_t rows_before[MOST_VALUES + 1];
static uint32_t starts[MOST_VALUES + 1];

static bool
starts_are_valid(const uint32_t *found, uint32_t used, uint32_t values,
				 uint32_t bins)
{
	for (uint32_t bin = 1; bin < used; bin++)
		if (found[bin] <= found[bin - 1])
			return false;
	return used >= 1 && used <= bins && found[0] == 0 &&
		   found[used - 1] < values;
}

static uint32_t
rows_of_value(uint32_t shape)
{
	switch (shape)
	{
		case 0:
			return 1;
		case 1:
			return 1 + random_below(5);
		case 2:
			return 1000 / (1 + random_below(1000));
		default:
			return random_below(3) > 0 ? 1 : 100;
	}
}

static void
test_random_columns(void)
{
	bool valid = true;
	bool kept = true;
	bool thrifty = true;

	for (int round = 0; round < 20000; round++)
	{
		uint32_t values = 1 + random_below(200);
		uint32_t bins = 1 + random_below(100);
		uint32_t shape = random_below(4);
		uint32_t *found = allocate_or_die(bins * sizeof(uint32_t));
		uint32_t fixed[100];
		uint32_t nfixed = 0;
		uint32_t matched = 0;
		uint32_t used;

		rows_before[0] = random_below(10);
		for (uint32_t value = 0; value < values; value++)
		{
			rows_before[value + 1] = rows_before[value] + rows_of_value(shape);
			if (round % 2 && value > 0 && nfixed + 1 < bins &&
				random_below(9) == 0)
				fixed[nfixed++] = value;
		}
		used = baseline_equi_depth_around(rows_before, values, fixed, nfixed,
										  bins, found);
		for (uint32_t bin = 0; bin < used; bin++)
			matched += matched < nfixed && found[bin] == fixed[matched];

		valid &= starts_are_valid(found, used, values, bins);
		kept &= matched == nfixed;
		thrifty &= values <= bins ? used == values : used + 2 >= 0.9 * bins;
		free(found);
	}
	ok(valid, "equi-depth gives ascending starts, within the bins");
	ok(kept, "every fixed boundary starts a bin");
	ok(thrifty, "nearly all bins are used, or each value has its own");
}

static void
test_depth(void)
{
	const uint32_t fixed[] = {MOST_VALUES / 2};
	const uint8_t density[] = {30, 10};
	static uint32_t weighted[MOST_VALUES + 1];
	uint32_t used;
	uint32_t own = 0;
	bool even = true;

	for (uint32_t value = 0; value <= MOST_VALUES; value++)
		rows_before[value] = value;
	used = baseline_equi_depth(rows_before, MOST_VALUES, 100, starts);
	for (uint32_t bin = 0; bin < used; bin++)
		even &= starts[bin] == bin * 100;
	ok(used == 100 && even, "distinct values make bins of one depth");

	baseline_weigh(rows_before, MOST_VALUES, fixed, 1, density, weighted);
	used = baseline_equi_depth_around(weighted, MOST_VALUES, fixed, 1, 100,
									  starts);
	ok(used == 100 && starts[75] == fixed[0],
	   "three times the density gets three times the bins");

	for (uint32_t value = 0; value < MOST_VALUES; value++)
		rows_before[value + 1] =
			rows_before[value] + (value % 2500 == 2222 ? 3000 : 1);
	used = baseline_equi_depth(rows_before, MOST_VALUES, 50, starts);
	for (uint32_t bin = 0; bin + 1 < used; bin++)
		own +=
			starts[bin] % 2500 == 2222 && starts[bin + 1] == starts[bin] + 1;
	ok(used == 50 && own == 4, "frequent values get bins of their own");
}

static bool
width_gives(const double *positions, uint32_t values, uint32_t bins,
			const uint32_t *expected, uint32_t count)
{
	return baseline_equi_width(positions, values, bins, starts) == count &&
		   memcmp(starts, expected, count * sizeof(uint32_t)) == 0;
}

static void
test_width(void)
{
	const double skewed[] = {0, 1, 2, 3, 30, 31, 99, 100};
	const double wild[] = {-INFINITY, 0, 1, 2, 3, INFINITY, NAN};
	const double vast[] = {-DBL_MAX, -1e300, 1e300, DBL_MAX};
	const double alike[] = {1e18, 1e18, 1e18};
	bool valid = true;

	ok(width_gives(skewed, 8, 4, (uint32_t[]){0, 4, 6}, 3),
	   "equi-width leaves out empty bins");
	ok(width_gives(wild, 7, 4, (uint32_t[]){0, 1, 3, 5}, 4),
	   "infinities and NaN do not stretch the bins");
	ok(width_gives(vast, 4, 2, (uint32_t[]){0, 2}, 2),
	   "the width does not overflow");
	ok(width_gives(alike, 3, 2, (uint32_t[]){0}, 1),
	   "values at one position share a bin");

	for (uint32_t first = 0; first < 7; first++)
		for (uint32_t end = first + 1; end <= 7; end++)
			for (uint32_t bins = 1; bins < 8; bins++)
				valid &= starts_are_valid(starts,
										  baseline_equi_width(wild + first,
															  end - first,
															  bins, starts),
										  end - first, bins);
	ok(valid, "any mixture of infinities fits any number of bins");
}

int
main(void)
{
	random_seed(1);
	test_random_columns();
	test_depth();
	test_width();
	return done_testing();
}
