/*
 * ranges.c
 *	  Makes workloads, and prices bins for them without the code under test.
 */
#include "ranges.h"
#include "unit.h"

#define SPOT_ROWS (RANGES_ROWS / 50)

Ranges
ranges_make(Host *host, Spread spread, uint32_t count)
{
	Ranges ranges = {count,
					 host->allocate(host, 2 * sizeof(uint32_t) * count)};

	for (uint32_t i = 0; i < count; i++)
	{
		uint32_t a = random_below(RANGES_ROWS);
		uint32_t b = random_below(RANGES_ROWS);

		if (spread == SPREAD_TWO_SPOTS && random_below(10) > 0)
		{
			a = RANGES_ROWS / 5 + random_below(SPOT_ROWS);
			b = RANGES_ROWS / 10 * 7 + random_below(SPOT_ROWS);
		}
		ranges.values[2 * i] = a < b ? a : b;
		ranges.values[2 * i + 1] = a < b ? b : a;
	}
	return ranges;
}

void
ranges_survey(Host *host, const Ranges *ranges, uint32_t grid,
			  Histogram *histogram, Ends *ends)
{
	size_t size = RANGES_ROWS * sizeof(uint32_t);
	uint32_t *points = memset(host->allocate(host, size), 0, size);
	uint32_t count = 0;

	ends->count = 2 * ranges->count;
	ends->items = host->allocate(host, ends->count * sizeof(End));
	histogram->atoms =
		host->allocate(host, (ends->count + grid + 2) * sizeof(Atom));

	for (uint32_t i = 0; i < ends->count; i++)
		points[ranges->values[i]] = 1;
	for (uint64_t i = 0; i < grid; i++)
		points[i * RANGES_ROWS / grid] = 1;
	for (uint32_t value = 0; value < RANGES_ROWS; value++)
		if (value == 0 || points[value])
		{
			histogram->atoms[count] = (Atom){.rows_before = value};
			points[value] = count++;
		}
	histogram->atoms[count] = (Atom){.rows_before = RANGES_ROWS};
	histogram->count = count;
	histogram->locality = NULL;

	for (uint32_t i = 0; i < ends->count; i++)
		ends->items[i] = (End){i / 2, points[ranges->values[i]], 1};
	host->release(host, points);
}

double
ranges_cost(const Ranges *ranges, const uint32_t *starts, uint32_t bins)
{
	uint32_t paid = bins;
	double cost = 0;

	for (uint32_t i = 0; i < 2 * ranges->count; i++)
	{
		uint32_t bin = 0;
		uint32_t after = bins;

		while (after - bin > 1)
		{
			uint32_t middle = (bin + after) / 2;

			if (starts[middle] <= ranges->values[i])
				bin = middle;
			else
				after = middle;
		}
		if (i % 2 == 0)
			paid = bins;
		if (starts[bin] == ranges->values[i] || bin == paid)
			continue;
		cost += (after < bins ? starts[after] : RANGES_ROWS) - starts[bin];
		paid = bin;
	}
	return cost;
}

void
starts_to_values(const Histogram *histogram, uint32_t *starts, uint32_t bins)
{
	for (uint32_t bin = 0; bin < bins; bin++)
		starts[bin] = (uint32_t) histogram->atoms[starts[bin]].rows_before;
}
